from datetime import UTC, datetime

import pytest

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
    assert not view.current
    assert [span.active for span in view.spans] == [False] * 3


def test_a_plan_that_has_run_out_raises_no_alarm():
    view = plan_view(PLAN, INFO, True, NOW + 2 * DAY)
    assert (view.current, view.spans, view.alarms) == (False, [], [])


def test_the_steps_run_from_the_present_one_to_the_plans_end():
    steps = plan_view(PLAN, INFO, True, NOW).steps
    assert (steps[0].start.isoformat(), len(steps)) == ("2026-06-10T14:15:00+03:00", 192 - 57)
    assert [step.soc_pct for step in steps] == PLAN.soc_pct[57:]
    assert [step.pv_w for step in steps] == PLAN.pv_forecast_w[57:]


def test_a_span_in_a_cut_says_that_power_is_off():
    span = PlanSpan(to_unix(NOW), to_unix(NOW) + 900, Mode.BATTERY, "", 50, grid_off=True)
    assert plan_view(plan(NOW, spans=[span]), INFO, True, NOW).spans[0].action == "Power is off"


@pytest.mark.parametrize(
    ("month", "day", "text"),
    [
        (3, 28, "On Sunday the clocks go forward from 03:00 to 04:00."),
        (10, 24, "On Sunday the clocks go back from 04:00 to 03:00."),
        (10, 25, ""),
    ],
)
def test_a_clock_change_ahead_is_told(month, day, text):
    now = datetime(2026, month, day, 12, tzinfo=UTC)
    assert plan_view(plan(now), INFO, True, now).clock_change == text
