"""The devices and fields that each site has used. Each new one costs the series store for good."""

import sys
from collections import defaultdict
from collections.abc import Sequence

from sunward_cloud.ingest.checks import Validated
from sunward_cloud.settings import Limits
from sunward_cloud.store.registry import Registry
from sunward_core.records import PLANT
from sunward_core.wire import Block

_Known = tuple[frozenset[str], frozenset[str]]  # devices, and fields


class CardinalityLimit:
    """For one thread. The registry is asked only when a site sends a name that is new here."""

    def __init__(self, registry: Registry, limits: Limits) -> None:
        self._registry, self._limits = registry, limits
        self._known: dict[str, _Known] = {}
        self._alike: dict[_Known, _Known] = {}  # most sites have the same, and share one copy

    def admit(self, verdicts: Sequence[Validated]) -> None:
        """Refuses the blocks that would take their site over a limit."""
        doubtful = [v for v in verdicts if not all(self._has(v.site, b) for b in v.blocks)]
        if not doubtful:
            return
        stored: dict[tuple[str, str], set[str]] = defaultdict(set)
        for site, kind, name in self._registry.names({verdict.site for verdict in doubtful}):
            stored[site, kind].add(sys.intern(name))
        before = {key: set(names) for key, names in stored.items()}
        for verdict in doubtful:
            devices, fields = stored[verdict.site, "device"], stored[verdict.site, "field"]
            verdict.blocks = [b for b in verdict.blocks if self._fits(verdict, b, devices, fields)]
        self._registry.add_names(
            [(*key, name) for key, now in stored.items() for name in now - before.get(key, set())]
        )
        for site in {verdict.site for verdict in doubtful}:
            known = frozenset(stored[site, "device"]), frozenset(stored[site, "field"])
            if len(self._alike) > 2 * len(self._known) + 100:
                self._alike.clear()
            self._known[site] = self._alike.setdefault(known, known)

    def _has(self, site: str, block: Block) -> bool:
        known = self._known.get(site)
        return known is not None and block.device in known[0] and known[1].issuperset(block.fields)

    def _fits(self, verdict: Validated, block: Block, devices: set[str], fields: set[str]) -> bool:
        limits, new = self._limits, set(block.fields) - fields
        if block.device not in {PLANT, *devices} and len(devices - {PLANT}) >= limits.max_devices:
            reason = f"is one device too many; limits.max_devices is {limits.max_devices}"
        elif new and len(fields) + len(new) > limits.max_field_names:
            reason = f"has too many new fields; limits.max_field_names is {limits.max_field_names}"
        else:
            devices.add(block.device)
            fields |= new
            return True
        verdict.refuse(len(block.times_s), f"{block.device} {reason}")
        return False
