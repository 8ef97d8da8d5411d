"""This module reads Yasno's planned and probable outages.

The format is undocumented, so nothing is guessed.
"""

from datetime import datetime
from typing import Annotated, Any, Literal

import msgspec

from sunward_core.outages import merged, wall_clock_outage
from sunward_core.records import Outage
from sunward_core.settings.section import DAY_MINUTES
from sunward_edge.feeds.schedule import KYIV, Schedule, day_of, unknown_group

_Minute = Annotated[int, msgspec.Meta(ge=0, le=DAY_MINUTES)]
_Weekday = Annotated[int, msgspec.Meta(ge=0, le=6)]


class _Slot(msgspec.Struct):
    start: _Minute
    end: _Minute
    type: Literal["Definite", "NotPlanned"]

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise ValueError("A slot ends before it starts")


class _Day(msgspec.Struct):
    date: Annotated[datetime, msgspec.Meta(tz=True)]
    status: Literal["ScheduleApplies", "WaitingForSchedule", "NoOutages", "EmergencyShutdowns"]
    slots: list[_Slot]


class _Planned(msgspec.Struct):
    today: _Day
    tomorrow: _Day | None = None


class _Probable(msgspec.Struct):
    slots: dict[_Weekday, list[_Slot]]


def planned(reply: dict[str, Any], group: str | None) -> Schedule:
    if group not in reply:
        raise unknown_group(group, list(reply))
    planned_days = msgspec.convert(reply[group], _Planned)
    days = [day for day in (planned_days.today, planned_days.tomorrow) if day]
    return Schedule(
        outages=merged(outage for day in days for outage in _outages(day)),
        last_day=max(day_of(day.date) for day in days),
        emergency_days=[day_of(d.date) for d in days if d.status == "EmergencyShutdowns"],
        told_days=[day_of(d.date) for d in days if d.status in ("ScheduleApplies", "NoOutages")],
        calm_days=[day_of(d.date) for d in days if d.status == "NoOutages"],
    )


def probable(reply: dict[str, Any], group: str | None) -> Schedule:
    (region,) = reply.values()
    (operator,) = region["dsos"].values()
    if group not in operator["groups"]:
        raise unknown_group(group, list(operator["groups"]))
    week = msgspec.convert(operator["groups"][group], _Probable, str_keys=True).slots
    pattern = [(day, *span) for day, slots in week.items() for span in _off(slots)]
    return Schedule(pattern=pattern, told_days=[])


def _outages(day: _Day) -> list[Outage]:
    spans = [] if day.status == "NoOutages" else _off(day.slots)
    if day.status == "EmergencyShutdowns" and not spans:  # the power may go at any hour
        spans = [(0, DAY_MINUTES)]
    certain = day.status == "ScheduleApplies"
    return [wall_clock_outage(day_of(day.date), span, KYIV, certain) for span in spans]


def _off(slots: list[_Slot]) -> list[tuple[int, int]]:
    return [(slot.start, slot.end) for slot in slots if slot.type == "Definite"]
