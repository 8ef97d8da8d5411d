"""A site's devices and fields are limited, as each new one costs the series store for good."""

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
    """It serves one thread, and asks the registry only when a site sends a new name."""

    def __init__(self, registry: Registry, limits: Limits) -> None:
        self._registry, self._limits = registry, limits
        self._known: dict[str, _Known] = {}
        self._alike: dict[_Known, _Known] = {}  # most sites have the same, and share one copy

    def admit(self, results: Sequence[Validated]) -> None:
        """Refuses the blocks that would take their site over a limit."""
        doubtful = [v for v in results if not all(self._has(v.site, b) for b in v.blocks)]
        if not doubtful:
            return
        stored: dict[tuple[str, str], set[str]] = defaultdict(set)
        for site, kind, name in self._registry.names({checked.site for checked in doubtful}):
            stored[site, kind].add(sys.intern(name))
        before = {key: set(names) for key, names in stored.items()}
        for checked in doubtful:
            devices, fields = stored[checked.site, "device"], stored[checked.site, "field"]
            checked.blocks = [b for b in checked.blocks if self._fits(checked, b, devices, fields)]
        self._registry.add_names(
            [(*key, name) for key, now in stored.items() for name in now - before.get(key, set())]
        )
        for site in {checked.site for checked in doubtful}:
            known = frozenset(stored[site, "device"]), frozenset(stored[site, "field"])
            if len(self._alike) > 2 * len(self._known) + 100:
                self._alike.clear()
            self._known[site] = self._alike.setdefault(known, known)

    def _has(self, site: str, block: Block) -> bool:
        known = self._known.get(site)
        return known is not None and block.device in known[0] and known[1].issuperset(block.fields)

    def _fits(self, checked: Validated, block: Block, devices: set[str], fields: set[str]) -> bool:
        limits, new = self._limits, set(block.fields) - fields
        if block.device not in {PLANT, *devices} and len(devices - {PLANT}) >= limits.max_devices:
            reason = f"is one device too many; limits.max_devices is {limits.max_devices}"
        elif new and len(fields) + len(new) > limits.max_field_names:
            reason = f"has too many new fields; limits.max_field_names is {limits.max_field_names}"
        else:
            devices.add(block.device)
            fields |= new
            return True
        checked.refuse(len(block.times_s), f"{block.device} {reason}")
        return False
