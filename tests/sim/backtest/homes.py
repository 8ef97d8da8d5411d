"""Seeded made-up homes and plants, of every kind that the settings allow."""

from datetime import date

import numpy as np

from sunward_core.clock import day_bounds, to_unix
from sunward_edge.forecast.pv_days import clear_sky_w
from sunward_sim.backtest.series import Series
from tests.support.sites import make_site


def home(site, seed=0, days=12, step_s=1800, first=date(2026, 4, 6), **columns):
    chance = np.random.default_rng(seed)
    start_s = to_unix(day_bounds(first, site.zone)[0])
    times_s = start_s + step_s * np.arange(days * 86_400 // step_s)
    sky = np.repeat(chance.uniform(0.1, 1, days), 86_400 // step_s)
    pv_kw = clear_sky_w(site, times_s) / 1000 * sky * chance.uniform(0.8, 1.1, times_s.size)
    hour = (times_s - start_s) / 3600 % 24
    load_kw = (0.15 + 0.3 * (hour >= 7) + 0.3 * (hour >= 18)) * chance.gamma(4, 0.25, hour.size)
    return Series(start_s, step_s, pv_kw, load_kw, **columns)


def any_case(seed):
    """A site and nine days of series, with gaps, cuts and market prices now and then."""
    chance = np.random.default_rng(seed)

    def pick(*options):
        return options[chance.integers(len(options))]

    coupling = pick("switched", "parallel")
    site = make_site(
        inverter={"coupling": coupling, "efficiency": pick(0.9, 1.0), "self_draw_w": pick(0, 40)},
        battery={
            "capacity_kwh": pick(0.5, 2.6, 15),
            "min_soc_pct": pick(0, 20, 60),
            "max_charge_kw": pick(0.3, 5),
            "max_discharge_kw": pick(0.5, 5),
            "grid_charge_kw": pick(0, 0.5, 4),
            "taper_soc_pct": pick(None, 80),
            "wear_cost_per_kwh": pick(0, 0.5),
        },
        grid={
            "max_import_kw": pick(None, 1.5),
            "max_export_kw": pick(0, 0.3) * (coupling == "parallel"),
        },
        tariff={"preset": pick("flat", "ua-two-zone", "ua-three-zone"), "export_price": pick(0, 1)},
        outages={
            "reserve_hours": pick(0, 3),
            "schedule": pick([], [{"from": "16:00", "to": "20:00"}]),
        },
        control={"write_budget": pick(0, 3, 6, 24)},
    )
    step_s = pick(900, 1800, 3600)
    steps = 9 * 86_400 // step_s
    series = home(
        site,
        seed,
        9,
        step_s,
        pick(date(2026, 3, 22), date(2026, 10, 18), date(2026, 7, 1)),
        grid_present=pick(None, np.repeat(chance.random(steps // 4) > 0.1, 4).astype(float)),
        price=pick(None, None, chance.normal(3, 2.5, steps)),
    )
    series.load_kw[chance.random(steps) < 0.02] = np.nan
    return site, series
