"""The control loop: what it asks of the inverter, and when it lets go."""

from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

from sunward_core.clock import to_unix
from sunward_core.command import Command
from sunward_core.records import PLANT, Advice, Mode, Row
from sunward_edge.control.loop import ControlLoop, Situation
from sunward_edge.control.override import Override
from tests.edge.control.days import at, forecaster

FLOWS = {"soc_pct": 60, "pv_w": 0, "load_w": 300}
SECOND = timedelta(seconds=1)


@pytest.fixture
def loop():
    return ControlLoop(forecaster(4, control={"apply": True, "policy": "self-use"}), None)


def test_the_sun_is_learnt_again_when_the_clock_is_put_back_before_a_cut_of_the_pv():
    learnt = []
    control = ControlLoop(forecaster(4), SimpleNamespace(add=learnt.append))
    commands = (Command(Mode.BYPASS, pv_connected=each) for each in (False, True, True))
    control._controller.decide = lambda _: next(commands)
    control._new_plan = lambda *_: None
    values = {"coverage": 1.0, "pv_wh": 100.0, "soc_pct": 50.0}
    for hour in (15, 10, 10.25):
        control.update(Situation(at(hour), {"soc_pct": 50}))
        control.learn(Row("intervals", PLANT, to_unix(at(hour)), values))
    assert [learnt[0].pv_w, learnt[-1].pv_w] == [None, 400]


@pytest.mark.parametrize("has_forecast", [True, False])
def test_a_closed_interval_is_learnt_and_given_back_with_its_forecast(has_forecast):
    learnt, source = [], forecaster(7)
    source.pv_forecast = source.pv_forecast if has_forecast else None
    row = Row("intervals", PLANT, to_unix(at(13)), {"coverage": 1.0, "load_wh": 100.0})
    values = ControlLoop(source, SimpleNamespace(add=learnt.append)).learn(row).values
    assert values.get("pv_forecast_wh") == (pytest.approx(250, abs=3) if has_forecast else None)
    assert learnt[0].forecast_w == (pytest.approx(1000, abs=12) if has_forecast else None)


@pytest.mark.parametrize("direction", [1, -1], ids=["time passes", "the clock is put back"])
def test_after_ten_minutes_with_no_state_of_charge_it_lets_go(loop, direction):
    loop.update(Situation(at(9), FLOWS))
    loop.update(Situation(at(10), FLOWS, confirmed=Command(Mode.BATTERY)))
    note = Advice("device", "The inverter does not answer.", "warning")
    last = loop.update(Situation(then := at(10) + direction * 600 * SECOND, {}, [note]))
    assert (last.applied, last.advice, last.made_s) == (False, [note], to_unix(then))
    assert (loop.request.command, loop.plan) == (Command(Mode.BATTERY), last)
    assert loop.update(Situation(at(10) + direction * 601 * SECOND, {})) is None
    assert (loop.request.command, loop.command, loop.plan) == (None, None, None)
    assert "state of charge is not known" in loop.request.reason
    assert loop.update(Situation(at(11), {})) is None
    assert loop.update(Situation(at(10), FLOWS, confirmed=Command(Mode.BATTERY))).applied
    assert loop.request.command == Command(Mode.BATTERY)


def test_an_agent_that_starts_with_no_state_of_charge_leaves_the_inverter_for_ten_minutes(loop):
    loop.update(Situation(at(10), {}))
    loop.update(Situation(at(10) + 600 * SECOND, {}))
    assert loop.request is None
    loop.update(Situation(at(10) + 601 * SECOND, {}))
    assert loop.request.command is None


def test_readings_that_must_not_be_relied_on_end_control_at_once(loop):
    loop.update(Situation(at(10), FLOWS))
    loop.update(Situation(at(10) + SECOND, FLOWS, unfit="The count is wrong."))
    assert (loop.request.command, loop.request.reason) == (None, "The count is wrong.")


def test_a_plan_is_applied_only_while_its_mode_is_read_back(loop):
    now = Situation(at(10), FLOWS)
    plan = loop.update(now)
    assert (plan.applied, plan.in_control) == (False, True)
    assert loop.update(replace(now, confirmed=Command(Mode.BYPASS))) is None
    assert loop.update(replace(now, confirmed=Command(Mode.BATTERY))).applied
    assert not loop.update(now).applied


def test_after_a_missed_reading_the_plan_is_applied_again(loop):
    now = Situation(at(10), FLOWS, confirmed=Command(Mode.BATTERY))
    turns = (now, replace(now, flows={}), now)
    assert [loop.update(each).applied for each in turns] == [True, False, True]


@pytest.mark.parametrize(("grid_present", "period_s"), [(1, 900), (0, 180)])
def test_a_new_plan_comes_each_period_and_when_something_changes(loop, grid_present, period_s):
    now = Situation(at(10), FLOWS | {"grid_present": grid_present})
    assert loop.update(now)
    assert loop.update(replace(now, time=at(10) + (period_s - 1) * SECOND)) is None
    assert loop.update(now := replace(now, time=at(10) + period_s * SECOND))
    assert loop.update(now := replace(now, notes=[Advice("disk", "It is full.")]))
    loop._forecaster.outages = [*loop._forecaster.outages]
    assert loop.update(now)
    assert loop.update(now) is None


@pytest.mark.parametrize(("mode", "is_keep_full"), [(Mode.CHARGE, True), (Mode.BYPASS, False)])
def test_a_request_tells_who_wants_it_and_why(loop, mode, is_keep_full):
    loop.update(Situation(at(10), FLOWS, order=7))
    plans = loop.request
    assert (plans.reason, plans.order, plans.soc_pct) == (
        "the sun and the battery come first",
        0,
        60,
    )
    override = Override(mode, to_unix(at(12)))
    loop.update(Situation(at(10), FLOWS, override=override, order=7))
    request = loop.request
    assert (request.command.mode, request.is_keep_full) == (mode, is_keep_full)
    assert (request.reason, request.order, request.soc_pct) == (override.reason, 7, 60)


@pytest.mark.parametrize("flows", [FLOWS, {"grid_present": 0}])
def test_a_wrong_clock_ends_control(loop, flows):
    loop.update(Situation(at(10), FLOWS))
    assert loop.update_undated(Situation(at(10), flows)) is None
    assert (loop.request.command, loop.command, loop.plan) == (None, None, None)


def test_with_a_wrong_clock_an_outage_is_judged_without_sun(loop):
    advice = loop.update_undated(Situation(at(10), FLOWS | {"grid_present": 0, "soc_pct": 30}))
    assert (loop.request.command, loop.command.essential_only) == (None, True)
    assert "to last 12 h. Switch off all but the essential circuits." in advice.text


@pytest.mark.parametrize("lacking", [Mode.CHARGE, Mode.BYPASS])
def test_the_optimiser_plans_no_mode_that_the_inverter_lacks(lacking):
    loop = ControlLoop(forecaster(0, control={"policy": "optimal"}), None)
    now = Situation(at(1), FLOWS | {"soc_pct": 25})
    assert lacking in {span.mode for span in loop.update(now).spans}
    modes = tuple(mode for mode in Mode if mode is not lacking)
    loop = ControlLoop(forecaster(0, control={"policy": "optimal"}), None)
    assert lacking not in {span.mode for span in loop.update(replace(now, modes=modes)).spans}
