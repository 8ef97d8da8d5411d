"""The optimiser's plans, as the owner reads them."""

import re
from datetime import date
from itertools import pairwise

import pytest

from sunward_core.records import Mode
from sunward_edge.control.controller import Controller
from sunward_edge.control.override import Override
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.curve import Curve
from tests.edge.control.days import JULY, at, forecaster

AFTERNOON = {"schedule": [{"from": "16:00", "to": "20:00"}]}


def planned(known, hour, soc_pct, day=JULY, override=None):
    controller, seen = Controller(known, "optimal"), Observation(at(hour, day), soc_pct)
    controller.override = override
    command = controller.decide(seen)
    return command, controller.plan(seen)


def soc_at(plan, moment):
    return plan.soc_pct[(int(moment.timestamp()) - plan.start_s) // plan.step_s - 1]


def test_the_summary_says_when_how_far_and_why():
    _, plan = planned(forecaster(1, outages=AFTERNOON), 22, 25)
    pattern = r"Charging \d\d:\d\d-0\d:\d\d( on Thursday)? to \d+ %: .+\."
    assert re.fullmatch(pattern, plan.summary)
    assert [span.end_s - span.start_s for span in plan.spans if span.grid_off] == [4 * 3600] * 2
    assert all(span.reason for span in plan.spans)


def test_a_sunny_day_gets_less_night_charge_than_a_dull_one():
    dull, sunny = (soc_at(planned(forecaster(kwh), 0, 25)[1], at(7)) for kwh in (1, 9))
    assert sunny < 60 < 85 < dull


def test_the_charge_for_a_cut_is_bought_at_the_cheapest_hours():
    known = forecaster(0, outages=AFTERNOON, battery={"capacity_kwh": 10, "grid_charge_kw": 2})
    _, plan = planned(known, 0, 20)
    today = [s for s in plan.spans if s.mode is Mode.CHARGE and s.start_s < at(20).timestamp()]
    assert today
    assert all(span.end_s <= at(7).timestamp() for span in today)
    assert soc_at(plan, at(20)) > 20


def test_it_warns_of_a_cut_that_the_battery_cannot_carry():
    _, plan = planned(
        forecaster(0, outages={"schedule": [{"from": "08:00", "to": "22:00"}]}), 0, 50
    )
    assert "runs out in the outage" in plan.advice[0].text


@pytest.mark.parametrize("soc_pct", [0, 5, 100, 104])
@pytest.mark.parametrize("price", [0, 4.32])
def test_there_is_a_plan_from_any_charge(soc_pct, price):
    command, plan = planned(forecaster(2, tariff={"base_price": price}), 20, soc_pct)
    assert len([soc for soc in plan.soc_pct if soc is not None]) == 192
    assert soc_pct > 20 or command.mode is not Mode.BATTERY


def test_a_reserve_is_refilled_at_once_and_not_planned_away():
    command, plan = planned(forecaster(2, outages={"reserve_hours": 4}), 12, 25)
    assert command.mode is Mode.CHARGE
    assert "the reserve for outages" in plan.summary
    assert min(plan.soc_pct[16 * 4 :]) >= 53


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_short_and_long_days_are_planned_by_the_wall_clock(day, hours):
    _, plan = planned(forecaster(1, day), -1, 20, day)
    assert at(24, day).timestamp() - at(0, day).timestamp() == hours * 3600
    assert plan.spans[-1].end_s - plan.spans[0].start_s == 48 * 3600
    assert all(a.end_s == b.start_s for a, b in pairwise(plan.spans))
    dearest = [plan.start_s + 900 * i for i, price in enumerate(plan.price) if price > 6]
    assert at(8, day).timestamp() in dearest
    assert at(7.75, day).timestamp() not in dearest
    assert soc_at(plan, at(7, day)) > 85
    assert soc_at(plan, at(11, day)) < soc_at(plan, at(8, day)) - 25


def test_a_new_forecast_changes_the_decision_within_the_step():
    known = forecaster(12)
    controller, seen = Controller(known, "optimal"), Observation(at(6), 60)
    assert controller.decide(seen).mode is not Mode.CHARGE
    known.pv_forecast = Curve([at(0).timestamp(), at(72).timestamp()], [0, 0])
    assert controller.decide(seen).mode is Mode.CHARGE


def test_a_switched_inverter_is_told_when_the_target_is_reached_and_noise_does_not_undo_it():
    controller = Controller(forecaster(1), "optimal")
    target_pct = controller.decide(Observation(at(6), 60)).until_soc_pct
    modes = [controller.decide(Observation(at(6.1), q)).mode for q in (61, target_pct, 61)]
    assert modes == [Mode.CHARGE, Mode.BYPASS, Mode.BYPASS]


def test_keep_full_overrules_the_plan_until_it_expires():
    override = Override(Mode.CHARGE, int(at(15).timestamp()))
    command, plan = planned(forecaster(6), 9, 50, override=override)
    assert (command.mode, plan.spans[0].end_s) == (Mode.CHARGE, override.until_s)
    assert plan.summary == "You asked to keep the battery full until 15:00."
    assert plan.spans[-1].end_s == at(57).timestamp()
    assert planned(forecaster(6), 20.5, 99, override=override)[0].mode is Mode.BATTERY
    assert not override.holds_at(at(9, date(1970, 1, 2)))
