"""The policies on measured homes. Give `open`, `stretches` or `years` to run one part."""

import sys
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

_WEAR = 0.35  # of the day price, for each kWh discharged: 1.5 UAH


def scores(
    series: Series, site: SiteSettings, first: date | None = None, last: date | None = None
) -> dict[str, Score]:
    steps = series.window(site.zone, first, last)
    return {policy: score(replay(series, site, policy, steps), site) for policy in POLICIES}


def open_benchmark() -> None:
    found = scores(sydney(), open_benchmark_site(), date(2011, 11, 29), date(2011, 12, 28))
    rows = [[p, f"{s.cost_per_day:.4f}", f"{s.peak_import_kw:.2f}"] for p, s in found.items()]
    print_table(["Policy", "EUR/day", "Peak import, kW"], rows)


def stretches() -> None:
    """The benchmark's problem on ten stretches, beside its published night-charge rule."""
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
    for stretch in range(-3, 7):
        first = date(2011, 11, 29) + 30 * stretch * DAY
        steps = series.window(site.zone, first, first + 29 * DAY)
        fitted = rule_costs(range(steps.start - 31 * 48, steps.start)).argmin()
        ours = score(replay(series, site, "optimal", steps), site).cost_per_day
        costs.append([rule_costs(steps)[fitted], ours])
    print_table(["Fitted night charge", "optimal"], [np.mean(costs, axis=0).round(4).tolist()])


def years() -> None:
    """Costs are net: with wear, and less the worth of the charge that is left."""
    homes = {
        "France, with its forecast": (france(), False),
        "France, history only": (replace(france(), pv_forecast_kw=None), False),
        "Sydney, history only": (sydney(), True),
    }
    rows, policies = [], ("self-use", "timer", "optimal", "oracle")
    for name, (series, is_sydney) in homes.items():
        for wear in (0, _WEAR):
            site = switched_site(is_sydney, wear_cost_per_kwh=wear)
            steps = series.window(site.zone, None, None)
            found = [score(replay(series, site, policy, steps), site) for policy in policies]
            alone, timer, ours, best = costs = [each.net_cost_per_day for each in found]
            shares = (1 - ours / timer, (alone - ours) / (alone - best))
            rows.append(
                [name, wear, *(f"{cost:.3f}" for cost in costs)]
                + [f"{100 * share:.1f} %" for share in shares]
                + [f"{found[2].writes_per_day:.1f}"]
            )
    print_table(["Home", "Wear", *policies, "Below `timer`", "Share", "Writes a day"], rows)


if __name__ == "__main__":
    parts = {"open": open_benchmark, "stretches": stretches, "years": years}
    for part in sys.argv[1:] or parts:
        parts[part]()
