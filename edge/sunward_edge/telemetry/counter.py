"""This module reads a meter's energy counter, which may jump, stand still, wrap or be reset."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from sunward_core.clock import HOUR

_UNSEEN_W = 5000.0  # a load may come and go between two readings
_RESOLUTION_WH = 2.0
# Over less time or less energy, the counter and the sampled power may differ by chance.
_SHORTEST_COMPARISON = timedelta(minutes=2)
_LEAST_COMPARED_WH = 4 * _RESOLUTION_WH
_LAGGING_SHARE = 0.5
_AGREEMENT = 0.2


@dataclass
class _Comparison:
    """It sums the energy by the counter and by the sampled power, to compare them."""

    time: timedelta = timedelta()
    counted_wh: float = 0.0
    measured_wh: float = 0.0

    def add(self, time: timedelta, counted_wh: float, measured_wh: float) -> None:
        self.time += time
        self.counted_wh += counted_wh
        self.measured_wh += measured_wh

    @property
    def is_long_enough(self) -> bool:
        return self.time >= _SHORTEST_COMPARISON and self.measured_wh >= _LEAST_COMPARED_WH

    @property
    def missing_wh(self) -> float:
        return self.measured_wh - self.counted_wh


@dataclass
class EnergyCounter:
    """The counter is trusted until it jumps, or lags behind the power for minutes.

    From then on the power is summed, until the counter has kept pace with it for minutes. So
    whatever the counter does in between, such as catching up, is never recorded.
    """

    longest_gap: timedelta
    _last: tuple[datetime, float, float] | None = None  # time, total and power
    _is_trusted: bool = True
    _recent: _Comparison = field(default_factory=_Comparison)

    def step(self, time: datetime, total_wh: float, power_w: float) -> float | None:
        """Return the energy since the last reading; None if that is too long ago to place it."""
        power_w = max(0.0, power_w)  # the counter does not run backwards on export
        last, self._last = self._last, (time, total_wh, power_w)
        if last is None or not timedelta() <= time - last[0] <= self.longest_gap:
            self._recent = _Comparison()
            return None
        elapsed, counted_wh = time - last[0], total_wh - last[1]
        measured_wh = (power_w + last[2]) / 2 * (elapsed / HOUR)
        if not self._is_trusted:
            self._watch_for_agreement(elapsed, counted_wh, measured_wh)
            return measured_wh
        most_wh = (2 * max(power_w, last[2]) + _UNSEEN_W) * (elapsed / HOUR) + _RESOLUTION_WH
        if not -_RESOLUTION_WH <= counted_wh <= most_wh + self._recent.missing_wh:
            return measured_wh + self._stop_trusting()
        counted_wh = max(0.0, counted_wh)
        self._recent.add(elapsed, counted_wh, measured_wh)
        if self._recent.counted_wh >= _LAGGING_SHARE * self._recent.measured_wh:
            self._recent = _Comparison()
        elif self._recent.is_long_enough:
            return counted_wh + self._stop_trusting()
        return counted_wh

    def _stop_trusting(self) -> float:
        """Stop trusting the counter, and return the energy that it left out while it lagged."""
        missing_wh = self._recent.missing_wh
        self._is_trusted, self._recent = False, _Comparison()
        return missing_wh

    def _watch_for_agreement(self, time: timedelta, counted_wh: float, measured_wh: float) -> None:
        self._recent.add(time, counted_wh, measured_wh)
        if abs(self._recent.missing_wh) > _AGREEMENT * self._recent.measured_wh + _RESOLUTION_WH:
            self._recent = _Comparison()
        elif self._recent.is_long_enough:
            self._is_trusted, self._recent = True, _Comparison()
