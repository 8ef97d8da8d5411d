"""A setting that a person changes on the inverter is theirs from then on."""

import pytest

from sunward_core.records import Mode
from tests.edge.actuation.bench import BATTERY, BYPASS, CHARGE, RELEASE, keep_full

NOTICED_S = 70


def by_hand(bench, name, value):
    bench.wire.set_by_hand(name, value)
    bench.run(NOTICED_S)


def test_only_what_sunward_wrote_is_restored(bench):
    bench.poll(BATTERY)
    bench.wire.set_by_hand("MUCHGC", 10)
    assert bench.restore()
    assert bench.settings == bench.owners | {"MUCHGC": 10}


@pytest.mark.parametrize("restarts", [False, True])
def test_a_current_lowered_in_a_charge_is_never_raised(bench, restarts):
    bench.poll(keep_full())
    bench.wire.set_by_hand("MUCHGC", 10)
    if restarts:
        bench.start()
    bench.run(NOTICED_S)
    assert bench.actuator.confirmed == keep_full().command
    assert bench.problem.startswith("The plan keeps within grid_charge_current_a = 10, which")
    assert bench.actuator.is_held_back
    (event,) = (event for event in bench.events if event.severity == "warning")
    assert (event.kind, event.subject) == ("outside_change", "grid_charge_current_a")
    assert event.values == {"grid_charge_current_a": 10}
    bench.poll(BATTERY)
    assert (bench.actuator.problem, bench.actuator.is_held_back) == (None, False)
    assert bench.restore()
    bench.start()
    bench.drive(keep_full(2), RELEASE)
    assert [words for words in bench.writes if "MUCHGC" in words] == [{"MUCHGC": 20}]


def test_a_current_lowered_to_the_owners_old_value_is_not_raised_either(bench_with):
    bench = bench_with(owner={"MUCHGC": 10})
    bench.poll(CHARGE)
    by_hand(bench, "MUCHGC", 10)
    assert (bench.settings["MUCHGC"], bench.mode) == (10, Mode.CHARGE)


def test_a_current_lowered_while_the_agent_was_stopped_is_not_raised(bench):
    bench.drive(BATTERY, RELEASE)
    bench.wire.set_by_hand("MUCHGC", 2)
    bench.start()
    bench.run(20, CHARGE)
    assert (bench.settings["MUCHGC"], bench.mode) == (2, Mode.CHARGE)


def test_a_current_that_is_lowered_but_still_over_the_sites_may_be_lowered_further(bench_with):
    bench = bench_with(owner={"MUCHGC": 40})
    bench.poll(BATTERY)
    by_hand(bench, "MUCHGC", 60)
    by_hand(bench, "MUCHGC", 50)
    bench.poll(CHARGE)
    assert (bench.settings["MUCHGC"], bench.actuator.problem) == (20, None)
    bench.poll(RELEASE)
    assert bench.settings["MUCHGC"] == 50


def test_a_current_that_is_raised_in_a_charge_ends_the_charge_and_stays(bench_with):
    """A MUST's link to the BMS does so by itself."""
    bench = bench_with("must-pv18")
    bench.poll(CHARGE)
    by_hand(bench, 20125, 600)
    bench.run(3600, step_s=60)
    assert bench.settings == bench.owners | {20125: 600}
    assert bench.warnings == ["outside_change", "by_hand"]
    bench.poll(BATTERY)
    assert bench.actuator.confirmed == BATTERY.command


def test_a_priority_stays_until_the_owner_resumes_the_plan(bench):
    bench.poll(BATTERY)
    by_hand(bench, "POP", 0)
    assert bench.settings == bench.owners | {"POP": 0}
    assert "because output_priority = 0 was set outside Sunward" in bench.problem
    assert bench.actuator.is_held_back
    bench.start()
    bench.run(600)
    assert bench.settings["POP"] == 0
    bench.poll(BYPASS)
    assert (bench.actuator.confirmed, bench.actuator.is_held_back) == (BYPASS.command, False)
    bench.poll(BATTERY)
    bench.actuator.resume()
    bench.poll()
    assert (bench.actuator.confirmed, bench.actuator.problem) == (BATTERY.command, None)
    by_hand(bench, "PCP", 2)
    assert bench.settings == bench.owners | {"POP": 0, "PCP": 2}


