"""Stages tabulate what each mode would do and cost in every step, scenario and state of charge.

Tables are indexed [step, level, scenario]. Charge is counted in levels above the lowest one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunward_core.arrays import Floats
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.reserve import UNSERVED, reserve_cost
from sunward_edge.forecast.forecast import Forecast

Table = NDArray[np.float32]

# What must not happen is priced, in multiples of the highest price, so that a plan always exists.
_OVER_IMPORT_LIMIT = 5.0
_CELLS_AT_ONCE = 50_000  # whole tables would take 20 MB, and fall out of the processor's cache


class Stage(NamedTuple):
    battery_to: Table
    battery_cost: Table
    bypass_to: Table
    bypass_cost: Table
    charge_to: Table  # with no target


def price_scale(forecast: Forecast) -> float:
    """Give a usual price, which is above zero whatever the tariff."""
    return float(np.abs(forecast.price).mean()) or 1.0


class Stages:
    """The tables cover the steps of a forecast from `first` on."""

    def __init__(
        self,
        site: SiteSettings,
        forecast: Forecast,
        first: int,
        levels_pct: Floats,
        write_cost: float,
    ) -> None:
        self._site, self._forecast, self._first = site, forecast, first
        self._model = model = BatteryModel(site)
        self._fallback_cost = write_cost if model.is_switched else 0.0
        self.levels_pct, self.hours = levels_pct, forecast.hours
        price = forecast.price[first:]
        self.shape = price.size, levels_pct.size, forecast.scenarios.weights.size
        self._highest_price = max(float(price.max()), price_scale(forecast))
        level_pct = float(levels_pct[1] - levels_pct[0])
        self._level_kwh = level_pct * model.wh_per_pct / 1000
        self._level = _column(np.arange(float(levels_pct.size)))
        self._room = _column(model.room_pct(levels_pct, self.hours) / level_pct)
        self._above_reserve = _column((levels_pct - model.reserve_pct) / level_pct)
        self._above_lowest = _column((levels_pct - model.min_soc_pct) / level_pct)

        # Of one level taken from the grid, by step.
        self.charge_price: Table = (price * self._level_kwh / model.one_way).astype(np.float32)
        # Of ending a step with too little charge for an outage, [step, level, 1].
        held = reserve_cost(site, forecast, first, levels_pct) * self._highest_price
        self.reserve_cost: Table = held.astype(np.float32)[..., None]
        # What is left at the end saves buying it in the cheapest hour, less the wear of using it.
        cheapest = float(price[-round(24 / self.hours) :].min())
        worth = max(0.0, cheapest - site.battery.wear_cost_per_kwh) * model.one_way
        self.end_cost: Table = -self._level * np.float32(self._level_kwh * worth)

    def backwards(self) -> Iterator[tuple[int, Stage]]:
        steps, levels, scenarios = self.shape
        length = max(1, _CELLS_AT_ONCE // (levels * scenarios))
        for stop in range(steps, 0, -length):
            start = max(0, stop - length)
            tables = self._tables(slice(self._first + start, self._first + stop))
            for step in range(stop - 1, start - 1, -1):
                yield step, Stage(*[table[step - start] for table in tables])

    def _tables(self, rows: slice) -> Stage:
        site, model, scenarios, hours = (
            self._site,
            self._model,
            self._forecast.scenarios,
            self.hours,
        )
        # Energies of one step on the AC side, [step, scenario].
        pv = scenarios.pv_w[:, rows].T * (model.converter * hours / 1000)
        load = (scenarios.load_w[:, rows].T + model.self_draw_w) * (hours / 1000)
        surplus, deficit = np.maximum(pv - load, 0), np.maximum(load - pv, 0)
        given = np.minimum(deficit, model.max_discharge_w * model.converter * hours / 1000)
        stored, bought = (pv, load) if model.is_switched else (surplus, deficit)
        free = model.max_import_w * hours / 1000 - bought
        charger = np.clip(free, 0, model.grid_charge_w * hours / 1000) * model.converter
        wear = site.battery.wear_cost_per_kwh * given / model.converter

        pv_gain = np.minimum(self._in_levels(stored), self._room)
        bypass_to = self._level + pv_gain
        charge_to = self._level + np.minimum(self._in_levels(stored + charger), self._room)
        bypass_cost = _table(bill := self._bill(bought, rows))
        if site.grid.max_export_kw:
            spare = (self._in_levels(stored) - pv_gain) * np.float32(self._level_kwh / model.cell)
            exported = np.minimum(spare, np.float32(site.grid.max_export_kw * hours))
            bypass_cost = bypass_cost - exported * _table(self._forecast.export_price[rows, None])

        # The battery carries the load for a share of the step, and bypass takes over for the rest.
        drawn = _table(given / (model.one_way * self._level_kwh))
        own_gain = np.minimum(self._in_levels(surplus) - drawn, self._room)
        share = _lasting(self._above_reserve, drawn)
        if model.is_switched and (given < deficit).any():
            share *= _table(given >= deficit)  # an overload throws the inverter back to the grid
        saving = bill - self._bill(deficit - given, rows) - wear + self._fallback_cost
        battery_to = bypass_to + share * (own_gain - pv_gain)
        battery_cost = (bypass_cost + np.float32(self._fallback_cost)) - share * _table(saving)
        on_grid = Stage(battery_to, battery_cost, bypass_to, bypass_cost, charge_to)
        if not (off := self._forecast.grid_off[rows, None, None]).any():
            return on_grid

        share = _lasting(self._above_lowest, drawn)
        lost = UNSERVED[site.outages.priority] * self._highest_price
        to = self._level + share * own_gain
        cost = _table(deficit * lost) - share * _table(given * lost - wear)
        pairs = zip(Stage(to, cost, to, cost, to), on_grid, strict=True)
        return Stage(*[np.where(off, in_outage, otherwise) for in_outage, otherwise in pairs])

    def _bill(self, kwh: Floats, rows: slice) -> Floats:
        over_kwh = np.maximum(kwh - self._model.max_import_w * self.hours / 1000, 0)
        return (
            kwh * self._forecast.price[rows, None]
            + over_kwh * _OVER_IMPORT_LIMIT * self._highest_price
        )

    def _in_levels(self, kwh: Floats) -> Table:
        return _table(kwh * (self._model.cell / self._level_kwh))


def _table(values: NDArray[np.generic]) -> Table:
    """Shape values by step and scenario as a table."""
    return np.ascontiguousarray(values, dtype=np.float32)[:, None]


def _column(values: Floats) -> Table:
    """Shape values by level as a table."""
    return values.astype(np.float32)[:, None]


def _lasting(available: Table, drawn: Table) -> Table:
    """Give the share of a step for which the charge lasts; all of it if nothing is drawn."""
    tiny = np.float32(1e-9)
    share: Table = np.divide(np.maximum(available, tiny), np.maximum(drawn, tiny))
    np.minimum(share, np.float32(1), out=share)
    return share
