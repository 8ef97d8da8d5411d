"""The four policies on measured homes. Give `open`, `other`, `years` or `cuts` to run one part."""

import sys
import time
from dataclasses import replace
from datetime import date

import numpy as np
from common import print_table
from homes import france, open_benchmark_site, switched_site, sydney

from sunward_core.arrays import Floats
from sunward_core.clock import DAY
from sunward_core.settings import SiteSettings
from sunward_sim.backtest.replay import POLICIES, replay
from sunward_sim.backtest.score import Score, score
from sunward_sim.backtest.series import Series


def scores(
    series: Series, site: SiteSettings, first: date | None = None, last: date | None = None
) -> dict[str, Score]:
    steps = series.window(site.zone, first, last)
    return {policy: score(replay(series, site, policy, steps), site) for policy in POLICIES}


def open_benchmark() -> None:
    found = scores(sydney(), open_benchmark_site(), date(2011, 11, 29), date(2011, 12, 28))
    rows = [[p, f"{s.cost_per_day:.4f}", f"{s.peak_import_kw:.2f}"] for p, s in found.items()]
    print_table(["Policy", "EUR/day", "Peak import, kW"], rows)


def other_months() -> None:
    """The benchmark's problem on other stretches, beside its published night-charge rule."""
    series, site = sydney(), open_benchmark_site()
    net_kwh, targets_kwh = (series.load_kw - series.pv_kw) / 2, np.arange(0, 8.01, 0.25)

    def rule_costs(steps: range) -> Floats:
        stored_kwh, costs = np.full(targets_kwh.size, 4.0), np.zeros(targets_kwh.size)
        for i in steps:
            is_night, after_kwh = i % 48 < 12, np.clip(stored_kwh - net_kwh[i], 0, 8)
            if is_night:
                most_kwh = stored_kwh - net_kwh[i] + 1.5
                after_kwh = np.maximum(after_kwh, np.minimum(targets_kwh, most_kwh))
            costs += np.maximum(after_kwh - stored_kwh + net_kwh[i], 0) * (0.1 if is_night else 0.2)
            stored_kwh = after_kwh
        return costs / 30

    costs = []
    for stretch in (-3, -2, -1, 1, 2, 3, 4, 5, 6):
        first = date(2011, 11, 29) + 30 * stretch * DAY
        steps = series.window(site.zone, first, first + 29 * DAY)
        fitted = rule_costs(range(steps.start - 31 * 48, steps.start)).argmin()
        ours = score(replay(series, site, "optimal", steps), site).cost_per_day
        costs.append([rule_costs(steps)[fitted], ours])
    print_table(["Fitted night charge", "optimal"], [np.mean(costs, axis=0).round(4).tolist()])


def years() -> None:
    homes = {
        "France, with its forecast": (france(), switched_site()),
        "France, history only": (replace(france(), pv_forecast_kw=None), switched_site()),
        "Sydney, history only": (sydney(), switched_site(sydney=True)),
    }
    rows = []
    for name, home in homes.items():
        start_s = time.perf_counter()
        found = scores(*home)
        seconds = time.perf_counter() - start_s
        cost = {policy: figures.cost_per_day for policy, figures in found.items()}
        share = (cost["self-use"] - cost["optimal"]) / (cost["self-use"] - cost["oracle"])
        costs = [f"{value:.3f}" for value in cost.values()]
        writes = f"{found['optimal'].writes_per_day:.1f}"
        rows.append([name, *costs, f"{100 * share:.1f} %", writes, f"{seconds:.0f} s"])
    print_table(["Home", *POLICIES, "Share", "Writes a day", "Time"], rows)


def cuts() -> None:
    schedule = [{"from": "06:00", "to": "10:00"}, {"from": "18:00", "to": "22:00"}]
    rows = []
    for essential_w in (300, 1000):
        site = switched_site(outages={"schedule": schedule}, load={"essential_w": essential_w})
        found = scores(france(), site, date(2025, 1, 1), date(2025, 1, 31)).values()
        rows += [
            [f"{essential_w} W", "Essential served, %"]
            + [f"{s.essential_served_pct:.1f}" for s in found],
            ["", "Unserved, kWh/day"] + [f"{s.unserved_kwh_per_day:.2f}" for s in found],
            ["", "Cost a day"] + [f"{s.cost_per_day:.2f}" for s in found],
        ]
    print_table(["Essential load", "", *POLICIES], rows)


if __name__ == "__main__":
    parts = {"open": open_benchmark, "other": other_months, "years": years, "cuts": cuts}
    for part in sys.argv[1:] or parts:
        parts[part]()
