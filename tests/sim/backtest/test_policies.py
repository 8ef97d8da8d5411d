"""The optimiser against the other policies, on the simulated plant."""

from dataclasses import replace

import numpy as np
import pytest

from sunward_core.records import Outage
from sunward_sim.backtest.replay import POLICIES, replay
from sunward_sim.backtest.score import score
from sunward_sim.backtest.world import outages_in
from sunward_sim.reference import DAYS, score_day
from tests.sim.backtest.homes import home
from tests.support.sites import make_site

EVENING = {"schedule": [{"from": "17:00", "to": "21:00"}]}
WEEK = range(14 * 48, 21 * 48)


def scores(site, series=None, policies=POLICIES, **options):
    series = series or home(site, days=22)
    return {p: score(replay(series, site, p, WEEK, **options), site) for p in policies}


@pytest.mark.parametrize("coupling", ["switched", "parallel"])
def test_optimal_lies_between_the_oracle_and_the_rules(coupling):
    cost = {
        p: s.cost_per_day for p, s in scores(make_site(inverter={"coupling": coupling})).items()
    }
    assert cost["oracle"] < cost["optimal"] < min(cost["scenario"], cost["self-use"])


@pytest.mark.parametrize("day", DAYS)
def test_optimal_is_never_worse_than_the_rules_on_their_own_days(day):
    assert score_day(day, "optimal").k_e > score_day(day, "scenario").k_e


def test_a_forecast_helps_even_if_it_is_always_a_third_too_low():
    site = make_site(array=[{"kwp": 3, "tilt_deg": 35, "azimuth_deg": 180}])
    series = home(site, days=22)
    blind, right, low = (
        scores(site, replace(series, pv_forecast_kw=kw), ["optimal"])["optimal"].cost_per_day
        for kw in (None, series.pv_kw, series.pv_kw * 2 / 3)
    )
    assert low < blind
    assert abs(low - right) < (blind - right) / 3


def test_no_grid_energy_is_stored_when_wear_eats_the_gain():
    charged_kwh = []
    for wear in (0, 6):
        site = make_site(battery={"wear_cost_per_kwh": wear})
        charged_kwh.append(
            replay(home(site, days=22), site, "optimal", WEEK).kwh("grid_charge").sum()
        )
    assert charged_kwh[0] > 5
    assert charged_kwh[1] == 0


def test_a_good_export_price_makes_room_for_the_sun_worth_less():
    charged_kwh = []
    for export_price in (0, 4):
        site = make_site(
            array=[{"kwp": 6, "tilt_deg": 35, "azimuth_deg": 180}],
            inverter={"coupling": "parallel"},
            grid={"max_export_kw": 10},
            tariff={"export_price": export_price},
        )
        charged_kwh.append(
            replay(home(site, days=22), site, "optimal", WEEK).kwh("grid_charge").sum()
        )
    assert charged_kwh[1] > 1.5 * charged_kwh[0]


def test_the_battery_is_kept_for_the_hour_that_would_pass_the_import_limit():
    site = make_site(
        inverter={"coupling": "parallel"}, grid={"max_import_kw": 1.5}, tariff={"preset": "flat"}
    )
    series = home(site, days=22)
    series.load_kw[:] = np.where(np.arange(22 * 48) % 48 // 2 == 22, 2.5, 0.5)
    found = scores(site, series, ["self-use", "optimal"])
    assert found["self-use"].peak_import_kw > 2
    assert found["optimal"].peak_import_kw <= 1.5


def test_it_charges_while_the_price_is_below_zero():
    site = make_site()
    price = np.where(np.arange(22 * 48) % 48 // 2 == 3, -1.0, 4.0)
    run = replay(home(site, days=22, price=price), site, "optimal", WEEK)
    np.testing.assert_allclose(run.kwh("grid_charge")[run.price < 0], 0.26)


@pytest.mark.parametrize("write_budget", [24, 8])
def test_the_essential_load_is_carried_through_announced_cuts(write_budget):
    site = make_site(
        outages=EVENING, load={"essential_w": 350}, control={"write_budget": write_budget}
    )
    served = {p: s.essential_served_pct for p, s in scores(site, shed_as_advised=True).items()}
    assert served["optimal"] > 0.95 * served["oracle"] > 94
    assert served["self-use"] < 60


def test_cuts_in_the_series_are_a_surprise_unless_announced_and_a_reserve_softens_them():
    site = make_site(tariff={"preset": "flat"}, outages={"priority": "cheapest"})
    present = np.ones(22 * 48)
    for day, hour in ((15, 21), (17, 5), (19, 1)):
        present[day * 48 + hour * 2 :][:4] = 0
    series = home(site, days=22, grid_present=present)

    def served(site, announced=()):
        found = scores(site, series, ["optimal"], announced=announced, shed_as_advised=True)
        return found["optimal"].essential_served_pct

    assert served(site) < 80
    assert served(site, outages_in(series)) > 99
    assert (
        served(
            make_site(
                tariff={"preset": "flat"}, outages={"reserve_hours": 2.5, "priority": "cheapest"}
            )
        )
        > 99
    )


def test_a_possible_cut_is_prepared_for_but_does_not_happen():
    site = make_site(tariff={"preset": "flat"})
    series = home(site, days=22)
    row = 16 * 48 + 6
    cut = Outage(int(series.times_s[row]), int(series.times_s[row + 6]), certain=False)
    runs = [replay(series, site, "optimal", WEEK, announced=cuts) for cuts in ([], [cut])]
    assert not runs[1].grid_off.any()
    assert runs[1].soc_pct[row - WEEK.start - 1] > runs[0].soc_pct[row - WEEK.start - 1] + 15
