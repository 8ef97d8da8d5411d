"""Energy from a meter's counter, which now and then lies, wraps or is reset."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sunward_core.clock import HOUR

_UNSEEN_W = 5000.0  # a load may come and go between two readings
_RESOLUTION_WH = 2.0
_READINGS_TO_CONFIRM = 3


@dataclass
class EnergyCounter:
    longest_gap: timedelta
    _last: tuple[datetime, float] | None = None  # time and power
    _booked_wh: float = 0.0  # the counter's value up to which energy has been booked
    _doubts: int = 0

    def step(self, time: datetime, total_wh: float, power_w: float) -> float | None:
        """The energy since the last reading; None if that is too long ago to place it."""
        last, self._last = self._last, (time, power_w)
        if last is None or not timedelta() <= time - last[0] <= self.longest_gap:
            self._booked_wh, self._doubts = total_wh, 0
            return None
        hours = (time - last[0]) / HOUR
        most_wh = (2 * max(power_w, last[1]) + _UNSEEN_W) * hours + _RESOLUTION_WH
        step_wh = total_wh - self._booked_wh
        # After an estimate, the counter may be a little behind what was booked.
        least_wh = -most_wh if self._doubts else -_RESOLUTION_WH
        if least_wh <= step_wh <= most_wh:
            self._booked_wh, self._doubts = total_wh, 0
            return max(0.0, step_wh)
        estimate_wh = (power_w + last[1]) / 2 * hours
        self._booked_wh += estimate_wh
        self._doubts += 1
        if self._doubts >= _READINGS_TO_CONFIRM:
            self._booked_wh, self._doubts = total_wh, 0
        return estimate_wh
