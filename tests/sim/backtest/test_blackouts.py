"""The simple rivals, schedules and dark hours, on a flat with no panels."""

import numpy as np
import pytest

from sunward_core.records import Outage
from sunward_sim.backtest.replay import replay
from sunward_sim.backtest.schedule import Announcement
from sunward_sim.backtest.score import score
from tests.sim.backtest.homes import home
from tests.support.sites import make_site

BATTERY = {"capacity_kwh": 5, "grid_charge_kw": 1.5, "max_charge_kw": 2.5}
USABLE_KWH = 0.8 * 5 * 0.96**2
WEEK = range(7 * 48, 14 * 48)


def flat(battery=None, **changes):
    tables = {"array": None, "tariff": {"preset": "ua-two-zone"}} | changes
    return make_site(battery=BATTERY | (battery or {}), **tables)


def steady(site, load_kw=0.5, days=14):
    series = home(site, days=days)
    series.load_kw[:] = load_kw
    return series


def cut(day, start, end):
    start_s = steady(flat()).start_s + day * 86_400
    return Outage(start_s + round(start * 3600), start_s + round(end * 3600))


def scored(site, policy, **options):
    return score(replay(steady(site), site, policy, WEEK, **options), site)


def test_dark_hours_are_the_time_after_the_battery_ran_out():
    found = scored(flat(), "keep-full", happened=[cut(9, 8, 18)])
    assert (found.outage_hours, found.writes_per_day) == (10, 0)
    assert found.dark_hours == pytest.approx(10 - USABLE_KWH / 0.5)


def test_only_a_circuit_with_a_relay_is_shed():
    circuit = [{"name": "boiler", "power_w": 300, "priority": 1}]
    options = {"happened": [cut(9, 8, 18)]}
    no_relay, relay = (
        flat(circuit=circuit, relay=relays) for relays in ([], [{"circuit": "boiler", "gpio": 4}])
    )
    assert scored(no_relay, "keep-full", **options).dark_hours > 2
    assert scored(no_relay, "keep-full", shed_as_advised=True, **options).dark_hours == 0
    assert scored(relay, "keep-full", **options).dark_hours == 0


def test_the_timer_fills_the_battery_at_night_unless_wear_eats_the_gain():
    full, timer = (scored(flat(), policy) for policy in ("keep-full", "timer"))
    saved = USABLE_KWH * (4.32 - 2.16 / 0.96**4)
    assert full.net_cost_per_day - timer.net_cost_per_day == pytest.approx(saved, rel=0.1)
    assert scored(flat({"wear_cost_per_kwh": 3}), "timer").cycles_per_day < 0.05


def test_the_timer_keeps_a_floor_for_the_evening_peak():
    site = flat(tariff={"preset": "ua-three-zone"})
    run = replay(steady(site), site, "timer", WEEK)
    assert run.kwh("imported")[run.price == run.price.max()].sum() < 1


def test_charge_that_is_left_counts_when_policies_are_compared():
    site = flat(tariff={"preset": "flat"})
    full, alone = (scored(site, policy) for policy in ("keep-full", "self-use"))
    assert full.cost_per_day - alone.cost_per_day > 2.4
    assert 0 < full.net_cost_per_day - alone.net_cost_per_day < 0.3


def test_a_policy_learns_of_a_cut_only_when_it_is_announced():
    site, evening = flat(outages={"priority": "cheapest"}), cut(9, 22, 27)
    early, late = (
        scored(site, "optimal", schedule=[Announcement(evening, evening.start_s - hours * 3600)])
        for hours in (6, 0.5)
    )
    assert (early.dark_hours, late.dark_hours > 1) == (0, True)


def test_a_new_site_does_not_trust_its_guess_of_the_load_before_an_outage():
    site = flat(outages={"schedule": [{"from": "18:00", "to": "22:00"}]})
    assert not replay(steady(site, 0.8), site, "optimal", range(96)).dark_hours.any()


def test_one_surprise_raises_the_reserve_at_every_hour_and_calm_weeks_let_it_fall():
    site = flat()
    series = steady(site, days=40)
    run = replay(series, site, "optimal", range(48, 40 * 48), happened=[cut(9, 12, 16)])
    lowest_pct = np.append(50, run.soc_pct.reshape(-1, 48).min(axis=1))
    assert lowest_pct[10:13].min() > 60
    assert max(lowest_pct[8], lowest_pct[39]) < 35


def test_with_cuts_told_late_it_is_as_light_as_a_full_battery_and_cheaper():
    chance, site = np.random.default_rng(3), flat({"capacity_kwh": 10})
    cuts = [cut(day, start := chance.integers(20), start + 4) for day in range(4, 14)]
    schedule = [Announcement(each, each.start_s - 1800) for each in cuts]
    ours, full = (scored(site, policy, schedule=schedule) for policy in ("optimal", "keep-full"))
    assert ours.dark_hours == full.dark_hours == 0
    assert ours.net_cost_per_day < 0.95 * full.net_cost_per_day


def test_a_large_battery_is_filled_every_two_weeks():
    site = flat({"capacity_kwh": 15, "chemistry": "lifepo4", "grid_charge_kw": 2})
    run = replay(steady(site, 0.1, days=31), site, "optimal", range(48, 31 * 48))
    full_days = np.flatnonzero(run.soc_pct.reshape(-1, 48).max(axis=1) > 99.9)
    assert 2 <= full_days.size <= 8
    assert np.diff([0, *full_days, 29]).max() <= 14


def test_with_one_price_and_no_cuts_nothing_is_written():
    site = make_site(tariff={"preset": "flat"})
    assert not replay(home(site, days=14), site, "optimal", WEEK).writes.any()
