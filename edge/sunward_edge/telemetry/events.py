"""This module reports changes in the grid, a device's silence or fault, and trust in readings."""

from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import to_unix
from sunward_core.i18n import tr
from sunward_core.records import Event, Severity
from sunward_edge.devices.base import Values
from sunward_edge.telemetry.recorder import Reading

_MISSES_TO_REPORT = 3
_LEAST_GAP = timedelta(minutes=5)  # a restart takes less


class GridReading(msgspec.Struct, frozen=True):
    time_s: int
    is_present: bool


class EventDetector:
    """`grid` is the last reading before a restart. Readings over `gap` apart have a gap between."""

    def __init__(self, grid: GridReading | None = None, gap: timedelta = _LEAST_GAP) -> None:
        self.grid = grid
        self._gap_s = max(gap, _LEAST_GAP).total_seconds()
        self._has_read_grid = False
        self._misses: dict[str, int] = {}
        self._raised: dict[tuple[str, str], str] = {}

    @property
    def device_problems(self) -> list[str]:
        return [text for (_, device), text in self._raised.items() if device]

    def device(self, reading: Reading, silence_is_expected: bool) -> list[Event]:
        name, time = reading.device, reading.time
        if reading.values:
            self._misses[name] = 0
            events = self._clear(
                "device_lost", "device_back", name, tr("{name} answers again.", name=name), time
            )
            if reading.values.get("fault"):
                return events + self._raise(
                    "fault", name, tr("{name} reports a fault.", name=name), "alarm", time
                )
            if "fault" in reading.values:
                events += self._clear(
                    "fault", "fault_gone", name, tr("{name}'s fault is gone.", name=name), time
                )
            return events
        self._misses[name] = 0 if silence_is_expected else self._misses.get(name, 0) + 1
        if self._misses[name] < _MISSES_TO_REPORT:
            return []
        return self._raise(
            "device_lost",
            name,
            tr("{name}: {error}", name=name, error=reading.error),
            "warning",
            time,
        )

    def plant(self, flows: Values, now: datetime) -> list[Event]:
        """After a gap, an event has `gap_from_s`: the time of the reading before, or 0 if none.

        The grid then changed at some time in the gap. An outage is reported again after a gap, as
        it may be another one, and after a restart, which may have lost the first report.
        """
        if flows.get("grid_present") not in (0, 1):
            return []
        last, is_restart = self.grid, not self._has_read_grid
        self.grid = grid = GridReading(to_unix(now), flows["grid_present"] == 1)
        self._has_read_grid = True
        is_gap = last is None or grid.time_s - last.time_s > self._gap_s
        values = {"gap_from_s": float(last.time_s if last else 0)} if is_gap else {}
        was_down = last is not None and not last.is_present
        if grid.is_present and was_down:
            text = (
                tr("The grid is back. It came back while there were no readings.")
                if is_gap
                else tr("The grid is back.")
            )
            return [Event(grid.time_s, "grid_back", text, "info", values=values)]
        if not grid.is_present and (not was_down or is_gap or is_restart):
            return [
                Event(grid.time_s, "grid_lost", tr("The grid is down."), "alarm", values=values)
            ]
        return []

    def fitness(self, problem: str | None, now: datetime) -> list[Event]:
        """`problem` says why control cannot rely on the readings."""
        if problem:
            return self._raise("readings_unfit", "", problem, "warning", now)
        text = tr("Control can rely on the readings again.")
        return self._clear("readings_unfit", "readings_fit", "", text, now)

    def _raise(
        self, kind: str, subject: str, text: str, severity: Severity, time: datetime
    ) -> list[Event]:
        if (kind, subject) in self._raised:
            return []
        self._raised[kind, subject] = text
        return [Event(to_unix(time), kind, text, severity, subject)]

    def _clear(
        self, raised: str, kind: str, subject: str, text: str, time: datetime
    ) -> list[Event]:
        if (raised, subject) not in self._raised:
            return []
        del self._raised[raised, subject]
        return [Event(to_unix(time), kind, text, "info", subject)]
