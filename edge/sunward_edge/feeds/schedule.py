"""An outage schedule, whatever its source."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import msgspec

from sunward_core.clock import DAY, HOUR, day_bounds, local_date
from sunward_core.outages import merged, wall_clock_cut
from sunward_core.records import Cut
from sunward_edge.feeds.source import FeedError

KYIV = ZoneInfo("Europe/Kyiv")  # the operators' days, whatever the site's zone
_PATTERN_DAYS = 4


class Schedule(msgspec.Struct, frozen=True):
    cuts: list[Cut] = []
    last_day: date | None = None  # that the operator has spoken of
    emergency_days: list[date] = []
    # Possible cuts on later days: (weekday with Monday 0, first minute, end minute).
    pattern: list[tuple[int, int, int]] = []

    def cuts_at(self, now: datetime | None) -> tuple[Cut, ...]:
        """The announced cuts, and those that the pattern adds in the days after `now`."""
        days = [local_date(now, KYIV) + i * DAY for i in range(_PATTERN_DAYS)] if now else []
        possible = [
            wall_clock_cut(day, (start, end), KYIV, certain=False)
            for day in days
            for weekday, start, end in self.pattern
            if weekday == day.weekday() and day > (self.last_day or date.min)
        ]
        return tuple(merged([*self.cuts, *possible]))

    def remark(self, now: datetime) -> str | None:
        today = local_date(now, KYIV)
        if any(day >= today for day in self.emergency_days):
            return "Emergency shutdowns are declared, so the outage schedule does not hold."
        # Just after midnight, yesterday's reply is no fault.
        if self.last_day and self.last_day < local_date(now - HOUR, KYIV):
            return f"The outage schedule is out of date: it ends on {self.last_day}."
        return None


def day_starting(midnight: datetime) -> date:
    """An hour's slack, for a feed that has the wrong offset on the day of a clock change."""
    day = local_date(midnight + HOUR, KYIV)
    if abs(midnight - day_bounds(day, KYIV)[0]) > HOUR:
        raise FeedError("one of its days does not start at midnight")
    return day


def unknown_group(group: str | None, groups: list[str]) -> FeedError:
    listed = ", ".join(name[:12] for name in groups[:12]) + (", ..." if len(groups) > 12 else "")
    fault = f"it has no group {group}" if group else "it has a schedule for each group"
    return FeedError(f"{fault}. Set outages.group to one of: {listed}")
