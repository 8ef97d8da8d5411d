"""Each evening's plan sets the scenario, night-charge target, lowest charge and morning switch."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.scenario.times import DayTimes
from sunward_edge.forecast.forecast import Forecast

FULL_PCT = 96.0  # the highest night-charge target
TOP_UP_PCT = 90.0  # before the evening peak
HOLD_PCT = 85.0  # in SC3, and after an outage
CLEAR_DAY_WH_PER_KWP = 6000.0

Scenario = Literal["SC1", "SC2", "SC3"]


@dataclass(frozen=True)
class DayPlan:
    forecast: Forecast
    times: DayTimes
    scenario: Scenario
    pv_wh: float
    night_target_pct: float  # Q2
    min_soc_pct: float  # Q_MIN
    switch_step: int  # t21, when the load moves to the battery
    planned_t3_pct: float  # Q3
    tops_up: bool


def plan_day(
    site: SiteSettings, battery: BatteryModel, forecast: Forecast, times: DayTimes, night_start: int
) -> DayPlan:
    pv_wh = _wh(forecast, "pv", night_start, times.end)
    min_pct = _lowest_pct(site, pv_wh)
    scenario = _pick(battery, forecast, times, pv_wh, min_pct)
    price, wear = forecast.price, site.battery.wear_cost_per_kwh

    def pays(buy: int, use: int) -> bool:
        return battery.grid_charge_w > 0 and price[buy] / battery.one_way**2 + wear < price[use]

    if scenario == "SC3":
        target_pct = max(HOLD_PCT, min_pct)
    elif times.t1 > night_start and pays(times.t1 - 1, times.t2):
        target_pct = _night_target_pct(battery, forecast, times, scenario, min_pct)
    else:
        target_pct = min_pct
    start_pct = target_pct + _changes(battery, forecast, Mode.BYPASS, times.t1, times.t2).sum()
    share = _morning_share(battery, forecast, times, scenario, start_pct - min_pct)
    switch_step = times.t3 - round(share * (times.t3 - times.t2))
    t3_pct = (
        start_pct
        + _changes(battery, forecast, Mode.BYPASS, times.t2, switch_step).sum()
        + _changes(battery, forecast, Mode.BATTERY, switch_step, times.t3).sum()
    )
    return DayPlan(
        forecast=forecast,
        times=times,
        scenario=scenario,
        pv_wh=pv_wh,
        night_target_pct=round(target_pct),
        min_soc_pct=round(min_pct),
        switch_step=switch_step,
        planned_t3_pct=float(np.clip(t3_pct, min_pct, 100)),
        tops_up=scenario == "SC1"
        and times.t3 < times.t5 < times.t6
        and pays(times.t5 - 1, times.t5),
    )


def _wh(forecast: Forecast, what: Literal["pv", "load"], start: int, end: int) -> float:
    watts = forecast.pv_w if what == "pv" else forecast.load_w
    return float(watts[start:end].sum()) * forecast.hours


def _changes(battery: BatteryModel, forecast: Forecast, mode: Mode, start: int, end: int) -> Floats:
    return np.array([battery.change_pct(mode, forecast, i) for i in range(start, end)], dtype=float)


def _lowest_pct(site: SiteSettings, pv_wh: float) -> float:
    """Shallow cycles spare lead-acid cells, so only a sunny day may go deeper."""
    if site.battery.chemistry == "lifepo4":
        return site.battery.min_soc_pct
    clearness = pv_wh / (CLEAR_DAY_WH_PER_KWP * site.pv_kwp) if site.has_pv else 0.0
    rule_pct = float(np.interp(clearness, (0.55, 0.7, 0.85), (40, 35, 30)))
    return max(rule_pct, site.battery.min_soc_pct)


def _pick(
    battery: BatteryModel, forecast: Forecast, times: DayTimes, pv_wh: float, min_pct: float
) -> Scenario:
    cycle_loss_wh = (FULL_PCT - min_pct) * battery.wh_per_pct
    cycle_loss_wh *= 1 / battery.one_way - battery.one_way
    if pv_wh * battery.converter < cycle_loss_wh:
        return "SC3"
    if times.t5 == times.t6:
        return "SC1"  # no evening peak to save the sun for
    morning_pct = _wh(forecast, "load", times.t2, times.t3) / battery.output_wh(1)
    t3_pct = max(min_pct, FULL_PCT - morning_pct)
    refill_pct = _wh(forecast, "pv", times.t3, times.t5) * battery.one_way / battery.wh_per_pct
    return "SC2" if t3_pct + refill_pct < TOP_UP_PCT else "SC1"


def _night_target_pct(
    battery: BatteryModel, forecast: Forecast, times: DayTimes, scenario: Scenario, min_pct: float
) -> float:
    midday = Mode.BATTERY if scenario == "SC1" else Mode.BYPASS
    changes = np.concatenate(
        [
            _changes(battery, forecast, Mode.BYPASS, times.t1, times.t2),
            _changes(battery, forecast, Mode.BATTERY, times.t2, times.t3),
            _changes(battery, forecast, midday, times.t3, times.t5),
        ]
    )
    course = np.cumsum(changes)
    morning_end = times.t3 - times.t1
    at_least = min_pct - course[:morning_end].min(initial=0.0)
    # The day's surplus must still fit below constant-voltage charging.
    rising = (changes > 0) & (np.arange(changes.size) >= times.t2 - times.t1)
    at_most = min(battery.taper_pct, TOP_UP_PCT) - course[rising].max(initial=-np.inf)
    return float(min(FULL_PCT, max(at_least, at_most)))


def _morning_share(
    battery: BatteryModel,
    forecast: Forecast,
    times: DayTimes,
    scenario: Scenario,
    usable_pct: float,
) -> float:
    """Give γ, the share of the morning peak that the battery and the sun can carry."""
    load_wh = _wh(forecast, "load", times.t2, times.t3)
    if load_wh <= 0:
        return 1.0
    supply_wh = battery.output_wh(usable_pct)
    supply_wh += _wh(forecast, "pv", times.t2, times.t3) * battery.converter
    if scenario == "SC2":
        # Nothing tops the battery up, so the two peaks share it in proportion to their loads.
        later_wh = _wh(forecast, "pv", times.t3, times.t5) * battery.one_way**2
        both_wh = load_wh + _wh(forecast, "load", times.t5, times.t6)
        supply_wh = min(supply_wh, (supply_wh + later_wh) * load_wh / both_wh)
    return float(np.clip(supply_wh / load_wh, 0, 1))
