"""This prices the risk of holding too little charge for an outage that may come.

For each step and each outage that may begin after it, the charge that it needs is worked out. That
includes what the announced outages after it need, as no charging is done in between. A kWh that
would be missing is priced as one unserved, times the chance of that outage.
"""

import numpy as np

from sunward_core.arrays import Bools, Floats
from sunward_core.outages import off_share
from sunward_core.settings import SiteSettings
from sunward_core.settings.outages import Priority
from sunward_edge.control.battery import BatteryModel
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.outage_risk import LENGTHS_H

# The price of a kWh that the home lacks in an outage, in multiples of the highest price.
UNSERVED: dict[Priority, float] = {
    "never dark": 1000.0,
    "light first": 100.0,
    "balanced": 20.0,
    "cheapest": 20.0,
}
_BELOW_RESERVE_PER_HOUR = 0.5  # the same, for a kWh missing from `outages.reserve_hours`
_POSSIBLE_AT_START = 0.3  # the chance that a possible outage comes on time
_POSSIBLE_PER_HOUR = 0.1  # and that it comes late
_CHANCE_OF_TWICE_THE_LOAD = 0.1  # in an announced outage, while the load is only a guess
# The day of the outage is taken to be a somewhat bad one.
_MORE_LOAD = 1.15
_LESS_SUN = 0.5


def reserve_cost(site: SiteSettings, forecast: Forecast, first: int, levels_pct: Floats) -> Floats:
    """Price the charge at each step's end, as [step, level], in multiples of the highest price."""
    model, hours = BatteryModel(site), forecast.hours
    times_s = forecast.times_s[first:]
    below_kwh = np.maximum(model.reserve_pct - levels_pct, 0) * model.wh_per_pct / 1000
    cost = np.tile(below_kwh * _BELOW_RESERVE_PER_HOUR * hours, (times_s.size, 1))
    possible = [outage for outage in forecast.outages if not outage.certain]
    is_unsure = forecast.is_load_guessed and forecast.grid_off[first:].any()
    if not (possible or forecast.risk or is_unsure):
        return cost

    needs, is_off = _Needs(model, forecast, first), forecast.grid_off[first:]
    stored_kwh = (levels_pct - model.min_soc_pct) * model.output_wh(1) / 1000
    outages = []  # each with its chance and its need, by the step in which it begins
    if forecast.risk:
        by_length = zip(forecast.risk.per_day, needs.of_surprises(), strict=True)
        outages += [(~is_off * per_day * hours / 24, need_kwh) for per_day, need_kwh in by_length]
    if possible:
        may_be_off = off_share(possible, times_s, forecast.step_s) > 0
        begins = np.diff(may_be_off.astype(int), prepend=0) > 0
        chance = np.where(begins, _POSSIBLE_AT_START, may_be_off * _POSSIBLE_PER_HOUR * hours)
        outages.append((chance, needs.through(is_off | may_be_off)))
    if is_unsure:
        begins = np.diff(is_off.astype(int), prepend=0) > 0
        outages.append((begins * _CHANCE_OF_TWICE_THE_LOAD, 2 * needs.through(is_off)))
    for chance, need_kwh in outages:
        lack_kwh = np.maximum(need_kwh[1:, None] - stored_kwh, 0)
        cost[:-1] += UNSERVED[site.outages.priority] * chance[1:, None] * lack_kwh
    return cost


class _Needs:
    """A need is the kWh that the battery must be able to give, at the start of each step."""

    def __init__(self, model: BatteryModel, forecast: Forecast, first: int) -> None:
        self._hours, self._is_off = forecast.hours, forecast.grid_off[first:]
        self._full_kwh = model.output_wh(100 - model.min_soc_pct) / 1000
        pv_w = _LESS_SUN * forecast.pv_w[first:] * model.converter
        net_w = _MORE_LOAD * forecast.load_w[first:] + model.self_draw_w - pv_w
        to_kwh, kept = forecast.hours / 1000, model.cell * model.one_way
        given_w = np.clip(net_w, 0, model.max_discharge_w * model.converter)
        self._drawn_kwh = (given_w - np.clip(-net_w, 0, model.max_charge_w) * kept) * to_kwh
        charger_w = model.grid_charge_w * model.converter + np.maximum(-net_w, 0)
        self._gained_kwh = np.minimum(charger_w, model.max_charge_w) * kept * to_kwh

    def through(self, is_off: Bools) -> Floats:
        """Give the need for these steps, if the battery is charged at full power between them."""
        changes_kwh = np.where(is_off, self._drawn_kwh, -self._gained_kwh).tolist()
        needs_kwh, need_kwh = [], 0.0
        for change_kwh in reversed(changes_kwh):
            need_kwh = max(0.0, min(need_kwh, self._full_kwh) + change_kwh)
            needs_kwh.append(need_kwh)
        return np.array(needs_kwh[::-1])

    def of_surprises(self) -> list[Floats]:
        """Give the need for an outage of each of LENGTHS_H, and the announced outages after it."""
        lengths = np.maximum(np.round(LENGTHS_H / self._hours), 1).astype(int).tolist()
        steps, beyond = self._drawn_kwh.size, np.zeros(max(lengths))
        last_day_kwh = self._drawn_kwh[-round(24 / self._hours) :]
        drawn_kwh = np.append(self._drawn_kwh, np.resize(last_day_kwh, beyond.size))
        after_kwh = np.append(np.minimum(self.through(self._is_off), self._full_kwh), beyond)
        so_far_kwh, deepest_kwh, needs_kwh = np.zeros(steps), np.zeros(steps), {}
        for length in range(1, max(lengths) + 1):
            so_far_kwh = so_far_kwh + drawn_kwh[length - 1 :][:steps]
            deepest_kwh = np.maximum(deepest_kwh, so_far_kwh)
            needs_kwh[length] = np.maximum(deepest_kwh, so_far_kwh + after_kwh[length:][:steps])
        return [needs_kwh[length] for length in lengths]
