"""This view gives a day by hours, a month by days, or a year by months."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Literal

from sunward_core.clock import DAY, local_date, local_time, to_unix, wall_time
from sunward_core.records import Row
from sunward_core.web.views.totals import Totals, totals

Period = Literal["day", "month", "year"]


@dataclass(frozen=True)
class Bucket:
    start: datetime
    totals: Totals


@dataclass(frozen=True)
class HistoryView:
    """`date` is the period's first day; `previous` and `next` are those of its neighbours."""

    period: Period
    today: date
    previous: date | None
    next: date | None
    date: date
    buckets: list[Bucket]
    totals: Totals


def period_dates(period: Period, day: date) -> tuple[date, date]:
    """Give the first day of the period that contains `day`, and of the next one."""
    if period == "day":
        return day, day + DAY
    if period == "month":
        first = day.replace(day=1)
        return first, (first + timedelta(days=31)).replace(day=1)
    return date(day.year, 1, 1), date(day.year + 1, 1, 1)


def period_bounds(period: Period, day: date, zone: tzinfo) -> tuple[datetime, datetime]:
    first, after = period_dates(period, day)
    return local_time(first, 0, zone), local_time(after, 0, zone)


def history_view(
    period: Period,
    day: date,
    intervals: Sequence[Row],
    since: date | None,
    zone: tzinfo,
    now: datetime,
) -> HistoryView:
    """`intervals` are the period's own, in time order; `since` is the first day that has any."""
    first, after = period_dates(period, day)
    today = local_date(now, zone)
    times_s = [row.time_s for row in intervals]
    # The days before the site existed are not gaps in its readings.
    since_s = to_unix(local_time(since or today, 0, zone))

    def between(start_s: int, end_s: int) -> Totals:
        rows = intervals[bisect_left(times_s, start_s) : bisect_left(times_s, end_s)]
        return totals(rows, min(end_s, to_unix(now)) - max(start_s, since_s))

    edges_s = bucket_edges_s(period, day, zone)
    return HistoryView(
        period=period,
        date=first,
        today=today,
        previous=period_dates(period, first - DAY)[0] if since and since < first else None,
        next=after if after <= today else None,
        buckets=[Bucket(wall_time(a, zone), between(a, b)) for a, b in pairwise(edges_s)],
        totals=between(edges_s[0], edges_s[-1]),
    )


def bucket_edges_s(period: Period, day: date, zone: tzinfo) -> list[int]:
    first, after = period_dates(period, day)
    days = [first + DAY * n for n in range((after - first).days + 1)]
    edges_s = [to_unix(local_time(d, 0, zone)) for d in days if period != "year" or d.day == 1]
    return [*range(edges_s[0], edges_s[1], 3600), edges_s[1]] if period == "day" else edges_s
