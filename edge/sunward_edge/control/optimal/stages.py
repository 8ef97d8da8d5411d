"""What each mode would do, and cost, in every step, future and state of charge.

Tables are indexed [step, level, future]. Charge is counted in levels above the lowest one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunward_core.arrays import Floats
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.forecast.outlook import Outlook

Table = NDArray[np.float32]

# What must not happen is priced, in multiples of the dearest kWh, so that a plan always exists.
_UNSERVED = 20.0
_OVER_IMPORT_LIMIT = 5.0
_BELOW_RESERVE_PER_HOUR = 0.5


@dataclass(frozen=True)
class Stages:
    hours: float  # of a step
    levels_pct: Floats
    battery_to: Table
    battery_cost: Table
    bypass_to: Table
    bypass_cost: Table
    charge_to: Table  # with no target
    charge_price: Table  # [step]: of one level taken from the grid
    holding_cost: Table  # [level]: of spending a step below the reserve
    end_cost: Table  # [level]


def price_scale(outlook: Outlook) -> float:
    """A usual price, which is above zero whatever the tariff."""
    return float(np.abs(outlook.price).mean()) or 1.0


def stages(
    site: SiteSettings, outlook: Outlook, first: int, levels_pct: Floats, write_cost: float
) -> Stages:
    model, futures, hours = BatteryModel(site), outlook.futures, outlook.hours
    level_pct = float(levels_pct[1] - levels_pct[0])
    level_kwh = level_pct * model.wh_per_pct / 1000
    level = np.arange(levels_pct.size, dtype=np.float32)[:, None]
    price = outlook.price[first:, None]
    dearest = max(float(price.max()), price_scale(outlook))

    # Energies of one step on the AC side, [step, future].
    pv = futures.pv_w[:, first:].T * (model.converter * hours / 1000)
    load = (futures.load_w[:, first:].T + model.self_draw_w) * (hours / 1000)
    surplus, deficit = np.maximum(pv - load, 0), np.maximum(load - pv, 0)
    given = np.minimum(deficit, model.max_discharge_w * model.converter * hours / 1000)
    stored, bought = (pv, load) if model.is_switched else (surplus, deficit)
    limit = model.max_import_w * hours / 1000
    charger = np.clip(limit - bought, 0, model.grid_charge_w * hours / 1000) * model.converter
    wear = site.battery.wear_cost_per_kwh * given / model.converter

    def bill(kwh: Floats) -> Floats:
        return kwh * price + np.maximum(kwh - limit, 0) * _OVER_IMPORT_LIMIT * dearest

    def in_levels(kwh: Floats) -> Table:
        return _table(kwh * (model.cell / level_kwh))

    room = _column(model.room_pct(levels_pct, hours) / level_pct)
    pv_gain = np.minimum(in_levels(stored), room)
    bypass_to = level + pv_gain
    charge_to = np.minimum(in_levels(stored + charger), room)
    charge_to += level
    bypass_cost = _table(bill(bought))
    if site.grid.max_export_kw:
        spare = (in_levels(stored) - pv_gain) * np.float32(level_kwh / model.cell)
        exported = np.minimum(spare, np.float32(site.grid.max_export_kw * hours))
        bypass_cost = bypass_cost - exported * _table(outlook.export_price[first:, None])

    # The battery carries the load for a share of the step, and bypass takes over for the rest.
    drawn = _table(given / (model.one_way * level_kwh))
    own_gain = np.minimum(in_levels(surplus) - drawn, room)
    share = _lasting(_column((levels_pct - model.reserve_pct) / level_pct), drawn)
    if model.is_switched and (given < deficit).any():
        share *= _table(given >= deficit)  # an overload throws the inverter back to the grid
    saving = bill(bought) - bill(deficit - given) - wear
    fallback = write_cost if model.is_switched else 0.0
    battery_to = own_gain - pv_gain
    battery_to *= share
    battery_to += bypass_to
    battery_cost = share * _table(-saving - fallback)
    battery_cost += bypass_cost + np.float32(fallback)

    if (off := futures.grid_off[:, first:].T).any():
        where, lost = off[:, None], _UNSERVED * dearest
        share = _lasting(_column((levels_pct - model.min_soc_pct) / level_pct), drawn)
        battery_to = np.where(where, level + share * own_gain, battery_to)
        bypass_to, charge_to = (np.where(where, battery_to, to) for to in (bypass_to, charge_to))
        cost = _table(deficit * lost) - share * _table(given * lost - wear)
        battery_cost, bypass_cost = (np.where(where, cost, c) for c in (battery_cost, bypass_cost))

    short_kwh = np.maximum(model.reserve_pct - levels_pct, 0) * model.wh_per_pct / 1000
    # What is left at the end saves buying it in the cheapest hour, less what using it will cost.
    last_day = price[-round(24 / hours) :]
    worth = max(0.0, float(last_day.min()) - site.battery.wear_cost_per_kwh) * model.one_way
    return Stages(
        hours=hours,
        levels_pct=levels_pct,
        battery_to=battery_to,
        battery_cost=battery_cost,
        bypass_to=bypass_to,
        bypass_cost=bypass_cost,
        charge_to=charge_to,
        charge_price=(price[:, 0] * level_kwh / model.one_way).astype(np.float32),
        holding_cost=_column(short_kwh * _BELOW_RESERVE_PER_HOUR * dearest * hours),
        end_cost=-level * np.float32(level_kwh * worth),
    )


def _table(values: NDArray[np.generic]) -> Table:
    """For values by step and future."""
    return np.ascontiguousarray(values, dtype=np.float32)[:, None]


def _column(values: Floats) -> Table:
    """For values by level."""
    return values.astype(np.float32)[:, None]


def _lasting(available: Table, drawn: Table) -> Table:
    """The share of a step for which the charge lasts; all of it if nothing is drawn."""
    tiny = np.float32(1e-9)
    share: Table = np.divide(np.maximum(available, tiny), np.maximum(drawn, tiny))
    np.minimum(share, np.float32(1), out=share)
    return share
