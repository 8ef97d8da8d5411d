"""This module holds what one cell's voltage says of its charge, and how many cells a bank has."""

import math
from dataclasses import dataclass

import numpy as np

from sunward_core.settings.plant import CELL_V, Battery

_HIGH_VOLTAGE_V = 60  # above the nominal voltage of any bank of the 48 V class
_MIDDLE_CLASS_V = 25  # a usual voltage of a 24 V bank; the other classes have half and double


@dataclass(frozen=True)
class Chemistry:
    """Voltages are those of one cell, and currents are in C."""

    nominal_v: float
    possible_v: tuple[float, float]  # no working cell is outside this range
    usual_cells: tuple[int, ...]  # in banks of 12 to 48 V
    cells_per_12_v: int
    charging_curve: tuple[tuple[float, float, float], ...]  # (%, V, C) while charging
    rest_v: tuple[float, ...]
    rest_soc_pct: tuple[float, ...]
    sag_v_per_c: float
    rest_doubt_v: float  # cells, temperature and cables differ by this much

    def resting_pct(self, cell_v: float, rate_c: float) -> float:
        rest_v = cell_v + self.sag_v_per_c * rate_c
        return float(np.interp(rest_v, self.rest_v, self.rest_soc_pct))

    def cells_in(self, battery: Battery, bank_v: float) -> int:
        """Return the site file's count of cells, or else the usual one for the measured voltage."""
        if battery.cells_in_series:
            return battery.cells_in_series
        if not (nominal_v := battery.nominal_voltage_v):
            return round(
                2 * self.cells_per_12_v * 2.0 ** round(math.log2(bank_v / _MIDDLE_CLASS_V))
            )
        if nominal_v > _HIGH_VOLTAGE_V:
            return round(nominal_v / self.nominal_v)
        # 24 V is halfway between 7 and 8 LiFePO4 cells, and means the larger bank.
        return min(
            self.usual_cells,
            key=lambda cells: (round(abs(cells * self.nominal_v - nominal_v), 3), -cells),
        )


LEAD_ACID = Chemistry(
    nominal_v=CELL_V["lead-acid"],
    possible_v=(1.4, 2.85),
    usual_cells=(6, 12, 18, 24),
    cells_per_12_v=6,
    # The dissertation's, for an AGM bank.
    charging_curve=((80, 2.2, 0.1), (85, 2.23, 0.042), (90, 2.25, 0.03), (95, 2.3, 0.015)),
    rest_v=(1.933, 2.033, 2.142),
    rest_soc_pct=(0, 50, 100),
    sag_v_per_c=0.167,
    rest_doubt_v=0.021,
)
# The middle of this curve is flat, so only its ends can correct the count.
LIFEPO4 = Chemistry(
    nominal_v=CELL_V["lifepo4"],
    possible_v=(2.2, 3.85),
    usual_cells=(4, 7, 8, 12, 15, 16),
    cells_per_12_v=4,
    charging_curve=((95, 3.375, 0.02), (98, 3.45, 0.05)),
    rest_v=(2.5, 3.1, 3.2, 3.2625, 3.325, 3.4),
    rest_soc_pct=(0, 9, 18, 50, 88, 100),
    sag_v_per_c=0.1,
    rest_doubt_v=0.0375,
)
CHEMISTRIES = {"lead-acid": LEAD_ACID, "lifepo4": LIFEPO4}
