"""This module turns readings into the plant's flows, rows, events and totals."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

import numpy as np

from sunward_core import sun
from sunward_core.clock import HOUR, day_bounds, local_date, to_unix
from sunward_core.i18n import mark, tr
from sunward_core.records import PLANT, Event, Row
from sunward_core.settings import SiteSettings
from sunward_core.tariff import Tariff
from sunward_edge.devices.base import Values
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.telemetry.events import EventDetector
from sunward_edge.telemetry.recorder import Reading, Recorder
from sunward_edge.telemetry.soc import SocCounter

_LOW_SUN = 0.1  # the sine of about 6°
_COUNTED = ("pv", "load", "import", "export", "charge", "discharge")
_UNITS_UNREAD = mark(
    "The inverter is one of several in parallel, and not all of them can be read, so the figures "
    "may be those of one unit. Check that all units are on, and check the cables between them."
)


class TelemetryProcessor:
    def __init__(
        self, site: SiteSettings, tariff: Tariff, gap: timedelta, saved: AgentState, now: datetime
    ) -> None:
        self._site, self._longest_gap = site, gap
        self._roles = {device.name: device.role for device in site.devices}
        self._soc = SocCounter(site.battery, gap, saved.recent_soc_pct(now), saved.least_cells)
        self._soc_values: tuple[datetime, Values] | None = None
        self._recorder = Recorder(site, tariff, gap, saved.open_intervals)
        self._closed_wh = dict(saved.closed_wh)
        self._recorded_until = saved.recorded_until
        self.detector = EventDetector(saved.grid, gap)
        self.totals = saved.totals
        self._report = saved.yesterday
        self.flows: Values = {}
        self._units_unread = False

    @property
    def unfit_for_control(self) -> str | None:
        """Tell why control must not rely on the readings, and what the owner can do about it."""
        return tr(_UNITS_UNREAD) if self._units_unread else self._soc.problem

    def take(self, now: datetime, readings: Sequence[Reading]) -> tuple[list[Row], list[Event]]:
        # After the clock is put back a little, these minutes have their rows already.
        is_repeat = self._recorded_until and timedelta() < self._recorded_until - now < HOUR
        self._recorder.paused = bool(is_repeat)
        self._recorded_until = self._recorded_until if is_repeat else now
        rows = [row for reading in readings for row in self._take(reading)]
        self.flows = self._recorder.flows(now)
        if self._soc_values and abs(now - self._soc_values[0]) <= self._longest_gap:
            self.flows |= self._soc_values[1]
        if any(reading.values for reading in readings):
            rows += self._recorder.sample_plant(now, self.flows)
        rows += self._recorder.expire(now)

        events = [
            event
            for reading in readings
            for event in self.detector.device(reading, self._is_unpowered(reading))
        ]
        events += self.detector.plant(self.flows, now)
        events += self.detector.fitness(self.unfit_for_control, now)
        for row in rows:
            if (row.stream, row.device) == ("intervals", PLANT):
                self._closed_wh = _added(self._closed_wh, row.values)
                if report := self.totals.add(row, self._site):
                    self._report = report
                    events.append(report)
        return rows, events

    def report_before(self, now: datetime) -> Event | None:
        """Return yesterday's report, which is dated at that day's end."""
        midnight = day_bounds(local_date(now, self._site.zone), self._site.zone)[0]
        return self._report if self._report and self._report.time_s == to_unix(midnight) else None

    def counters_wh(self) -> dict[str, float]:
        """Return the energies since the site began, the open interval included."""
        interval = self._recorder.open_intervals.get(PLANT)
        return _added(self._closed_wh, interval.sums if interval else {})

    def state(self) -> AgentState:
        return AgentState(
            time=self._soc.time,
            # A count that is in doubt must not outlive a corrected site file.
            soc_pct=None if self._soc.problem else self._soc.soc_pct,
            least_cells=self._soc.least_cells,
            open_intervals=self._recorder.open_intervals,
            totals=self.totals,
            yesterday=self._report,
            closed_wh=self._closed_wh,
            recorded_until=self._recorded_until,
            grid=self.detector.grid,
        )

    def _is_unpowered(self, reading: Reading) -> bool:
        """A grid meter runs from the grid, and a string inverter from the sun."""
        role, place = self._roles[reading.device], self._site.site
        if role == "pv" and not reading.values:
            times_s = np.array([reading.time.timestamp()])
            return bool(sun.direction(times_s, place.latitude, place.longitude)[2][0] < _LOW_SUN)
        return role == "grid" and self.flows.get("grid_present") == 0

    def _take(self, reading: Reading) -> list[Row]:
        if self._roles[reading.device] == "inverter":
            self._soc_values = reading.time, self._soc.from_reading(reading.time, reading.values)
            if reading.values:
                self._units_unread = bool(reading.values.get("units_unread"))
        return self._recorder.take(reading)


def _added(counters_wh: Mapping[str, float], values: Mapping[str, float]) -> dict[str, float]:
    more_wh = {name: values[f"{name}_wh"] for name in _COUNTED if f"{name}_wh" in values}
    return {**counters_wh, **{n: counters_wh.get(n, 0.0) + max(wh, 0) for n, wh in more_wh.items()}}
