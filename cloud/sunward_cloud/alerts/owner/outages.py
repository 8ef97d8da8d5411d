"""A site's outages are worked out from its events and its last sample."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sunward_cloud.alerts.owner.records import Switch
from sunward_core.records import Event, Row

GRID_KINDS = ("grid_lost", "grid_back")
STEADY_S = 1800  # outages with less power than this between them are one run
_MOST_SAMPLED = 20


@dataclass(frozen=True)
class ObservedOutage:
    lost: Switch
    back: Switch | None = None
    has_gap: bool = False  # readings are missing within it, so the power may have been on

    @property
    def start_s(self) -> int:
        return self.lost.time_s

    @property
    def length_s(self) -> int | None:
        """The length is None unless all of the outage was seen."""
        if self.back is None or self.has_gap:
            return None
        is_seen = self.lost.gap_from_s is None and self.back.gap_from_s is None
        return self.back.time_s - self.start_s if is_seen else None


def reported_switches(events: Iterable[Event]) -> list[Switch]:
    return [Switch(e.time_s, e.kind == "grid_back", _gap_from_s(e)) for e in events]


def sampled_switches(
    known: Sequence[Switch], reported: Sequence[Switch], sample: Row | None
) -> list[Switch]:
    """Give `known`, and one more if the sample contradicts the last switch.

    Its event may be in a backlog or lost, and an older agent that restarts sends none.
    """
    present = sample.values.get("grid_present") if sample else None
    if sample is None or present not in (0, 1):
        return list(known)
    last = max([*known, *reported], key=_order, default=Switch(0, True))
    if sample.time_s <= last.time_s or last.is_on == bool(present):
        return list(known)
    return [*known, Switch(sample.time_s, bool(present), 0)][-_MOST_SAMPLED:]


def latest_run(reported: Sequence[Switch], sampled: Sequence[Switch]) -> list[ObservedOutage]:
    """List the last outage, after those that came shortly before it."""
    run: list[ObservedOutage] = []
    for switch in sorted([*reported, *sampled], key=_order):
        back = run[-1].back if run else None
        if run and back is None:
            if switch.is_on:
                run[-1] = replace(run[-1], back=switch)
            elif switch.gap_from_s is not None and switch not in sampled:
                run[-1] = replace(run[-1], has_gap=True)
        elif not switch.is_on:
            is_near = back is not None and switch.time_s - back.time_s < STEADY_S
            run = [*run, ObservedOutage(switch)] if is_near else [ObservedOutage(switch)]
    return run


def _order(switch: Switch) -> tuple[int, bool, bool]:
    """In one second, an event that was seen to happen comes before the sample that shows it."""
    return switch.time_s, switch.is_on, switch.gap_from_s is not None


def _gap_from_s(event: Event) -> int | None:
    gap_from_s = event.values.get("gap_from_s")
    return None if gap_from_s is None else int(min(max(gap_from_s, 0), event.time_s))
