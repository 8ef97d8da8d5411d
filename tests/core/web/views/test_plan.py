from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from sunward_core.clock import DAY, to_unix
from sunward_core.records import Advice, Mode, PlanSpan
from sunward_core.web.views.plan import plan_view
from tests.support.browser import INFO, NOW, plan

PLAN = plan(NOW, advice=[Advice("load", "Wash now"), Advice("outage", "2 h left", "alarm")])


def test_spans_gone_by_are_dropped_and_alarms_stand_apart():
    view = plan_view(PLAN, INFO, True, NOW)
    assert [(s.start.hour, s.active) for s in view.spans] == [(7, True), (23, False), (7, False)]
    assert [item.text for item in view.advice] == ["Wash now"]
    assert [item.text for item in view.alarms] == ["2 h left"]
    assert view.current


def test_an_offline_sites_plan_is_not_said_to_be_running():
    view = plan_view(PLAN, INFO, False, NOW)
    assert (view.current, view.applied, view.standing) == (False, False, "last_known")
    assert view.alarms == view.advice == []
    assert [span.active for span in view.spans] == [False] * 3


def test_a_plan_that_has_run_out_raises_no_alarm():
    view = plan_view(PLAN, INFO, True, NOW + 2 * DAY)
    assert (view.current, view.spans, view.alarms) == (False, [], [])


def test_the_steps_run_from_the_present_one_to_the_plans_end():
    steps = plan_view(PLAN, INFO, True, NOW).steps
    assert (steps[0].start.isoformat(), len(steps)) == ("2026-06-10T14:15:00+03:00", 192 - 57)
    assert [step.soc_pct for step in steps] == PLAN.soc_pct[57:]
    assert [step.pv_w for step in steps] == PLAN.pv_forecast_w[57:]


def span(**fields):
    return PlanSpan(to_unix(NOW), to_unix(NOW) + 2 * 86400, Mode.BATTERY, "as stored", **fields)


def test_power_is_said_to_be_off_now_only_if_the_agent_has_seen_it_go():
    def action(advice, is_fresh=True):
        made = plan(NOW, spans=[span(grid_off=True)], advice=advice)
        return plan_view(made, INFO, is_fresh, NOW).spans[0].action

    assert (action(PLAN.advice), action([])) == ("Power is off", "Power may go off")
    assert action(PLAN.advice, is_fresh=False) == "Power was off"


def test_a_reason_names_the_day_as_of_when_it_is_read():
    params = {"dearer_s": float(to_unix(NOW + DAY))}
    made = plan(NOW, spans=[span(reason_code="dearer_later", reason_params=params)])
    today, tomorrow = (plan_view(made, INFO, True, now).spans[0] for now in (NOW, NOW + DAY))
    assert today.reason == "power costs more from 14:20 on Thursday"
    assert tomorrow.reason == "power costs more from 14:20"
    assert (today.reason_code, today.reason_params) == ("dearer_later", params)


@pytest.mark.parametrize(
    ("code", "params"),
    [
        ("a_newer_code", {}),
        ("dearer_later", {}),
        ("dearer_later", {"dearer_s": "soon"}),
        ("dearer_later", {"dearer_s": 1e15}),
        ("dearer_later", {"dearer_s": 1e300}),
        ("kept_above", {"floor_pct": "half"}),
        ("override", {"until_s": 0.0, "why": 7.0}),
        ("override", {"until_s": 0.0, "why": "override"}),
    ],
)
def test_a_code_that_cannot_be_worded_gives_the_stored_english(code, params):
    spans = [span(reason_code=code, reason_params=params)]
    made = plan(NOW, spans=spans, summary_code=code, summary_params=params)
    view = plan_view(made, INFO, True, NOW)
    assert (view.spans[0].reason, view.summary) == ("as stored", made.summary)


@pytest.mark.parametrize(
    ("code", "changes", "standing"),
    [
        ("asked_charge", {"applied": True}, "applied"),
        ("asked_charge", {"advice": []}, "not_applied"),
        ("asked_charge", {}, "refused"),
        ("asked_pause", {"advice": []}, "paused"),
        ("asked_pause", {}, "refused"),
        ("self_use", {}, "not_applied"),
        ("asked_charge", {"in_control": False}, "advice"),
    ],
)
def test_the_standing_tells_what_the_inverter_does_with_the_plan(code, changes, standing):
    spent = Advice("control", "The budget is spent.", "warning")
    usual = {"applied": False, "in_control": True, "advice": [spent]}
    view = plan_view(plan(NOW, spans=[span(reason_code=code)], **usual | changes), INFO, True, NOW)
    assert (view.standing, view.refusal) == (standing, spent.text * (standing == "refused"))


def test_with_no_panels_no_step_names_the_sun():
    made = plan(NOW, spans=[span(grid_off=True), span()], advice=PLAN.advice)
    off, on = plan_view(made, replace(INFO, pv_kwp=0), True, NOW).spans
    assert (off.reason, on.action) == ("the home runs on the battery", "Run on the battery")


@pytest.mark.parametrize(
    ("month", "day", "text"),
    [
        (3, 28, "The clocks go forward on Sunday, from 03:00 to 04:00."),
        (10, 24, "The clocks go back on Sunday, from 04:00 to 03:00."),
        (10, 25, ""),
    ],
)
def test_a_clock_change_ahead_is_told(month, day, text):
    now = datetime(2026, month, day, 12, tzinfo=UTC)
    assert plan_view(plan(now), INFO, True, now).clock_change == text
