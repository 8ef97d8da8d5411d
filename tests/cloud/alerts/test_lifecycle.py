from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sunward_cloud.alerts.records import AlertCounts, CrewVerdict
from sunward_cloud.diagnostics.findings import Kind
from sunward_core.clock import DAY, DAY_S
from tests.cloud.alerts.rig import NOW_S, found
from tests.support.postgres import on_both_databases

WEAK = ("weak", "warning", "open")


@pytest.fixture(autouse=True)
def crew(rig, hook):
    rig.channel(hook.url)


def days(rig, *daily):
    for findings in daily:
        rig.find(*findings)
        rig.run()
        rig.skip(days=1)


def leads(hook):
    return [title.partition(" at ")[0] for title in hook.titles]


@on_both_databases
def test_a_fault_is_told_once_through_restarts_and_resolves_after_the_repair(rig, hook):
    for _ in range(3):
        days(rig, [found()])
        rig.restart()
    assert rig.story() == [WEAK]
    assert "Lost: 41.50 UAH so far, 12.25 UAH a day." in hook.received[0]["message"]
    days(rig, [found(end_s=rig.now_s)], [])
    assert rig.story() == [("weak", "warning", "resolved")]
    assert hook.titles == [
        "Warning at Cherry Lane. Weak string: inv/string3",
        "Resolved at Cherry Lane. Weak string: inv/string3",
    ]


@on_both_databases
def test_processes_that_race_open_one_alert(rig):
    def sync(alerts):
        alerts.sync_findings("home", [found(), found("inv/string4")], rig.clock.now())

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(sync, [rig.process() for _ in range(4)] * 3))
    assert rig.story() == [WEAK, WEAK]


def test_a_change_of_kind_is_the_same_alert_and_news_only_if_much_worse(rig, hook):
    opened = found(kind=Kind.OPEN, loss_pct=100)
    days(rig, [found()], [found(kind=Kind.INTERMITTENT)], [opened], [found()], [opened, found()])
    assert rig.story() == [("open", "warning", "open")]
    assert leads(hook) == ["Warning", "Worse"]


def test_flapping_is_one_alert_and_four_messages(rig, hook):
    days(rig, *[[found()], [], []] * 6, *[[]] * 5)
    assert [(alert.state, alert.returns) for alert in rig.all()] == [("resolved", 5)]
    assert leads(hook) == ["Warning", "Resolved", "Back again", "Resolved"]
    days(rig, [found()])
    assert len(rig.all()) == 2


def test_shade_ended_findings_and_history_raise_nothing(rig, hook):
    rig.find(found(kind=Kind.SHADE), found("inv/string1", end_s=NOW_S))
    rig.alerts.sync_findings("home", [found()], rig.clock.now() - 40 * DAY)
    rig.run(5)
    assert rig.all() == hook.received == []


def test_numbers_from_numpy_are_stored(rig):
    rig.find(found(loss_pct=np.float64(12.5), start_s=np.int64(5)), found("a/b", loss_pct=np.nan))
    assert [alert.cause.loss_pct for alert in rig.all()] in ([12.5, None], [None, 12.5])


def test_a_dead_inverter_stands_for_its_strings_but_not_for_another_inverters(rig):
    strings = [found(f"inv/string{n}", Kind.OPEN, 100) for n in range(8)]
    whole = [found("inv", Kind.INVERTER_DOWN, 100), found("plant", Kind.LOW_YIELD)]
    rig.find(*strings, *whole, found("other/string1"))
    assert [alert.cause.subject for alert in rig.all()] == ["inv", "other/string1"]


def test_a_string_is_not_cured_by_its_inverters_death(rig):
    old = found(start_s=NOW_S - 9 * DAY_S)
    days(rig, [old], [found("inv", Kind.INVERTER_DOWN, 100)], [old])
    assert rig.story() == [WEAK, ("inverter_down", "alarm", "resolved")]
    assert rig.all()[0].returns == 0


