"""Cuts that vanish all at once. A mirror that cannot read its source may publish an empty day."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from msgspec.structs import replace

from sunward_core.clock import DAY, from_unix, local_date, to_unix
from sunward_core.outages import merged
from sunward_core.records import Outage
from sunward_edge.feeds.schedule import KYIV, Schedule, midnight_s


def with_vanished(new: Schedule, old: Schedule | None, now: datetime) -> Schedule:
    """A day that has lost every cut keeps them as possible, until they pass or it has cuts again.

    A day that has lost only some is believed, and so is one that the operator calls free of cuts.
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
    """Split at midnight, and only possible."""
    for outage in outages:
        day = local_date(from_unix(outage.start_s), KYIV)
        while (start_s := max(outage.start_s, midnight_s(day))) < outage.end_s:
            yield day, Outage(start_s, min(outage.end_s, midnight_s(day + DAY)), certain=False)
            day += DAY
