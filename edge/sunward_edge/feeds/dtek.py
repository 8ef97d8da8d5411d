"""DTEK's schedule, as its mirrors publish it. The format is undocumented, so nothing is guessed."""

from typing import Any

from sunward_core.clock import from_unix
from sunward_core.outages import merged, wall_clock_cut
from sunward_edge.feeds.schedule import KYIV, Schedule, day_starting, unknown_group
from sunward_edge.feeds.source import FeedError

_PREFIX = "GPV"
# The minutes of the hour that are without power, and whether that is certain.
_OFF = {
    "no": (0, 60, True),
    "first": (0, 30, True),
    "second": (30, 60, True),
    "maybe": (0, 60, False),
    "mfirst": (0, 30, False),
    "msecond": (30, 60, False),
}


def schedule(reply: dict[str, Any], group: str | None) -> Schedule:
    fact, preset = reply["fact"]["data"], (reply.get("preset") or {}).get("data")
    days = {} if fact == [] else {day_starting(from_unix(int(s))): v for s, v in fact.items()}
    cuts = merged(
        wall_clock_cut(day, (start, end), KYIV, certain)
        for day, groups in days.items()
        for start, end, certain in _off(_own(groups, group))
    )
    # The weekly pattern stays published all year. It means something only while cuts are made.
    # With no days, it is the only place that can show the group to be wrong.
    week = _own(preset, group) if preset and (cuts or not days) else {}
    pattern = [
        (int(weekday) - 1, start, end)
        for weekday, hours in (week if cuts else {}).items()
        for start, end, _ in _off(hours)
    ]
    return Schedule(cuts, max(days, default=None), pattern=pattern)


def _own(groups: dict[str, Any], group: str | None) -> Any:
    if f"{_PREFIX}{group}" not in groups:
        raise unknown_group(group, [name.removeprefix(_PREFIX) for name in groups])
    return groups[f"{_PREFIX}{group}"]


def _off(hours: dict[str, str]) -> list[tuple[int, int, bool]]:
    first = 0 if "0" in hours else 1
    if set(hours) != {str(first + hour) for hour in range(24)}:
        raise FeedError("one of its days does not have 24 hours")
    spans = []
    for key, value in hours.items():
        if value in _OFF:
            start, end, certain = _OFF[value]
            minute = (int(key) - first) * 60
            spans.append((minute + start, minute + end, certain))
        elif value != "yes":
            raise FeedError(f"it has the unknown value {str(value)[:20]!r}")
    return spans
