"""Whether the battery lasts, before a cut and in one."""

import math

import numpy as np
import pytest

from sunward_core.clock import to_unix
from sunward_core.records import Mode, Outage
from sunward_edge.control.controller import Controller
from sunward_edge.control.override import Override
from sunward_edge.control.policy import Observation
from tests.edge.control.days import at, forecaster

BATTERY = {"capacity_kwh": 5, "chemistry": "lifepo4", "grid_charge_kw": 1.5, "max_charge_kw": 2.5}
USABLE_WH = 0.8 * 5000 * 0.96**2


def cut(start, end, certain=True):
    return Outage(to_unix(at(start)), to_unix(at(end)), certain)


def known(load_w, *cuts, sun_kwh=0, battery=None, **changes):
    """A home whose last days all had this steady load."""
    load = {"profile_w": [load_w] * 24}
    result = forecaster(sun_kwh, battery=BATTERY | (battery or {}), load=load, **changes)
    for hour in np.arange(-8 * 24, 0, 0.25):
        result.history.record(at(hour), math.nan, load_w)
    result.outages = cuts
    return result


def planned(source, hour, soc_pct, override=None, is_refused=False, **seen):
    controller, seen = Controller(source, "optimal"), Observation(at(hour), soc_pct, **seen)
    controller.override = override
    controller.decide(seen)
    return controller.plan(seen, is_refused=is_refused)


@pytest.mark.parametrize(
    ("load_w", "lasts", "code"),
    [(500, True, "lasts"), (900, None, "little_to_spare"), (1200, False, "runs_out")],
)
def test_a_promise_needs_some_time_to_spare(load_w, lasts, code):
    (verdict,) = planned(known(load_w, cut(18, 22)), 10, 50).verdicts
    assert (verdict.lasts, verdict.code) == (lasts, code)


def test_it_says_when_the_battery_runs_out_and_what_load_would_last():
    (verdict,) = planned(known(1200, cut(18, 22)), 10, 50).verdicts
    assert verdict.params["empty_s"] == pytest.approx(to_unix(at(18 + USABLE_WH / 1200)), abs=60)
    assert verdict.params["sustainable_w"] == pytest.approx(USABLE_WH / 4.25, abs=2)


