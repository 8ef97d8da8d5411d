"""CPU time of one 48-hour plan at 15 minutes, beside EMHASS's for the same home and days.

Sunward's time includes learning its forecasts from eight weeks of history, and explaining the plan.
"""

import time
from statistics import median

import numpy as np
from common import print_table, run_peer
from homes import france, switched_site

from sunward_core.clock import DAY, from_unix
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.forecaster import Forecaster
from sunward_sim.backtest.delayed_feeds import ColumnForecast

_EMHASS = "emhass==0.18.7"
_SET_UPS = {
    "EMHASS with its two default deferrable loads": {},
    "EMHASS with the battery alone": {"number_of_deferrable_loads": 0},
}
_DAYS = range(70, 351, 40)
_STEP_S = 900


def main() -> None:
    site, series = switched_site(), france()
    pv_kw, load_kw, forecast_kw = (
        np.repeat(kw, series.step_s // _STEP_S)
        for kw in (series.pv_kw, series.load_kw, series.pv_forecast_kw)
    )
    forecaster = Forecaster(site)
    forecaster.pv_forecast = ColumnForecast(series.start_s, _STEP_S, forecast_kw)
    seconds, days, recorded = [], [], 0
    for day in _DAYS:
        for i in range(recorded, recorded := day * 96):
            powers_w = (1000 * kw[i] for kw in (pv_kw, load_kw, forecast_kw))
            forecaster.history.record(from_unix(series.start_s + i * _STEP_S), *powers_w)
        seen = Observation(from_unix(series.start_s + recorded * _STEP_S), 50.0)
        start_s = time.process_time()
        controller = Controller(forecaster, "optimal")
        controller.decide(seen)
        controller.plan(seen)
        seconds.append(time.process_time() - start_s)
        forecast = forecaster.forecast(seen.time, seen.time + 2 * DAY)
        columns = {"unit_load_cost": forecast.price, "unit_prod_price": forecast.export_price}
        columns |= {"times_s": forecast.times_s, "pv_w": forecast.pv_w, "load_w": forecast.load_w}
        days.append({name: values.tolist() for name, values in columns.items()})

    battery = site.battery
    config = {
        "optimization_time_step": _STEP_S // 60,
        "delta_forecast_daily": 2,
        "set_use_pv": True,
        "set_use_battery": True,
        "battery_nominal_energy_capacity": 1000 * battery.capacity_kwh,
        "battery_charge_power_max": 1000 * battery.max_charge_kw,
        "battery_discharge_power_max": 1000 * battery.max_discharge_kw,
        "battery_minimum_state_of_charge": battery.min_soc_pct / 100,
        "battery_maximum_state_of_charge": 1.0,
        "battery_target_state_of_charge": 0.5,
    }
    ours_s = median(seconds)
    rows = [["Sunward", f"{1000 * ours_s:.0f}", ""]]
    for name, changes in _SET_UPS.items():
        question = {"config": config | changes, "days": days}
        theirs_s = median(run_peer("emhass_plan", [_EMHASS], question)["seconds"])
        rows.append([name, f"{1000 * theirs_s:.0f}", f"1/{theirs_s / ours_s:.1f}"])
    print_table(["Planner", "CPU, ms", "Sunward's share"], rows)


if __name__ == "__main__":
    main()
