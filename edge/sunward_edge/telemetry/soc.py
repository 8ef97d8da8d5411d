"""This module estimates the state of charge of a battery that has no BMS link.

It counts the energy that flows in and out. A count drifts, so each reading also gives a range of
charge that its voltage and current allow: from the charging curve while the battery charges, and
from the resting voltage under a light load. The count is moved into that range once the range has
held for five minutes. If the voltage does not fit the assumed number of cells (`cell_check`), no
charge is given. If the inverter's own guess stays far away (`disagreement`), `problem` says so.
"""

from collections import deque
from datetime import datetime, timedelta

from sunward_core.clock import HOUR
from sunward_core.i18n import sentences, tr
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import Values
from sunward_edge.telemetry.cell_check import CellCheck, Flow
from sunward_edge.telemetry.chemistry import CHEMISTRIES, LIFEPO4, Chemistry
from sunward_edge.telemetry.disagreement import Disagreement

_SETTLING = timedelta(minutes=5)  # a bound counts only once it has held this long
_QUIET = timedelta(minutes=30)  # after charging, the voltage says nothing for this long
_LIGHT_LOAD_C = 0.25
_LEAST_BANK_V = 8.0  # below the emptiest 12 V bank, so no battery is connected
_CURRENT_ERROR_A = 2.0  # an inverter may show this much while nothing flows


