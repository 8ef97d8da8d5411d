from sunward_core.clock import DAY
from sunward_core.records import Advice
from sunward_core.web.views.plan import plan_view
from tests.support.browser import KYIV, NOW, plan

PLAN = plan(NOW, advice=[Advice("load", "Wash now"), Advice("outage", "2 h left", "alarm")])


def test_spans_gone_by_are_dropped_and_alarms_stand_apart():
    view = plan_view(PLAN, True, KYIV, NOW)
    assert [(s.start.hour, s.active) for s in view.spans] == [(7, True), (23, False), (7, False)]
    assert [item.text for item in view.advice] == ["Wash now"]
    assert [item.text for item in view.alarms] == ["2 h left"]
    assert view.current


def test_an_offline_sites_plan_is_not_said_to_be_running():
    view = plan_view(PLAN, False, KYIV, NOW)
    assert not view.current
    assert [span.active for span in view.spans] == [False] * 3


def test_a_plan_that_has_run_out_raises_no_alarm():
    view = plan_view(PLAN, True, KYIV, NOW + 2 * DAY)
    assert (view.current, view.spans, view.alarms) == (False, [], [])
