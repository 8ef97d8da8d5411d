"""This module notices a LiFePO4 bank that has more or fewer cells than is assumed.

One reading cannot tell: 51 V is a full bank of 15 cells, or an empty one of 16. But a LiFePO4
cell holds nearly all of its charge between 3.2 and 3.35 V. So the count is wrong if much charge
flows outside that range, or if the voltage crosses the whole range while little flows.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from sunward_edge.telemetry.chemistry import LIFEPO4

# Each limit leaves room for cold cells, thin cables and a capacity that is stated too low.
_FULL_V, _DRAWN_WHEN_FULL_PCT = 3.42, 1.0
_NEARLY_FULL_V, _CHARGED_WHEN_NEARLY_FULL_PCT = 3.48, 20.0
_EMPTY_V, _MOVED_WHEN_EMPTY_PCT = 3.16, 25.0
_UPPER_MIDDLE_V, _LEAST_ACROSS_MIDDLE_PCT = 3.32, 10.0
_DRAWN_IN_MIDDLE_PCT = 25.0
_LIFT_V_PER_C = 0.2  # what charging adds to a cell's voltage
_MODERATE_C = 0.3


class Flow(NamedTuple):
    bank_v: float
    rate_c: float  # positive on discharge
    drawn_pct: float  # since the last reading
    is_certain: bool  # the current is more than an error of the inverter's sensor


@dataclass
class _Drawn:
    """It sums the charge that has surely been drawn since a condition began to hold."""

    pct: float = 0.0

    def add(self, is_met: bool, flow: Flow) -> float:
        if not is_met:
            self.pct = 0.0
        elif flow.is_certain:
            self.pct += flow.drawn_pct
        return self.pct


class _MoreThan:
    """It watches for a flow that is not possible with so few cells."""

    def __init__(self, cells: int) -> None:
        self._cells = cells
        self._full, self._nearly_full = _Drawn(), _Drawn()

    def is_shown_by(self, flow: Flow) -> bool:
        cell_v = flow.bank_v / self._cells
        drawn_pct = self._full.add(cell_v > _FULL_V and flow.rate_c > 0, flow)
        is_high = cell_v + _LIFT_V_PER_C * flow.rate_c > _NEARLY_FULL_V
        charged_pct = -self._nearly_full.add(is_high, flow)
        return drawn_pct >= _DRAWN_WHEN_FULL_PCT or charged_pct >= _CHARGED_WHEN_NEARLY_FULL_PCT


class CellCheck:
    def __init__(self, cells: int, fewer_ruled_out: bool) -> None:
        self.cells = cells
        self.fewer_ruled_out = fewer_ruled_out
        self.bank_has: Literal["more", "fewer"] | None = None
        self._more, self._enough = _MoreThan(cells), _MoreThan(cells - 1)
        self._empty, self._middle = _Drawn(), _Drawn()
        self._drawn_pct = 0.0
        self._drawn_pct_at: dict[Literal["empty", "upper middle"], float] = {}

    def is_suspect(self, flow: Flow) -> bool:
        """Under load, the right count of cells gives such a voltage only just after charging."""
        return flow.is_certain and flow.rate_c > 0 and flow.bank_v / self.cells > _FULL_V

    def note_gap(self) -> None:
        """Unknown charge has flowed since the last reading."""
        self._drawn_pct_at.clear()

    def take(self, flow: Flow) -> None:
        cell_v = flow.bank_v / self.cells
        is_empty = cell_v + LIFEPO4.sag_v_per_c * max(0, flow.rate_c) < _EMPTY_V
        is_empty = is_empty and flow.rate_c <= _MODERATE_C
        has_crossed = self._has_crossed_middle(flow, is_empty)
        if abs(self._empty.add(is_empty, flow)) >= _MOVED_WHEN_EMPTY_PCT:
            self.bank_has, self.fewer_ruled_out = "fewer", False
        elif self._enough.is_shown_by(flow):
            self.fewer_ruled_out = True
            self.bank_has = None if self.bank_has == "fewer" else self.bank_has
        elif has_crossed and not self.fewer_ruled_out:
            self.bank_has = "fewer"

        is_in_middle = _EMPTY_V <= cell_v <= _FULL_V and flow.rate_c >= 0
        if self._more.is_shown_by(flow):
            self.bank_has = "more"
        if self._middle.add(is_in_middle, flow) >= _DRAWN_IN_MIDDLE_PCT:
            self.bank_has = None  # no other count of cells gives this much at this voltage

    def _has_crossed_middle(self, flow: Flow, is_empty: bool) -> bool:
        """Tell whether the voltage has gone from one end to the other on too little charge."""
        self._drawn_pct += flow.drawn_pct
        if is_empty:
            self._drawn_pct_at["empty"] = self._drawn_pct
        elif flow.bank_v / self.cells >= _UPPER_MIDDLE_V and -flow.rate_c <= _MODERATE_C:
            self._drawn_pct_at["upper middle"] = self._drawn_pct
        if len(self._drawn_pct_at) < 2:
            return False
        across_pct = self._drawn_pct_at["empty"] - self._drawn_pct_at["upper middle"]
        return across_pct < _LEAST_ACROSS_MIDDLE_PCT