def test_a_fault_code_stands_for_the_findings_that_follow_it(rig):
    rig.event("fault", "inv")
    rig.run(2)
    late = [found("inv", Kind.INVERTER_DOWN, 100), found(kind=Kind.OPEN)]
    rig.find(*late)
    rig.event("fault_gone", "inv", ago_s=-1)
    rig.run(10)
    rig.find(*late)
    assert rig.story() == [("fault", "alarm", "resolved")]


def test_an_old_fault_flag_does_not_hide_a_new_string_fault(rig):
    rig.event("fault", "inv")
    rig.run(2)
    rig.skip(days=9)
    rig.find(found(start_s=rig.now_s))
    assert rig.story() == [("fault", "alarm", "open"), WEAK]


def test_a_silent_site_stands_for_its_strings(rig):
    rig.connect("home", online=False)
    rig.run(40)
    rig.find(found("inv", Kind.INVERTER_DOWN, 100), found(kind=Kind.OPEN))
    assert rig.story() == [("silent", "warning", "open")]


@pytest.mark.parametrize("verdict", CrewVerdict)
def test_a_closed_alert_stays_closed_while_its_cause_lasts(rig, hook, verdict):
    days(rig, [found()])
    rig.repository.resolve("home", 1, verdict)
    rig.restart()
    days(rig, *[[found(loss_pct=25)], [found(kind=Kind.DIRT)]] * 5)
    assert [(alert.state, alert.lasts) for alert in rig.all()] == [("resolved", True)]
    assert leads(hook) == ["Warning", "Resolved"]


@pytest.mark.parametrize(
    ("verdict", "then", "count"),
    [
        (CrewVerdict.FALSE_ALARM, [[], [found()]], 1),
        (CrewVerdict.CONFIRMED, [[], [found()]], 1),
        (CrewVerdict.REPAIRED, [[], [found()]], 2),
        (CrewVerdict.FALSE_ALARM, [[]] * 6 + [[found()]], 2),
        (CrewVerdict.FALSE_ALARM, [[found(kind=Kind.OPEN, loss_pct=100)]], 2),
    ],
)
def test_what_follows_a_closed_alert(rig, verdict, then, count):
    days(rig, [found()])
    rig.repository.resolve("home", 1, verdict)
    rig.skip(hours=1)
    days(rig, *then)
    assert len(rig.all()) == count
    assert rig.all()[0].verdict is verdict


def test_a_verdict_on_a_past_fault_does_not_hide_its_return(rig):
    days(rig, [found()], [])
    rig.repository.resolve("home", 1, CrewVerdict.CONFIRMED)
    days(rig, [found()])
    assert rig.story()[1:] == [WEAK]


def test_a_snooze_ends_with_a_reminder_and_an_acknowledgement_lasts(rig, hook):
    rig.connect("farm", name="Farm")
    rig.find(found())
    rig.find(found(), site="farm")
    rig.run()
    rig.repository.snooze("home", 1, 3600)
    rig.repository.acknowledge("farm", 2)
    rig.run(55)
    assert [alert.state for alert in rig.all()] == ["snoozed", "acknowledged"]
    rig.run(10)
    assert [alert.state for alert in rig.all()] == ["open", "acknowledged"]
    assert hook.titles[1:] == ["Still there at Cherry Lane. Weak string: inv/string3"]


@on_both_databases
def test_queries_for_the_fleet_and_for_retraining(rig):
    rig.connect("farm")
    rig.find(found(), found("inv/string4"), found("inv/string5"))
    rig.find(found("inv", Kind.INVERTER_DOWN), site="farm")
    rig.repository.acknowledge("home", 2)
    rig.repository.resolve("home", 1, CrewVerdict.REPAIRED, "Burnt plug", "pre_failure")
    home = AlertCounts(active=2, severity="warning")
    assert rig.repository.tallies() == {"home": home, "farm": AlertCounts(1, "alarm")}
    assert rig.repository.tallies(["home", "o'clock", *map(str, range(70_000))]) == {"home": home}
    assert rig.repository.find([]) == []
    assert [alert.id for alert in rig.repository.find()] == [4, 3, 2]
    [judged] = rig.repository.verdicts(["home"])
    assert (judged.cause.subject, judged.condition) == ("inv/string3", "pre_failure")
    assert rig.repository.verdicts(["farm"]) == []
