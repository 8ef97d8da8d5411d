"""Past months' savings are cached, so that a page does not read years of intervals."""

from datetime import date, datetime, timedelta, tzinfo
from typing import NamedTuple

from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import local_date
from sunward_core.records import PLANT
from sunward_core.web.views.history import period_bounds, period_dates
from sunward_core.web.views.totals import MONEY_FIELDS, saved

RECHECK_AFTER = timedelta(minutes=10)


class _Month(NamedTuple):
    saved: float | None
    read_at: datetime


class MonthlySavingsCache:
    """Keeps one sum for each closed month.

    A backlog may still land in any of them, so each call rereads the one that was read longest
    ago, if that is over RECHECK_AFTER. Threads need no lock: at worst two read the same month.
    """

    def __init__(self, series: SeriesStore) -> None:
        self._series = series
        self._months: dict[tuple[str, tzinfo], dict[date, _Month]] = {}

    def saved_before_month(
        self, site: str, since: date, zone: tzinfo, now: datetime
    ) -> float | None:
        """From the day `since` to the start of the month that holds `now`."""
        known = self._months.setdefault((site, zone), {})
        months = _months_before(since, local_date(now, zone))
        due = [month for month in months if month not in known]
        if not due and months:
            # Of equally old sums the latest month's goes first: late rows most likely land there.
            oldest = min(reversed(months), key=lambda month: known[month].read_at)
            if abs(now - known[oldest].read_at) >= RECHECK_AFTER:
                due = [oldest]
        for month in due:
            start, end = period_bounds("month", month, zone)
            rows = self._series.read(site, "intervals", PLANT, start, end, MONEY_FIELDS)
            known[month] = _Month(saved(rows), now)
        sums = [total for month in months if (total := known[month].saved) is not None]
        return sum(sums) if sums else None


def _months_before(since: date, today: date) -> list[date]:
    months = []
    month, following = period_dates("month", since)
    while following <= today:
        months.append(month)
        month, following = period_dates("month", following)
    return months