def test_a_home_with_heavy_days_gets_no_promise():
    source = known(500, cut(18, 22))
    for hour in np.arange(-8 * 24, 0, 0.25):
        source.history.record(at(hour), math.nan, 1500 if hour // 24 in (-3, -6) else 300)
    (verdict,) = planned(source, 10, 50).verdicts
    assert (verdict.lasts, verdict.code) == (None, "may_not_last")


def test_a_load_above_the_power_limit_does_not_last_however_full_the_battery():
    source = known(2000, cut(18, 19), battery={"max_discharge_kw": 1.5})
    plan = planned(source, 15, 100)
    assert (plan.verdicts[0].lasts, plan.verdicts[0].code) == (False, "overload")
    assert "Keep it under 1440 W" in plan.advice[0].text


def test_a_promise_that_rests_on_the_sun_says_so_and_ends_when_the_sun_fails():
    source = known(600, cut(9, 17), sun_kwh=7)
    (verdict,) = planned(source, 7, 100).verdicts
    assert (verdict.lasts, verdict.code) == (True, "lasts_with_sun")
    for hour in (8, 8.25, 8.5):
        source.history.record(at(hour), 0, 600)
    assert planned(source, 8.75, 100).verdicts[0].lasts is False


def test_under_snow_the_sun_is_not_counted_on_until_it_is_seen_again():
    source = known(600, cut(9, 17), sun_kwh=7)
    for hour in np.arange(-48, 7, 0.25):
        source.history.record(at(hour), 0, 600)
    plan = planned(source, 7, 100)
    assert (plan.verdicts[0].lasts, max(plan.pv_forecast_w)) == (False, 0)
    assert "panels_covered" in [advice.code for advice in plan.advice]
    for hour in np.arange(7, 13, 0.25):
        source.history.record(at(hour), 600 * (hour > 11), 600)
    assert max(planned(source, 13, 100).pv_forecast_w) > 300


def test_a_second_cut_is_judged_on_what_the_first_leaves():
    plan = planned(known(600, cut(12, 16), cut(16.5, 21)), 8, 100)
    assert [verdict.lasts for verdict in plan.verdicts] == [True, False]


def test_a_possible_cut_is_judged_as_if_it_came_and_takes_nothing_from_the_next():
    plan = planned(known(600, cut(9, 16, certain=False), cut(16.5, 20)), 8, 100)
    assert [verdict.lasts for verdict in plan.verdicts] == [False, True]


def test_nothing_is_promised_of_a_cut_that_reaches_the_end_of_the_schedule():
    source = known(300, cut(20, 24))
    source.told_until_s = to_unix(at(24))
    plan = planned(source, 15, 100)
    assert (plan.verdicts[0].lasts, plan.verdicts[0].code) == (None, "end_not_told")
    assert [span.is_open_ended for span in plan.spans if span.grid_off] == [True]
    assert "day_not_told" in [advice.code for advice in plan.advice]


def test_a_keep_full_that_the_inverter_refuses_improves_no_verdict():
    keep_full, source = Override(Mode.CHARGE, to_unix(at(23))), known(500, cut(18, 22))
    plans = [planned(source, 12, 60, keep_full, is_refused) for is_refused in (False, True)]
    assert [plan.verdicts[0].lasts for plan in plans] == [True, False]


def test_in_an_outage_the_hours_the_verdict_and_the_plan_agree():
    plan = planned(known(300, cut(18, 22)), 19, 60, load_w=2000, grid_present=False)
    hours = plan.advice[0].values["hours_left"]
    assert hours == pytest.approx(USABLE_WH / 2 / 2000, abs=0.05)
    (verdict,) = plan.verdicts
    assert (verdict.lasts, plan.spans[0].end_soc_pct) == (False, 20)
    assert verdict.params["empty_s"] == pytest.approx(to_unix(at(19 + hours)), abs=200)
    assert verdict.params["sustainable_w"] == plan.advice[0].values["sustainable_w"]


@pytest.mark.parametrize(
    ("soc_pct", "load_w", "code", "hours"),
    [
        (11, 0, "outage_empty", 0),
        (20, 500, "outage_empty", 0),
        (60, 0, "outage_no_load", 3.7),
        (60, 3500, "outage_overload", 0.5),
        (60, 500, "outage", 3.7),
    ],
)
def test_the_hours_left_allow_for_a_dead_output_and_the_power_limit(soc_pct, load_w, code, hours):
    plan = planned(known(500, cut(18, 22)), 21, soc_pct, load_w=load_w, grid_present=False)
    assert (plan.advice[0].code, plan.advice[0].values["hours_left"]) == (code, hours)
    assert (plan.verdicts[0].lasts is True) is (code == "outage")
    assert ("at any moment" in plan.advice[0].text) is (hours == 0 < load_w)


@pytest.mark.parametrize(("pv_w", "code"), [(0, "outage"), (500, "outage_with_sun")])
def test_the_hours_left_follow_the_sun_seen_so_far(pv_w, code):
    source = known(600, sun_kwh=7)
    for hour in (9, 9.25, 9.5):
        source.history.record(at(hour), pv_w, 600)
    plan = planned(source, 9.95, 55, pv_w=pv_w, load_w=600, grid_present=False)
    values, sunless_hours = plan.advice[0].values, round(USABLE_WH * 35 / 80 / 600, 1)
    assert plan.advice[0].code == code
    assert values.get("sunless_hours_left", values["hours_left"]) == sunless_hours
    assert (values["hours_left"] > 8) is (pv_w > 0)
    assert plan.spans[0].is_open_ended


def test_a_flat_with_no_panels_does_not_wait_for_sunrise():
    alarm = planned(known(300, array=None), 20, 100, load_w=300, grid_present=False).advice[0]
    assert "sun" not in alarm.text
    assert alarm.values["sustainable_w"] == round(USABLE_WH / 12)
