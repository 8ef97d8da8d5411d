import itertools
from datetime import timedelta
from unittest import mock

import pytest
import sqlalchemy as sa

from sunward_cloud.store.tables import plans
from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.records import Advice, Event, Outage
from sunward_edge.telemetry.events import EventDetector
from sunward_edge.telemetry.recorder import Reading
from tests.cloud.alerts.rig import NOW_S
from tests.support.postgres import on_both_databases

SILENT = ("silent", "warning", "open")


@on_both_databases
def test_an_outage_is_an_alarm_that_ends_by_itself(rig):
    rig.run()
    rig.skip(minutes=1)
    rig.event("grid_lost")
    rig.run(1)
    assert rig.all() == []
    rig.run(1)
    assert rig.story() == [("grid_lost", "alarm", "open")]
    assert "since 14:21 on 10 Jun. No outage was announced" in rig.all()[0].cause.text
    rig.event("grid_back")
    rig.run(4)
    rig.event("grid_lost", ago_s=6 * 60)  # sent again
    rig.restart()
    rig.run(20)
    assert rig.story() == [("grid_lost", "alarm", "resolved")]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_order_of_arrival_does_not_matter(rig, order):
    events = [("grid_lost", 3000), ("grid_back", 2000), ("grid_lost", 1000)]
    rig.sample(grid_present=0)
    for kind, ago_s in (events[i] for i in order):
        rig.event(kind, ago_s=rig.now_s - NOW_S + ago_s)
        rig.run(16)
    assert rig.story() == [("grid_lost", "alarm", "open")]


def test_a_blink_and_old_events_raise_nothing(rig):
    rig.event("grid_lost", ago_s=3 * DAY_S)
    rig.event("fault", "inv", ago_s=2 * DAY_S)
    rig.event("write_failed", "mode", ago_s=2 * DAY_S)
    rig.event("relay_failed", "boiler")
    rig.run(2)
    rig.event("relay_back", "boiler")
    rig.run(20)
    assert rig.all() == []
    rig.sample("inv", fault=1)
    rig.run(4)
    assert rig.story() == [("fault", "alarm", "open")]


def test_an_imported_site_is_not_watched(rig):
    rig.registry.add_events("imported", [Event(NOW_S, "grid_lost", "")])
    rig.run(60)
    assert rig.all() == []


@pytest.mark.parametrize(
    ("kind", "subject", "evidence"),
    [
        ("grid_lost", "", lambda rig: rig.sample(grid_present=1)),
        ("fault", "inv", lambda rig: rig.sample("inv", fault=0)),
        ("device_lost", "meter", lambda rig: rig.sample("meter", power_w=3)),
        ("device_lost", "removed", lambda rig: rig.plan()),
        ("relay_failed", "boiler", lambda rig: rig.plan()),
        ("disk_failed", "", lambda rig: rig.skip(days=2)),
    ],
)
def test_it_resolves_though_a_restarted_agent_never_reports_the_end(rig, kind, subject, evidence):
    rig.event(kind, subject)
    rig.run(12)
    assert [alert.state for alert in rig.all()] == ["open"]
    evidence(rig)
    rig.run(12)
    assert [alert.state for alert in rig.all()] == ["resolved"]


def test_the_agents_own_events_open_and_close_alerts(rig):
    agent = EventDetector()

    def poll(inverter, grid_present):
        now = rig.clock.now()
        events = agent.plant({"grid_present": grid_present}, now)
        for name, values in [("inv", inverter), *[("meter", inverter if grid_present else {})] * 3]:
            events += agent.device(Reading(name, now, values), silence_is_expected=False)
        rig.registry.add_events("home", events)
        rig.run(20)
        return sorted((kind, state) for kind, _, state in rig.story())

    assert poll({"fault": 1}, 0) == [("fault", "open"), ("grid_lost", "open")]
    assert poll({"fault": 0}, 1) == [("fault", "resolved"), ("grid_lost", "resolved")]


def test_a_warning_that_plans_repeat_lasts_for_months(rig):
    rig.event("relay_failed", "boiler")
    for _ in range(3):
        rig.run(12)
        rig.skip(days=25)
        rig.plan(advice=[Advice("relays", "The relay of boiler fails.", "warning")])
    assert rig.story() == [("relay_failed", "warning", "open")]


def test_a_fault_names_its_bits_and_takes_in_the_devices_loss(rig):
    rig.event("fault", "inv", text="inv reports a fault.")
    rig.run(1)
    assert rig.all() == []  # until the sample with the bits is in
    rig.sample("inv", fault=1, fault1_bits=2**17 + 8, fault2_bits=0, warning_bits=2, flow_bits=1)
    rig.run(1)
    rig.event("device_lost", "inv")
    rig.run(20)
    assert [alert.cause.text for alert in rig.all()] == [
        "inv reports a fault. Active fault bits (the first is bit 0): "
        "fault1_bits 0x20008: 3, 17; warning_bits 0x2: 1."
    ]


