"""Events for what changes: the grid, a device's silence, a fault, the trust in readings."""

from datetime import datetime

from sunward_core.clock import to_unix
from sunward_core.records import Event, Severity
from sunward_edge.devices.base import Values
from sunward_edge.telemetry.recorder import Reading

_MISSES_TO_REPORT = 3


class EventDetector:
    def __init__(self) -> None:
        self._misses: dict[str, int] = {}
        self._raised: dict[tuple[str, str], str] = {}

    @property
    def device_problems(self) -> list[str]:
        return [text for (_, device), text in self._raised.items() if device]

    def device(self, reading: Reading, silence_is_expected: bool) -> list[Event]:
        name, time = reading.device, reading.time
        if reading.values:
            self._misses[name] = 0
            events = self._clear("device_lost", "device_back", name, f"{name} answers again.", time)
            if reading.values.get("fault"):
                return events + self._raise(
                    "fault", name, f"{name} reports a fault.", "alarm", time
                )
            if "fault" in reading.values:
                events += self._clear("fault", "fault_gone", name, f"{name}'s fault is gone.", time)
            return events
        self._misses[name] = 0 if silence_is_expected else self._misses.get(name, 0) + 1
        if self._misses[name] < _MISSES_TO_REPORT:
            return []
        return self._raise("device_lost", name, f"{name}: {reading.error}", "warning", time)

    def plant(self, flows: Values, now: datetime) -> list[Event]:
        if flows.get("grid_present") == 0:
            return self._raise("grid_lost", "", "The grid is down.", "alarm", now)
        if flows.get("grid_present") == 1:
            return self._clear("grid_lost", "grid_back", "", "The grid is back.", now)
        return []

    def fitness(self, problem: str | None, now: datetime) -> list[Event]:
        """`problem` says why control cannot rely on the readings."""
        if problem:
            return self._raise("readings_unfit", "", problem, "warning", now)
        text = "Control can rely on the readings again."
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
