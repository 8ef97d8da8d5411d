from dataclasses import replace
from datetime import timedelta

import pytest

from sunward_core.clock import to_unix
from sunward_core.records import Advice, Event, Mode, Outage
from sunward_edge.control.override import Override
from sunward_edge.panel.view import Viewer
from sunward_edge.snapshot import Snapshot
from tests.support.browser import NOW, SAMPLE, plan
from tests.support.sites import make_site

SILENT = Advice("device", "inverter: no reply", "warning")
OUTAGE = Advice("outage", "The grid is down.", "alarm", {"hours_left": 3.0})
USUAL = Snapshot(
    NOW,
    flows=SAMPLE,
    plan=plan(NOW),
    today={"baseline_cost": 9.0, "cost": 2.5},
    yesterday=Event(0, "daily_report", "", values={"k_e": 2.4, "cost": 7.0}),
)
MIDNIGHT_S = USUAL.plan.start_s


def view(after_s=0, **changes):
    snapshot = replace(USUAL, **changes)
    now = NOW + timedelta(seconds=after_s)
    return Viewer(make_site(), "").view(snapshot, snapshot.override, now, 1.0)


def test_figures_show_for_three_polls_and_no_longer():
    fresh, old = view(35), view(36, notes=[SILENT])
    assert (fresh.live.flow.pv_w, fresh.saved_today, fresh.yesterday.k_e) == (742, 6.5, 2.4)
    assert (old.live.flow, old.plan, old.saved_today, old.load_advice) == (None,) * 4
    assert [problem.kind for problem in old.problems] == ["agent"]


def test_on_a_wrong_clock_the_flow_shows_and_nothing_that_needs_the_time():
    shown = view(clock_is_right=False)
    assert shown.live.flow.load_w == 351
    assert (shown.plan, shown.saved_today, shown.yesterday.k_e) == (None, None, None)


def test_no_reading_yet_differs_from_no_reading_any_more():
    assert view(flows={}, plan=None).live.headline == "Waiting for the first reading"
    assert view(flows={}).live.headline == "No device answers"


def test_hours_left_go_when_the_inverter_falls_silent():
    viewer, flows = Viewer(make_site(), ""), SAMPLE | {"grid_present": 0.0}
    in_outage = replace(USUAL, flows=flows, plan=plan(NOW, advice=[OUTAGE]))
    assert viewer.view(in_outage, None, NOW, 1).plan.outage.hours_left == 3
    blind = viewer.view(replace(in_outage, flows={"load_w": 300}), None, NOW, 1)
    assert (blind.plan.outage, blind.plan.current, blind.load_advice) == (None, False, None)
    assert (blind.live.last_charge.soc_pct, blind.live.last_charge.grid_present) == (78, False)


def test_a_problem_is_told_once_and_the_gravest_first():
    fault = Advice("device", "inverter reports a fault", "alarm")
    shown = view(notes=[SILENT, fault], plan=plan(NOW, advice=[SILENT]))
    assert ([p.text for p in shown.problems], shown.plan.advice) == ([fault.text, SILENT.text], [])


def test_an_override_goes_at_its_end_not_at_the_next_turn():
    override = Override(Mode.BYPASS, to_unix(NOW) + 5)
    assert [bool(view(s, override=override).override) for s in (4, 5)] == [True, False]


def cut(from_h, to_h):
    return [Outage(MIDNIGHT_S + from_h * 3600, MIDNIGHT_S + to_h * 3600)]


def full(from_h, to_h):
    """A full battery, with 1 kW more sun than load."""
    soc_pct = [100.0 if from_h <= i / 4 < to_h else 60.0 for i in range(192)]
    return {"soc_pct": soc_pct, "pv_forecast_w": [1300.0] * 192, "load_forecast_w": [300.0] * 192}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "Run big loads today 23:00 – 07:00: power is cheapest, at 1.73 UAH/kWh."),
        ({"cuts": cut(22, 26)}, "tomorrow 02:00 – 07:00: power is cheapest"),
        (full(12, 16), "now, until 16:00: about 1.8 kWh of sun is spare."),
        (full(12, 25), "now, until tomorrow 01:00"),
        (full(35, 37), "tomorrow 11:00 – 13:00: about 2.0 kWh"),
        (full(15, 18) | {"cuts": cut(17, 20)}, "today 15:00 – 17:00: about 2.0 kWh"),
        ({"price": [4.32] * 192}, "No hour is better"),
        ({"price": [-0.05 if 64 <= i < 72 else 0.1 for i in range(192)]}, "16:00 – 18:00"),
        ({"advice": [Advice("load", "Put off 1 kWh.")]}, "Put off 1 kWh."),
    ],
)
def test_load_advice(changes, expected):
    assert expected in view(plan=plan(NOW, **{"advice": []} | changes)).load_advice