def test_an_announced_cut_pages_nobody_until_it_runs_late(rig, hook):
    rig.channel(hook.url, owner_messages=False)
    rig.plan(cuts=[Outage(NOW_S + 600, NOW_S + HOUR_S)])
    rig.event("grid_lost")
    rig.event("device_lost", "grid-meter", ago_s=-30)
    rig.run(61)
    rig.plan()  # which has dropped the cut
    rig.restart()
    rig.run(25)
    assert (rig.story(), hook.titles) == ([("grid_lost", "info", "open")], [])
    rig.run(10)
    assert rig.story() == [("grid_lost", "warning", "open")]
    assert hook.titles == ["Warning at Cherry Lane. Outage runs late"]
    assert "breaker" not in hook.received[0]["message"]


def test_a_cut_that_the_agent_only_guesses_is_not_an_announced_one(rig):
    rig.plan(cuts=[Outage(NOW_S, NOW_S + HOUR_S, certain=False)], told_until_s=NOW_S - 60)
    rig.event("grid_lost")
    rig.run(3)
    assert rig.story() == [("grid_lost", "alarm", "open")]


def test_the_battery_is_low_only_when_it_matters(rig):
    def states(soc_pct, grid_present, ago_s=0):
        rig.skip(minutes=16)
        rig.sample(soc_pct=soc_pct, grid_present=grid_present, ago_s=ago_s)
        rig.run()
        return [(alert.severity, alert.state) for alert in rig.all()]

    assert states(20, 1) == states(31, 0) == states(25, 0, ago_s=950) == []
    assert states(29, 0) == states(33, 0) == [("alarm", "open")]
    assert states(33, 1) == [("alarm", "resolved")]
    rig.skip(hours=2)
    states(50, 1)
    assert states(8, 1)[1:] == [("warning", "open")]


def test_a_plant_with_no_battery_has_none_that_is_low(rig):
    rig.connect("home", battery_kwh=0)
    rig.sample(soc_pct=0, grid_present=0)
    rig.run()
    assert rig.all() == []


@on_both_databases
def test_a_silent_site_is_one_alert_through_a_restart(rig):
    rig.connect("farm")
    rig.connect("home", online=False)
    rig.run(29)
    assert rig.all() == []
    rig.run(1)
    rig.restart()
    rig.run(10)
    assert rig.story() == [SILENT]
    rig.connect("home")
    rig.run(3)
    assert rig.story() == [("silent", "warning", "resolved")]


@pytest.mark.parametrize("trouble", ["stopped", "suspended", "no broker"])
def test_a_cloud_that_was_deaf_gives_the_sites_time_to_return(rig, trouble):
    rig.connect("farm", online=False)
    rig.connect("home", online=False)
    rig.run()
    if trouble == "no broker":
        rig.listening = False
        rig.run(300)
        rig.listening = True
    else:
        rig.skip(hours=5)
    if trouble == "stopped":
        rig.restart()
    rig.run(5)
    rig.connect("home")
    rig.run(20)
    assert rig.all() == []
    rig.run(10)
    assert [(alert.site, alert.cause.kind) for alert in rig.all()] == [("farm", "silent")]


def test_a_router_that_goes_dark_in_an_announced_cut_is_waited_for(rig):
    rig.plan(cuts=[Outage(NOW_S, NOW_S + 3 * HOUR_S)])
    rig.connect("home", online=False)
    rig.run(205)
    assert rig.all() == []
    rig.run(10)
    assert rig.story() == [SILENT]


def test_silence_after_a_known_cause_is_no_second_alert(rig):
    rig.event("grid_lost")
    rig.connect("home", online=False)
    rig.registry.add_events("farm", [Event(NOW_S, "device_lost", "", subject="inv")])
    rig.connect("farm")
    rig.talking.clear()
    rig.run(120, step=5)
    assert rig.story() == [("grid_lost", "alarm", "open"), ("device_lost", "warning", "open")]


@on_both_databases
def test_only_sites_that_are_due_are_read_and_by_one_process(rig):
    rig.talking |= {f"site{n}" for n in range(450)}
    rig.skip()
    with mock.patch.object(rig.series, "latest", wraps=rig.series.latest) as latest:
        rig.run()
        rig.process().scan()
        assert latest.call_count == 451
        rig.clock.advance(timedelta(seconds=5))
        rig.event("grid_lost")
        rig.run()
        assert latest.call_count == 452


def test_one_sites_bad_data_does_not_stop_the_watch(rig, caplog):
    rig.connect("farm")
    with rig.engine.begin() as db:
        db.execute(sa.insert(plans).values(site="farm", made_s=0, body="{"))
    rig.event("fault", "inv")
    rig.run(2)
    assert rig.story() == [("fault", "alarm", "open")]
    assert "Cannot judge the alerts of farm" in caplog.text