class SocCounter:
    def __init__(
        self,
        battery: Battery,
        longest_gap: timedelta,
        soc_pct: float | None,
        least_cells: int | None = None,
    ) -> None:
        """`least_cells` is how many cells the bank has shown in an earlier run."""
        self.soc_pct = soc_pct
        self._battery = battery
        self._chemistry = CHEMISTRIES[battery.chemistry] if battery.chemistry else None
        self._capacity_wh = battery.capacity_kwh * 1000
        self._longest_gap = longest_gap
        self._last: tuple[datetime, float] | None = None
        self._charged_at: datetime | None = None
        self._bounds: deque[tuple[datetime, float, float]] = deque()
        self._least_cells = battery.cells_in_series or least_cells
        self._cell_check: CellCheck | None = None
        self._impossible_since: datetime | None = None
        self._cell_problem: str | None = None
        self._disagreement = Disagreement()

    @property
    def time(self) -> datetime | None:
        """Return the time of the last reading that was counted."""
        return self._last[0] if self._last else None

    @property
    def least_cells(self) -> int | None:
        """Return how many cells the bank is known to have at least."""
        if check := self._cell_check:
            return check.cells if check.fewer_ruled_out else None
        return self._least_cells

    @property
    def problem(self) -> str | None:
        """Tell why the count cannot be relied on, in words for the owner."""
        return self._cell_problem or self._disagreement.problem

    def from_reading(self, time: datetime, values: Values) -> Values:
        """Return the plant's SoC fields from an inverter's reading.

        A BMS knows better than any count.
        """
        if values.get("battery_v", _LEAST_BANK_V) < _LEAST_BANK_V:
            return {}
        if "soc_pct" in values:
            self.soc_pct, self._last = values["soc_pct"], (time, values.get("battery_w", 0.0))
            self._cell_problem, self._disagreement = None, Disagreement()
            return {"soc_pct": self.soc_pct}
        if not (self._chemistry and values.keys() >= {"battery_v", "battery_a"}):
            return {}
        soc_pct = self._checked_count(self._chemistry, time, values)
        return {} if soc_pct is None else {"soc_pct": round(soc_pct, 2), "soc_derived": 1.0}

    def _checked_count(self, chemistry: Chemistry, time: datetime, values: Values) -> float | None:
        """Return the counted charge, or None while the assumed cells cannot explain the voltage."""
        bank_v, out_a = values["battery_v"], values["battery_a"]
        cells = chemistry.cells_in(self._battery, bank_v)
        cell_v = round(bank_v / cells, 6)
        if not chemistry.possible_v[0] <= cell_v <= chemistry.possible_v[1]:
            self._impossible_since = self._impossible_since or time
            if abs(time - self._impossible_since) >= _SETTLING:
                more = cell_v > chemistry.nominal_v
                self._cell_problem = _cell_sentence(chemistry, cells, "more" if more else "fewer")
            return None
        self._impossible_since = self._cell_problem = None

        elapsed, drawn_pct = self._advance(time, bank_v * out_a)
        rate_c = out_a * chemistry.nominal_v * cells / self._capacity_wh
        flow = Flow(bank_v, rate_c, drawn_pct, abs(out_a) > _CURRENT_ERROR_A)
        if chemistry is LIFEPO4 and not self._cells_explain(flow, cells):
            self.soc_pct = None
            return None
        soc_pct = self._count(chemistry, time, cell_v, flow)
        if (shown_pct := values.get("rough_soc_pct")) is not None:
            # A guess that is made for lead-acid takes even an empty LiFePO4 bank for a full one.
            if chemistry is LIFEPO4 and self.least_cells:
                shown_pct = min(shown_pct, soc_pct)
            # And it takes a bank below its class, such as 22.4 V, for an empty one.
            if (nominal_v := cells * chemistry.nominal_v) < 12 * round(nominal_v / 12):
                shown_pct = max(shown_pct, soc_pct)
            self._disagreement.take(elapsed, soc_pct, shown_pct, rate_c)
        return soc_pct

    def _advance(self, time: datetime, power_w: float) -> tuple[timedelta, float]:
        """Return the time and the charge since the last reading, or zeros across a gap."""
        last, self._last = self._last, (time, power_w)
        if not (last and timedelta() <= time - last[0] <= self._longest_gap):
            self._bounds.clear()
            if self._cell_check:
                self._cell_check.note_gap()
            return timedelta(), 0.0
        out_wh = (power_w + last[1]) / 2 * ((time - last[0]) / HOUR)
        out_wh *= 1 / self._battery.efficiency if out_wh > 0 else self._battery.efficiency
        return time - last[0], 100 * out_wh / self._capacity_wh

    def _cells_explain(self, flow: Flow, cells: int) -> bool:
        if not (self._cell_check and self._cell_check.cells == cells):
            self._cell_check = CellCheck(cells, fewer_ruled_out=cells <= (self._least_cells or 0))
        check = self._cell_check
        check.take(flow)
        if check.bank_has:
            self._cell_problem = _cell_sentence(LIFEPO4, cells, check.bank_has)
            return False
        # A first guess from a suspect voltage would be 100 %, so it waits.
        return self.soc_pct is not None or not check.is_suspect(flow)

    def _count(self, chemistry: Chemistry, time: datetime, cell_v: float, flow: Flow) -> float:
        low_pct, high_pct = self._bounds_now(chemistry, time, cell_v, flow.rate_c)
        if self.soc_pct is None:
            self.soc_pct = min(high_pct, max(low_pct, chemistry.resting_pct(cell_v, flow.rate_c)))
        low_pct, high_pct = self._settled(time, low_pct, high_pct)
        self.soc_pct = min(high_pct, max(low_pct, self.soc_pct - flow.drawn_pct))
        return self.soc_pct

    def _bounds_now(
        self, chemistry: Chemistry, time: datetime, cell_v: float, rate_c: float
    ) -> tuple[float, float]:
        """Return the range of charge that this reading allows."""
        curve, charge_c = chemistry.charging_curve, -rate_c
        if charge_c > 0 or cell_v >= curve[0][1]:
            self._charged_at = time
            # A fuller battery needs more voltage to take less current.
            passed = [pct for pct, v, c in curve if cell_v >= v and 0 <= charge_c <= c]
            ahead = [pct for pct, v, c in curve if cell_v < v and charge_c >= c]
            return max(passed, default=0.0), min(ahead, default=100.0)
        if rate_c > _LIGHT_LOAD_C or (self._charged_at and abs(time - self._charged_at) < _QUIET):
            return 0.0, 100.0
        # At zero the inverter may be hiding a charge of under one ampere, which lifts the voltage.
        doubt_v = chemistry.rest_doubt_v
        low_pct = chemistry.resting_pct(cell_v - doubt_v, rate_c) if rate_c > 0 else 0.0
        return low_pct, chemistry.resting_pct(cell_v + doubt_v, rate_c)

    def _settled(self, time: datetime, low_pct: float, high_pct: float) -> tuple[float, float]:
        """Return the range that all recent readings allow, so that one spike moves nothing."""
        self._bounds.append((time, low_pct, high_pct))
        while len(self._bounds) > 1 and time - self._bounds[1][0] >= _SETTLING:
            self._bounds.popleft()
        if time - self._bounds[0][0] < _SETTLING:
            return 0.0, 100.0
        return min(low for _, low, _ in self._bounds), max(high for _, _, high in self._bounds)


def _cell_sentence(chemistry: Chemistry, cells: int, bank_has: str) -> str:
    volts = round(cells * chemistry.nominal_v, 3)
    if bank_has == "more":
        finding = tr(
            "The battery's voltage shows more cells than the {cells} ({volts:g} V) that Sunward "
            "assumes, so its charge is not known.",
            cells=cells,
            volts=volts,
        )
    else:
        finding = tr(
            "The battery's voltage shows fewer cells than the {cells} ({volts:g} V) that Sunward "
            "assumes, so its charge is not known.",
            cells=cells,
            volts=volts,
        )
    advice = tr(
        "Set battery.chemistry and battery.nominal_voltage_v as on the battery's label: LiFePO4 "
        "has 48 V with 15 cells, and 51.2 V with 16. If they are right, let the battery charge "
        "fully and then use it."
    )
    return sentences([finding, advice])
