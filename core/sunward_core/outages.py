"""These functions merge and measure announced outages."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, tzinfo
from itertools import pairwise

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY, local_date, local_time, to_unix
from sunward_core.records import Outage
from sunward_core.settings.section import DAY_MINUTES
from sunward_core.settings.tariff import WEEKDAYS, DailyHours


def off_share(outages: Iterable[Outage], starts_s: Ints, step_s: int) -> Floats:
    """Give the share of each step that lies in an outage. The outages must not overlap."""
    times_s = np.array([(outage.start_s, outage.end_s) for outage in sorted(outages)])
    if not times_s.size:
        return np.zeros(starts_s.size)
    lengths_s = np.diff(times_s)[:, 0]
    off_so_far_s = (np.cumsum(lengths_s)[:, None] - np.outer(lengths_s, [1, 0])).ravel()
    before_s, after_s = (
        np.interp(starts_s + s, times_s.ravel(), off_so_far_s) for s in (0, step_s)
    )
    off_s: Floats = after_s - before_s
    return off_s / step_s


def merged(outages: Iterable[Outage]) -> list[Outage]:
    """Sort outages and join those that touch. A certain one wins over a possible one."""
    changes: Counter[tuple[int, bool]] = Counter()
    for outage in outages:
        if outage.start_s < outage.end_s:
            changes[outage.start_s, outage.certain] += 1
            changes[outage.end_s, outage.certain] -= 1
    joined: list[Outage] = []
    certain = possible = 0
    for start_s, end_s in pairwise(sorted({time_s for time_s, _ in changes})):
        certain += changes[start_s, True]
        possible += changes[start_s, False]
        if certain or possible:
            goes_on = joined and (joined[-1].end_s, joined[-1].certain) == (start_s, certain > 0)
            joined.append(Outage(joined.pop().start_s if goes_on else start_s, end_s, certain > 0))
    return joined


def wall_clock_outage(
    day: date, minutes: tuple[int, int], zone: tzinfo, certain: bool = True
) -> Outage:
    """Make an outage between two wall-clock minutes, counted from local midnight."""
    start_s, end_s = (to_unix(local_time(day, minute, zone)) for minute in minutes)
    return Outage(start_s, end_s, certain)


def scheduled_outages(
    schedule: Sequence[DailyHours], zone: tzinfo, start: datetime, end: datetime
) -> list[Outage]:
    """List the repeating outages that overlap `start` to `end`, merged and not clipped."""
    if not schedule:
        return []
    first, last = local_date(start, zone) - DAY, local_date(end, zone) + DAY
    days = [first + i * DAY for i in range((last - first).days + 1)]
    outages = merged(
        wall_clock_outage(day, minutes, zone)
        for day in days
        for hours in schedule
        for minutes in _minutes_on(day, hours)
    )
    return [
        outage
        for outage in outages
        if outage.end_s > to_unix(start) and outage.start_s < to_unix(end)
    ]


def _minutes_on(day: date, hours: DailyHours) -> Iterator[tuple[int, int]]:
    """As in a tariff's zones, the hours past midnight belong to their own calendar day."""
    if WEEKDAYS[day.weekday()] in hours.days and day.month in hours.months:
        end = hours.start_minute + hours.length_minutes
        yield hours.start_minute, min(end, DAY_MINUTES)
        yield 0, max(end - DAY_MINUTES, 0)
