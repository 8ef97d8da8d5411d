"""This module compares the counted state of charge with the one that the inverter shows."""

from datetime import timedelta

from sunward_core.i18n import tr

# The inverter guesses from voltage, and on a healthy LiFePO4 bank it can be 50 points off.
_WIDE_PCT, _NARROW_PCT = 65, 55
_LASTING = timedelta(minutes=15)
_SMALL_CURRENT_C = 0.1


class Disagreement:
    def __init__(self) -> None:
        self.problem: str | None = None
        self._pending = timedelta()  # for how long the readings have spoken for a change

    def take(self, elapsed: timedelta, counted_pct: float, shown_pct: float, rate_c: float) -> None:
        gap_pct = abs(shown_pct - counted_pct)
        if gap_pct >= _WIDE_PCT and not self.problem:
            # A load lowers the voltage and so the guess, and charging lifts both.
            widening_c = rate_c if shown_pct < counted_pct else -rate_c
            self._pending += elapsed if widening_c <= _SMALL_CURRENT_C else timedelta()
        elif gap_pct < _NARROW_PCT and self.problem:
            self._pending += elapsed
        else:
            self._pending = timedelta()
        if self._pending >= _LASTING:
            self._pending = timedelta()
            self.problem = None if self.problem else _sentence(counted_pct, shown_pct)


def _sentence(counted_pct: float, shown_pct: float) -> str:
    return tr(
        "Sunward counted the battery at {counted_pct:.0f} % while the inverter showed "
        "{shown_pct:.0f} %. Check battery.chemistry, battery.nominal_voltage_v and "
        "battery.capacity_kwh in the site file. If they are right, let the battery charge fully.",
        counted_pct=counted_pct,
        shown_pct=shown_pct,
    )
