"""This module reads DTEK's schedule, as its mirrors publish it.

The format is undocumented. A doubt is read as a possible outage, or as an unpublished day.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from sunward_core.clock import DAY, from_unix, local_date
from sunward_core.i18n import tr
from sunward_core.outages import merged, wall_clock_outage
from sunward_edge.feeds.schedule import KYIV, Schedule, day_of, unknown_group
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
_ENDS_OFF, _STARTS_OFF = ("no", "second", "maybe"), ("no", "first", "maybe")


def schedule(reply: dict[str, Any], group: str | None) -> Schedule:
    preset, days = (reply.get("preset") or {}).get("data"), _days(reply["fact"]["data"])
    own = {day: _hours(_own(groups, group)) for day, groups in days.items()}
    outages = merged(
        wall_clock_outage(day, (start, end), KYIV, certain)
        for day, hours in own.items()
        for start, end, certain in _off(hours, own.get(day - DAY), own.get(day + DAY))
    )
    # The weekly pattern stays published all year. It means something only in a time of outages.
    # With no days, it is the only place that can show the group to be wrong.
    week = _own(preset, group) if preset and (outages or not days) else {}
    today, updated = _today(reply), _updated(reply)
    return Schedule(
        outages,
        last_day=max(days, default=today),
        pattern=_pattern(week) if outages else [],
        told_days=_told(days, today),
        updated_day=min(filter(None, (today, updated)), default=None),
    )


def _days(data: Any) -> dict[date, Any]:
    days = {} if data == [] else {day_of(from_unix(int(s))): v for s, v in data.items()}
    if len(days) < len(data):
        raise FeedError(tr("it lists one day twice"))
    return days


def _today(reply: dict[str, Any]) -> date | None:
    with suppress(LookupError, TypeError, ValueError, OverflowError, OSError):
        return day_of(from_unix(int(reply["fact"]["today"])))
    return None


def _updated(reply: dict[str, Any]) -> date | None:
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        stamp = datetime.fromisoformat(reply["lastUpdated"])
        return local_date(stamp, KYIV) if stamp.tzinfo else stamp.date()
    return None


def _told(days: dict[date, Any], today: date | None) -> list[date]:
    """Return the days whose schedule is published.

    The format cannot say "wait". So if any day has outages, a later day that is empty for all
    groups counts as not yet published.
    A reply with no days says only that its own day has no outages.
    """
    if not days:
        return [today] if today else []
    with_outages = {day for day, groups in days.items() if _has_outages(groups)}
    today = today or min(days)
    return sorted(day for day in days if day <= today or day in with_outages or not with_outages)


def _has_outages(groups: dict[str, Any]) -> bool:
    listed = (hours for hours in groups.values() if isinstance(hours, dict))
    return any(value != "yes" for hours in listed for value in hours.values())


def _pattern(week: dict[str, Any]) -> list[tuple[int, int, int]]:
    days = {int(weekday) - 1: _hours(hours) for weekday, hours in week.items()}
    return [
        (day, start, end)
        for day, hours in days.items()
        for start, end, _ in _off(hours, days.get((day - 1) % 7), days.get((day + 1) % 7))
    ]


def _own(groups: dict[str, Any], group: str | None) -> Any:
    if f"{_PREFIX}{group}" not in groups:
        raise unknown_group(group, [name.removeprefix(_PREFIX) for name in groups])
    return groups[f"{_PREFIX}{group}"]


def _hours(hours: dict[str, str]) -> list[str]:
    first = 0 if "0" in hours else 1
    keys = [str(first + hour) for hour in range(24)]
    if set(hours) != set(keys):
        raise FeedError(tr("one of its days does not have 24 hours"))
    if unknown := [value for value in hours.values() if value != "yes" and value not in _OFF]:
        raise FeedError(tr("it has the unknown value {value}", value=repr(str(unknown[0])[:20])))
    return [hours[key] for key in keys]


def _off(
    hours: list[str], day_before: list[str] | None, day_after: list[str] | None
) -> Iterator[tuple[int, int, bool]]:
    """Yield the spans without power. Half an hour beside a possible outage may have none either."""
    around = [day_before[-1] if day_before else "yes", *hours, day_after[0] if day_after else "yes"]
    for hour, (before, value, after) in enumerate(zip(around, hours, around[2:], strict=False)):
        if (value == "msecond" and before in _ENDS_OFF) or (
            value == "mfirst" and after in _STARTS_OFF
        ):
            value = "maybe"
        if value in _OFF:
            start, end, certain = _OFF[value]
            yield 60 * hour + start, 60 * hour + end, certain
