"""A clock that was ahead, the site's or the cloud's own, hides no alarm."""

import pytest

from sunward_core.clock import HOUR_S
from sunward_core.records import Advice
from tests.support.postgres import on_both_databases

AHEAD_S = 3 * HOUR_S
OUTAGE = ("grid_lost", "alarm", "open")


@pytest.mark.parametrize("ahead_s", [120, AHEAD_S])
def test_a_sample_from_the_future_hides_no_low_battery(rig, ahead_s):
    rig.sample(soc_pct=90, grid_present=1, ago_s=-ahead_s)
    rig.sample(soc_pct=25, grid_present=0, ago_s=20)
    rig.run()
    assert rig.story() == [("low_battery", "alarm", "open")]


def test_a_clock_that_is_a_minute_ahead_is_believed(rig):
    rig.sample(soc_pct=90, grid_present=1, ago_s=HOUR_S)
    rig.sample(soc_pct=25, grid_present=0, ago_s=-60)
    rig.run()
    assert rig.story() == [("low_battery", "alarm", "open")]


def test_a_plan_from_the_future_does_not_speak_against_a_new_event(rig):
    rig.plan(ago_s=-AHEAD_S)
    rig.event("relay_failed", "boiler")
    rig.run(12)
    assert rig.story() == [("relay_failed", "warning", "open")]


@pytest.mark.parametrize(
    ("kind", "end", "subject", "evidence"),
    [
        ("grid_lost", "grid_back", "", lambda rig: rig.sample(grid_present=0)),
        ("fault", "fault_gone", "inv", lambda rig: rig.sample("inv", fault=1)),
        ("device_lost", "device_back", "inv", lambda rig: rig.plan(advice=[Advice("device", "X")])),
    ],
)
def test_an_end_from_the_future_ends_nothing_when_its_time_comes(rig, kind, end, subject, evidence):
    rig.event(end, subject, ago_s=-HOUR_S + 30)
    rig.sample("inv", fault=0, ago_s=-HOUR_S + 30)
    rig.event(kind, subject, text="X")
    for _ in range(90):
        rig.skip(minutes=1)
        evidence(rig)
        rig.run()
    assert [(a.cause.kind, a.state, a.returns) for a in rig.all()] == [(kind, "open", 0)]


def test_an_outage_from_the_future_raises_nothing_when_its_time_comes(rig):
    rig.event("grid_lost", ago_s=-HOUR_S)
    for _ in range(70):
        rig.skip(minutes=1)
        rig.sample(grid_present=1)
        rig.run()
    assert rig.all() == []


@on_both_databases
@pytest.mark.parametrize(("other", "ahead_s"), [("grid_back", 280), ("write", 1)])
def test_neither_an_event_that_is_ahead_nor_a_write_delays_the_look(rig, other, ahead_s):
    rig.event(other, "mode", ago_s=-ahead_s)
    rig.skip(seconds=1)
    rig.run()
    rig.event("grid_lost")
    rig.run(2)
    assert rig.story() == [OUTAGE]


def test_writes_raise_nothing_and_crowd_out_nothing(rig):
    rig.event("grid_lost", ago_s=1000)
    for number in range(600):
        rig.event("write", f"setting{number}", ago_s=number)
    rig.run(20)
    assert rig.story() == [OUTAGE]


@on_both_databases
@pytest.mark.parametrize("hours", [3, 365 * 24])
def test_the_cloud_goes_on_at_once_when_its_own_clock_is_put_back(rig, hook, hours):
    rig.channel(hook.url)
    rig.skip(hours=hours)
    rig.connect("farm")
    rig.sample(soc_pct=5, grid_present=1)
    rig.event("note")
    rig.run()
    assert len(hook.titles) == 1
    rig.talking.remove("farm")
    rig.skip(hours=-hours)
    rig.run(1)
    rig.event("grid_lost")
    rig.run(2)
    assert "Grid down" in hook.titles[-1]
    rig.run(35)
    assert ("farm", "silent") in [(alert.site, alert.cause.kind) for alert in rig.all()]
