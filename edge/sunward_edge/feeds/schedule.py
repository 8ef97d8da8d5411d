"""This module defines an outage schedule, whatever its source."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import msgspec
from msgspec.structs import replace

from sunward_core.clock import DAY, HOUR, from_unix, local_date, local_time, to_unix
from sunward_core.i18n import tr
from sunward_core.outages import merged, wall_clock_outage
from sunward_core.records import Outage
from sunward_edge.feeds.source import FeedError

KYIV = ZoneInfo("Europe/Kyiv")  # the operators' days, whatever the site's zone
_PATTERN_DAYS = 4


class Schedule(msgspec.Struct, frozen=True):
    outages: list[Outage] = msgspec.field(default_factory=list, name="cuts")
    last_day: date | None = None  # that the reply lists, even if only to say "wait"
    emergency_days: list[date] = []
    # Possible outages on days that are not told: (weekday with Monday 0, first minute, end minute).
    pattern: list[tuple[int, int, int]] = []
    told_days: list[date] | None = None  # None if the source cannot say which days it covers
    calm_days: list[date] = []  # the operator says in so many words that these have no outages
    vanished: list[Outage] = []  # listed before, and now only possible
    updated_day: date | None = None  # when a mirror last looked at the operator's page
    expanded_to: date | None = None  # a calendar's rules are worked out up to this day
    other_groups: list[str] = []  # those of a table that has no row for the site's own

    def outages_at(self, now: datetime | None) -> tuple[Outage, ...]:
        """Return the announced outages, and those that the pattern adds in the days after `now`."""
        days = [local_date(now, KYIV) + i * DAY for i in range(_PATTERN_DAYS)] if now else []
        possible = [
            wall_clock_outage(day, (start, end), KYIV, certain=False)
            for day in days
            for weekday, start, end in self.pattern
            if weekday == day.weekday() and day not in (self.days_told() or ())
        ]
        return tuple(merged([*self.outages, *self.vanished, *possible]))

    def days_told(self) -> list[date] | None:
        """A cache from an earlier release has no list, and its last day may be one of waiting."""
        if self.told_days is None and self.last_day:
            return [self.last_day - DAY]
        return [] if self.told_days is None and self.pattern else self.told_days

    def told_until_s(self, now: datetime | None) -> int | None:
        """Return the end of the unbroken run of told days. None if the source cannot say."""
        told = self.days_told()
        if now is None:  # then any day may be over, so nothing is promised
            return None if told is None else 0
        day = local_date(now, KYIV)
        if self._is_emergency(day) or day >= (self.expanded_to or date.max):
            return midnight_s(day)
        if told is None:
            return None
        if day not in told:
            return midnight_s(max((past + DAY for past in told if past < day), default=day))
        while day in told:
            day += DAY
        return midnight_s(day)

    def remark(self, now: datetime) -> str | None:
        today = local_date(now, KYIV)
        if self._is_emergency(today):
            return tr("Emergency outages are declared, so the outage schedule does not hold.")
        # Just after midnight, yesterday's reply is no fault.
        if self.last_day and self.last_day < local_date(now - HOUR, KYIV):
            return tr(
                "The outage schedule is out of date: it ends on {day:numeric_date}.",
                day=self.last_day,
            )
        if self.updated_day and self.updated_day < today - DAY:
            return tr(
                "The outage schedule is out of date: it was last updated on {day:numeric_date}.",
                day=self.updated_day,
            )
        if any(outage.end_s > to_unix(now) for outage in self.vanished):
            return tr(
                "All of a day's outages have vanished from the schedule at once. This may be a "
                "fault of the service, so they are kept as possible."
            )
        if self.other_groups:
            return tr(
                "The outage schedule has no row for your group, only for {groups:list}. "
                "Check outages.group.",
                groups=self.other_groups,
            )
        return None

    def _is_emergency(self, today: date) -> bool:
        return any(day >= today for day in self.emergency_days)


def midnight_s(day: date) -> int:
    return to_unix(local_time(day, 0, KYIV))


def day_of(stamp: datetime) -> date:
    """Return the date in Kyiv.

    Services mark a day by midnight there, by midnight UTC, or by another hour.

    Exactly 23:00 is the next midnight, with the wrong offset on the day of a clock change.
    """
    local = stamp.astimezone(KYIV)
    return local.date() + DAY * (local.time() == time(23))


def unknown_group(group: str | None, groups: list[str]) -> FeedError:
    listed = ", ".join(name[:12] for name in groups[:12]) + (", ..." if len(groups) > 12 else "")
    if group:
        return FeedError(
            tr(
                "it has no group {group}. Set outages.group to one of: {groups}",
                group=group,
                groups=listed,
            )
        )
    return FeedError(
        tr("it has a schedule for each group. Set outages.group to one of: {groups}", groups=listed)
    )


def with_vanished(new: Schedule, old: Schedule | None, now: datetime) -> Schedule:
    """Keep the outages of a day that has lost all of them as possible ones.

    A mirror that cannot read its source may publish an empty day. The outages are kept until they
    pass, or the day has outages again.
    A day that has lost only some is believed, as is one that the operator calls free of outages.
    """
    if old is None or (told_before := old.days_told()) is None:
        return new
    settled = {day for day, _ in _by_day(new.outages)} | set(new.calm_days)
    listed = [(day, outage) for day, outage in _by_day(old.outages) if day in told_before]
    vanished = merged(
        outage
        for day, outage in (*listed, *_by_day(old.vanished))
        if day not in settled and outage.end_s > to_unix(now)
    )
    if not vanished:
        return new
    # Such a reply proves nothing about any other day that it leaves empty.
    told = [day for day in new.told_days or () if day in told_before or day in settled]
    return replace(new, vanished=vanished, told_days=told, pattern=new.pattern or old.pattern)


def _by_day(outages: Iterable[Outage]) -> Iterator[tuple[date, Outage]]:
    """Split the outages at midnight, and mark each part as only possible."""
    for outage in outages:
        day = local_date(from_unix(outage.start_s), KYIV)
        while (start_s := max(outage.start_s, midnight_s(day))) < outage.end_s:
            yield day, Outage(start_s, min(outage.end_s, midnight_s(day + DAY)), certain=False)
            day += DAY
