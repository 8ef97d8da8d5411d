"""This module holds what a restart picks up again."""

from datetime import datetime, timedelta

import msgspec

from sunward_core.records import Event
from sunward_edge.telemetry.events import GridReading
from sunward_edge.telemetry.intervals import OpenInterval
from sunward_edge.telemetry.report import DayTotals

_SOC_KEEPS = timedelta(hours=1)  # after a longer stop, the voltage is the better guess


class AgentState(msgspec.Struct):
    version: int = 1
    time: datetime | None = None
    soc_pct: float | None = None
    least_cells: int | None = None  # that the battery's voltage has shown
    open_intervals: dict[str, OpenInterval] = {}
    totals: DayTotals = msgspec.field(default_factory=DayTotals)
    yesterday: Event | None = None
    closed_wh: dict[str, float] = {}  # the plant's energies in all closed intervals
    recorded_until: datetime | None = None
    clock_right_in_boot: str | None = None
    grid: GridReading | None = None  # the last, so that the end of an outage is reported

    def recent_soc_pct(self, now: datetime) -> float | None:
        return self.soc_pct if self.time and abs(now - self.time) < _SOC_KEEPS else None
