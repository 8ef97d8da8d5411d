"""This view gives the money saved, against buying the whole load from the grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo

from sunward_core.clock import DAY, day_bounds, local_date, to_unix
from sunward_core.records import Row
from sunward_core.web.views.totals import Totals, saved, totals


@dataclass(frozen=True)
class SavingsView:
    today: float | None
    month: float | None
    all_time: float | None
    since: date | None
    yesterday: Totals


def recent_bounds(now: datetime, zone: tzinfo) -> tuple[datetime, datetime]:
    """Give the range of intervals that `savings_view` needs: this month, and yesterday."""
    today = local_date(now, zone)
    return day_bounds(min(today.replace(day=1), today - DAY), zone)[0], day_bounds(today, zone)[1]


def savings_view(
    recent: Sequence[Row],
    saved_before_month: float | None,
    since: date | None,
    zone: tzinfo,
    now: datetime,
) -> SavingsView:
    today = local_date(now, zone)
    month_s, yesterday_s, today_s = (
        to_unix(day_bounds(day, zone)[0]) for day in (today.replace(day=1), today - DAY, today)
    )
    month = saved([row for row in recent if row.time_s >= month_s])
    parts = [part for part in (saved_before_month, month) if part is not None]
    return SavingsView(
        today=saved([row for row in recent if row.time_s >= today_s]),
        month=month,
        all_time=sum(parts) if parts else None,
        since=since,
        yesterday=totals(
            [row for row in recent if yesterday_s <= row.time_s < today_s], today_s - yesterday_s
        ),
    )