def test_resuming_lets_a_lowered_current_be_raised(bench):
    bench.poll(CHARGE)
    by_hand(bench, "MUCHGC", 10)
    bench.actuator.resume()
    bench.poll()
    assert (bench.settings["MUCHGC"], bench.actuator.problem) == (20, None)


def test_only_a_newer_override_may_use_a_persons_setting_and_only_while_it_lasts(bench):
    bench.poll(keep_full(1))
    by_hand(bench, "POP", 2)
    assert bench.settings == bench.owners | {"POP": 2}
    bench.poll(keep_full(2))
    assert bench.mode is Mode.CHARGE
    bench.poll(BYPASS)
    assert bench.settings == bench.owners | {"POP": 2}


def test_a_change_under_the_owners_settings_counts_while_the_plan_is_waiting(bench):
    bench.wire.refuses = lambda words: True
    bench.run(200, BATTERY)
    by_hand(bench, "POP", 0)
    bench.wire.heal()
    bench.run(600)
    assert bench.settings["POP"] == 0


@pytest.mark.parametrize("restarts", [False, True])
def test_what_is_set_while_sunward_has_let_go_is_simply_the_owners_setting(bench, restarts):
    bench.drive(BATTERY, RELEASE, RELEASE)
    bench.wire.set_by_hand("POP", 0)
    if restarts:
        bench.start()
    bench.run(20, BATTERY)
    assert bench.actuator.confirmed == BATTERY.command
    bench.poll(RELEASE)
    assert bench.settings == bench.owners | {"POP": 0}


def test_a_change_to_sunwards_setting_while_the_agent_was_dead_is_a_persons(bench):
    bench.poll(BATTERY)
    bench.wire.set_by_hand("POP", 0)
    bench.start()
    bench.run(60)
    assert bench.settings == bench.owners | {"POP": 0}


def test_a_wrong_value_for_a_few_seconds_is_nobodys_change(bench):
    bench.run(60, BATTERY)
    bench.wire.set_by_hand("MUCHGC", 10)
    bench.run(9 + 6, step_s=1)  # it is first seen after 10 s
    assert (bench.actuator.confirmed, bench.warnings) == (None, [])
    bench.wire.set_by_hand("MUCHGC", 30)
    bench.poll(step_s=1)
    assert (bench.actuator.confirmed, bench.warnings) == (BATTERY.command, [])
    assert bench.restore()
    assert bench.settings == bench.owners


@pytest.mark.parametrize("fault", ["ignores", "loses_reply"])
def test_a_person_who_changes_a_setting_just_after_a_write_to_it_keeps_it(bench, fault):
    setattr(bench.wire, fault, lambda words: "MUCHGC" in words)
    bench.poll(CHARGE)
    bench.wire.heal()
    bench.wire.set_by_hand("MUCHGC", 2)
    bench.run(300)
    assert bench.restore()
    assert bench.settings["MUCHGC"] == 2


def test_a_tick_beside_sunwards_flag_stays_and_does_not_stop_the_plan(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.poll(CHARGE)
    assert (bench.owners[275], bench.settings[275]) == (4, 5)
    by_hand(bench, 275, 5 | 16)
    bench.poll(BATTERY)
    assert bench.actuator.confirmed == BATTERY.command
    bench.drive(CHARGE, RELEASE)
    assert bench.settings == bench.owners | {275: 4 | 16}


def test_sunwards_own_flag_is_a_persons_once_they_untick_it(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.poll(CHARGE)
    by_hand(bench, 274, 4)
    assert bench.settings == bench.owners | {274: 4}
    assert bench.actuator.is_held_back


def test_a_slot_power_that_a_person_lowered_is_not_raised(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.poll(BATTERY)
    by_hand(bench, 259, 1500)
    bench.drive(CHARGE, RELEASE)
    assert bench.settings == bench.owners | {259: 1500}
