"""Cuts that vanish all at once. A mirror that cannot read its source may publish an empty day."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from msgspec.structs import replace

from sunward_core.clock import DAY, from_unix, local_date, to_unix
from sunward_core.outages import merged
from sunward_core.records import Cut
from sunward_edge.feeds.schedule import KYIV, Schedule, midnight_s


def with_vanished(new: Schedule, old: Schedule | None, now: datetime) -> Schedule:
    """A day that has lost every cut keeps them as possible, until they pass or it has cuts again.

    A day that has lost only some is believed, and so is one that the operator calls free of cuts.
    """
    if old is None or (told_before := old.days_told()) is None:
        return new
    settled = {day for day, _ in _by_day(new.cuts)} | set(new.calm_days)
    listed = [(day, cut) for day, cut in _by_day(old.cuts) if day in told_before]
    vanished = merged(
        cut
        for day, cut in (*listed, *_by_day(old.vanished))
        if day not in settled and cut.end_s > to_unix(now)
    )
    if not vanished:
        return new
    # Such a reply proves nothing about any other day that it leaves empty.
    told = [day for day in new.told_days or () if day in told_before or day in settled]
    return replace(new, vanished=vanished, told_days=told, pattern=new.pattern or old.pattern)


def _by_day(cuts: Iterable[Cut]) -> Iterator[tuple[date, Cut]]:
    """Split at midnight, and only possible."""
    for cut in cuts:
        day = local_date(from_unix(cut.start_s), KYIV)
        while (start_s := max(cut.start_s, midnight_s(day))) < cut.end_s:
            yield day, Cut(start_s, min(cut.end_s, midnight_s(day + DAY)), certain=False)
            day += DAY
