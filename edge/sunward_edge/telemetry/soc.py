"""State of charge by counting, re-anchored wherever voltage and current pin it down."""

from collections import deque
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sunward_core.clock import HOUR
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import Values

_SETTLING = timedelta(minutes=5)  # a bound counts only once it has held this long
_QUIET = timedelta(minutes=30)  # after charging, the voltage says nothing for this long
_LIGHT_LOAD_C = 0.25


@dataclass(frozen=True)
class Chemistry:
    """Figures for a bank of the 24 V class; currents are in C."""

    nominal_v: float
    charging_curve: tuple[tuple[float, float, float], ...]  # (%, V, C) while charging
    rest_v: tuple[float, ...]
    rest_soc_pct: tuple[float, ...]
    sag_v_per_c: float
    rest_doubt_v: float  # cells, temperature and cables differ by this much

    def resting_pct(self, volts: float, rate_c: float) -> float:
        rest_v = volts + self.sag_v_per_c * rate_c
        return float(np.interp(rest_v, self.rest_v, self.rest_soc_pct))


CHEMISTRIES = {
    # The charging curve is the dissertation's, for an AGM bank.
    "lead-acid": Chemistry(
        nominal_v=24.0,
        charging_curve=((80, 26.4, 0.1), (85, 26.76, 0.042), (90, 27.0, 0.03), (95, 27.6, 0.015)),
        rest_v=(23.2, 24.4, 25.7),
        rest_soc_pct=(0, 50, 100),
        sag_v_per_c=2.0,
        rest_doubt_v=0.25,
    ),
    # The middle of this curve is flat, so only its ends can correct the count.
    "lifepo4": Chemistry(
        nominal_v=25.6,
        charging_curve=((95, 27.0, 0.02), (98, 27.6, 0.05)),
        rest_v=(20.0, 24.8, 25.6, 26.1, 26.6, 27.2),
        rest_soc_pct=(0, 9, 18, 50, 88, 100),
        sag_v_per_c=0.8,
        rest_doubt_v=0.3,
    ),
}


class SocCounter:
    def __init__(self, battery: Battery, longest_gap: timedelta, soc_pct: float | None) -> None:
        self.soc_pct = soc_pct
        self._chemistry = CHEMISTRIES[battery.chemistry] if battery.chemistry else None
        self._capacity_wh = battery.capacity_kwh * 1000
        self._efficiency = battery.efficiency
        self._longest_gap = longest_gap
        self._last: tuple[datetime, float] | None = None
        self._charged_at: datetime | None = None
        self._bounds: deque[tuple[datetime, float, float]] = deque()

    @property
    def time(self) -> datetime | None:
        """Of the last reading that was counted."""
        return self._last[0] if self._last else None

    def from_reading(self, time: datetime, values: Values) -> Values:
        """The plant's SoC fields from an inverter's reading. A BMS knows better than any count."""
        if "soc_pct" in values:
            self.soc_pct, self._last = values["soc_pct"], (time, values.get("battery_w", 0.0))
            return {"soc_pct": self.soc_pct}
        if not (self._chemistry and values.get("battery_v") and "battery_a" in values):
            return {}
        soc_pct = self._count(self._chemistry, time, values["battery_v"], values["battery_a"])
        return {"soc_pct": round(soc_pct, 2), "soc_derived": 1.0}

    def _count(self, chemistry: Chemistry, time: datetime, bank_v: float, out_a: float) -> float:
        scale = 2.0 ** round(np.log2(bank_v / 25))  # a 12, 24 or 48 V bank
        volts, power_w = bank_v / scale, bank_v * out_a
        rate_c = out_a * chemistry.nominal_v * scale / self._capacity_wh
        low_pct, high_pct = self._bounds_now(chemistry, time, volts, rate_c)
        if self.soc_pct is None:
            self.soc_pct = min(high_pct, max(low_pct, chemistry.resting_pct(volts, rate_c)))
        if self._last and timedelta() <= time - self._last[0] <= self._longest_gap:
            out_wh = (power_w + self._last[1]) / 2 * ((time - self._last[0]) / HOUR)
            out_wh *= 1 / self._efficiency if out_wh > 0 else self._efficiency
            self.soc_pct -= 100 * out_wh / self._capacity_wh
        else:
            self._bounds.clear()
        self._last = time, power_w
        low_pct, high_pct = self._settled(time, low_pct, high_pct)
        self.soc_pct = min(high_pct, max(low_pct, self.soc_pct))
        return self.soc_pct

    def _bounds_now(
        self, chemistry: Chemistry, time: datetime, volts: float, rate_c: float
    ) -> tuple[float, float]:
        """The range of charge that this reading allows."""
        curve, charge_c = chemistry.charging_curve, -rate_c
        if charge_c > 0 or volts >= curve[0][1]:
            self._charged_at = time
            # A fuller battery needs more voltage to take less current.
            passed = [pct for pct, v, c in curve if volts >= v and 0 <= charge_c <= c]
            ahead = [pct for pct, v, c in curve if volts < v and charge_c >= c]
            return max(passed, default=0.0), min(ahead, default=100.0)
        if rate_c > _LIGHT_LOAD_C or (self._charged_at and abs(time - self._charged_at) < _QUIET):
            return 0.0, 100.0
        # At zero the inverter may be hiding a charge of under one ampere, which lifts the voltage.
        doubt_v = chemistry.rest_doubt_v
        low_pct = chemistry.resting_pct(volts - doubt_v, rate_c) if rate_c > 0 else 0.0
        return low_pct, chemistry.resting_pct(volts + doubt_v, rate_c)

    def _settled(self, time: datetime, low_pct: float, high_pct: float) -> tuple[float, float]:
        """The range that every reading of the last minutes allows for: one spike moves nothing."""
        self._bounds.append((time, low_pct, high_pct))
        while len(self._bounds) > 1 and time - self._bounds[1][0] >= _SETTLING:
            self._bounds.popleft()
        if time - self._bounds[0][0] < _SETTLING:
            return 0.0, 100.0
        return min(low for _, low, _ in self._bounds), max(high for _, _, high in self._bounds)
