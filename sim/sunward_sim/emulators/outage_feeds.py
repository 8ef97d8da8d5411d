"""Yasno's and DTEK's schedules for today and tomorrow."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from sunward_core.clock import DAY, Clock, local_date

_KYIV = ZoneInfo("Europe/Kyiv")
_HOUR_WORDS = {
    (False, False): "yes",
    (True, False): "first",
    (False, True): "second",
    (True, True): "no",
}

# By group: whether the power is off in the half hour that starts so many minutes into the day.
Groups = Mapping[str, Callable[[date, int], bool]]


class YasnoEmulator:
    def __init__(self, clock: Clock, groups: Groups) -> None:
        self.statuses = {"today": "ScheduleApplies", "tomorrow": "ScheduleApplies"}
        self._clock = clock
        self._groups = groups

    def __call__(self, target: str) -> tuple[int, object]:
        if not target.endswith("/planned-outages"):
            return 404, b"Not found"
        return 200, {group: self._schedule(group) for group in self._groups}

    def _schedule(self, group: str) -> dict[str, object]:
        schedule: dict[str, object] = {"updatedOn": self._clock.now().isoformat()}
        for (name, status), midnight in zip(
            self.statuses.items(), _midnights(self._clock), strict=True
        ):
            slots, start = [], 0
            for off, run in groupby(_half_hours(self._groups, group, midnight)):
                end = start + 30 * len(list(run))
                kind = "Definite" if off else "NotPlanned"
                slots.append({"start": start, "end": end, "type": kind})
                start = end
            schedule[name] = {"slots": slots, "date": midnight.isoformat(), "status": status}
        return schedule


class DtekEmulator:
    def __init__(self, clock: Clock, groups: Groups) -> None:
        self._clock = clock
        self._groups = groups

    def __call__(self, target: str) -> tuple[int, object]:
        days = {
            int(midnight.timestamp()): {f"GPV{g}": self._hours(g, midnight) for g in self._groups}
            for midnight in _midnights(self._clock)
        }
        return 200, {"regionId": "kyiv", "fact": {"data": days, "today": min(days)}}

    def _hours(self, group: str, midnight: datetime) -> dict[str, str]:
        off = _half_hours(self._groups, group, midnight)
        return {str(h + 1): _HOUR_WORDS[off[2 * h], off[2 * h + 1]] for h in range(24)}


def _midnights(clock: Clock) -> list[datetime]:
    today = local_date(clock.now(), _KYIV)
    return [datetime(day.year, day.month, day.day, tzinfo=_KYIV) for day in (today, today + DAY)]


def _half_hours(groups: Groups, group: str, midnight: datetime) -> list[bool]:
    return [groups[group](midnight.date(), minute) for minute in range(0, 1440, 30)]
