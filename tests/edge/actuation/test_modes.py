"""Entering and leaving modes on an inverter that behaves."""

from dataclasses import replace

import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.messages import Request
from sunward_sim.emulators.must import MustEmulator
from tests.edge.actuation.bench import BATTERY, BYPASS, CHARGE, RELEASE, KilledError
from tests.edge.devices.modbus.bench import UNITS


def test_a_new_site_neither_writes_nor_reads_settings(bench):
    bench.start(apply=False)
    bench.drive(BATTERY, CHARGE)
    reads = bench.wire.reads
    bench.run(120, BYPASS)
    assert bench.restore()
    assert (bench.writes, bench.wire.reads, bench.events) == ([], reads, [])
    assert (bench.actuator.confirmed, bench.actuator.problem) == (None, None)


def test_a_mode_is_entered_and_confirmed_in_one_poll_with_its_limit_first(bench):
    bench.poll(CHARGE)
    assert bench.writes == [{"MUCHGC": 20}, {"POP": 0}, {"PCP": 2}]
    assert (bench.actuator.confirmed, bench.actuator.problem) == (CHARGE.command, None)
    assert not bench.actuator.is_restored


def test_the_limit_goes_first_even_if_a_profile_lists_it_last(bench_with, tmp_path, monkeypatch):
    (profile := tmp_path / "own.toml").write_text(
        """
        extends = "must-pv18"
        control.modes = ["charge"]
        control.steps = [
          { set = "energy_use_mode", to = 3 },
          { set = "charger_source", to = 2 },
          { set = "max_grid_charge_cur*", to = "charge_a" },
        ]
        """
    )
    monkeypatch.setitem(UNITS, str(profile), (MustEmulator, "inverter"))
    bench = bench_with(str(profile))
    bench.poll(CHARGE)
    assert bench.writes == [{20125: 200}, {20109: 3}, {20143: 2}]
    bench.poll(BATTERY)
    assert bench.settings == bench.owners
    assert (
        bench.problem == 'The plan is not followed: the inverter\'s profile has no mode "battery".'
    )
    assert bench.actuator.modes == (Mode.CHARGE,)


def test_only_what_differs_is_written(bench):
    shedding = replace(BATTERY, command=Command(Mode.BATTERY, 40, shed=frozenset(["boiler"])))
    bench.drive(BATTERY, BATTERY, shedding)
    assert bench.actuator.confirmed == Command(Mode.BATTERY, 40)
    bench.run(600, BYPASS)
    assert bench.writes == [{"PCP": 3}, {"POP": 2}, {"POP": 0}]


def test_a_confirmed_mode_is_read_again_each_minute_and_not_at_each_poll(bench):
    bench.run(60, BATTERY)
    reads_s = []
    for _ in range(18):
        reads = bench.wire.reads
        bench.poll()
        reads_s += [bench.clock.steady_s()] * (bench.wire.reads - reads)
    assert reads_s == [70, 130, 190]


def test_an_inverter_that_is_in_the_mode_already_gets_no_write(bench_with):
    bench = bench_with(owner={"POP": 2, "PCP": 3})
    bench.poll(BATTERY)
    assert bench.actuator.confirmed == BATTERY.command
    bench.poll(RELEASE)
    assert (bench.writes, bench.actuator.confirmed) == ([], None)
    bench.start()
    bench.poll(BATTERY)
    # An earlier run may have left it so. That is said only when the inverter is first seen.
    assert [(event.kind, event.severity) for event in bench.events] == [("takeover", "warning")]


def test_each_write_is_an_event_with_its_reason(bench):
    bench.drive(BYPASS, RELEASE, RELEASE)
    assert [(event.kind, event.severity, event.subject) for event in bench.events] == [
        ("takeover", "info", ""),
        ("write", "info", "charger_priority = 3"),
        ("write", "info", "output_priority = 0"),
        ("write", "info", "output_priority = 1"),
        ("write", "info", "charger_priority = 1"),
        ("restored", "info", ""),
    ]
    takeover, first, _, back, *_ = bench.events
    assert "output_priority = 1, charger_priority = 1, grid_charge_current_a = 30" in takeover.text
    assert first.text == "Setting charger_priority = 3 on the inverter. Reason: it pays."
    assert back.text == "Restoring output_priority = 1 on the inverter. Reason: the test says so."
    assert (first.values, first.time_s) == (
        {"charger_priority": 3},
        bench.clock.now().timestamp() - 20,
    )
    bench.drive(BYPASS, RELEASE)
    assert [event.kind for event in bench.events[6:]] == ["write"] * 4 + ["restored"]


def test_owners_settings_that_equal_a_mode_of_sunwards_draw_a_warning(bench_with):
    bench = bench_with(owner={"POP": 0, "PCP": 2, "MUCHGC": 20})
    bench.poll(BATTERY)
    assert bench.warnings == ["takeover"]
    assert 'equal to Sunward\'s mode "charge"' in bench.events[0].text


def test_the_owners_value_and_the_count_are_on_disk_before_each_write(bench):
    found = []

    def look(before):
        journal = InverterJournal(bench.journal.path)
        found.append((journal.holdings.owner, journal.writes_on(bench.clock.now().date())))

    bench.wire.on_change = look
    bench.poll(BATTERY)
    assert found == [
        ({"charger_priority": 1}, 1),
        ({"charger_priority": 1, "output_priority": 1}, 2),
    ]


@pytest.mark.parametrize(
    ("owner_a", "back"),
    [
        (10, [{"MUCHGC": 10}, {"POP": 1}, {"PCP": 1}]),
        (60, [{"POP": 1}, {"PCP": 1}, {"MUCHGC": 60}]),
    ],
)
def test_on_the_way_back_the_limit_is_lowered_first_or_raised_last(bench_with, owner_a, back):
    bench = bench_with(owner={"MUCHGC": owner_a})
    bench.drive(CHARGE, RELEASE)
    assert bench.writes[3:] == back
    assert (bench.actuator.is_restored, bench.actuator.problem) == (True, None)


def test_after_a_kill_the_mode_goes_on_with_no_write_and_is_restored_later(bench):
    bench.poll(CHARGE)
    bench.start()
    assert not bench.actuator.is_restored
    bench.poll()
    assert (len(bench.writes), bench.actuator.confirmed) == (3, CHARGE.command)
    assert bench.restore()
    assert bench.settings == bench.owners
    assert bench.events[-1].kind == "restored"


def test_a_new_process_enters_no_mode_before_its_first_reads_can_be_believed(bench):
    bench.poll(CHARGE)
    bench.start()
    reads = bench.wire.reads
    bench.run(6, BATTERY, step_s=1)
    assert len(bench.writes) == 3
    assert bench.wire.reads - reads >= 8
    bench.poll(step_s=1)
    assert bench.mode is Mode.BATTERY


def test_a_write_that_was_noted_but_never_sent_is_waited_for_and_then_made(bench):
    def kill():
        if "sent" in bench.journal.path.read_text() and bench.journal.holdings.sent:
            raise KilledError

    bench.poll(BATTERY)
    bench.on_save = kill
    with pytest.raises(KilledError):
        bench.poll(BYPASS)
    bench.journal.save()
    bench.on_save = lambda: None
    bench.start()
    bench.run(120, BATTERY)
    assert bench.actuator.confirmed is None
    bench.poll()
    assert (bench.actuator.confirmed, bench.warnings) == (BATTERY.command, [])


def test_going_back_to_advice_after_a_crash_restores(bench):
    bench.poll(CHARGE)
    bench.start(apply=False)
    bench.poll()
    assert bench.settings == bench.owners
    assert bench.events[-2].text.endswith("Reason: control is switched off.")


def test_a_journal_of_the_first_release_is_restored_whole(bench):
    bench.journal.path.write_text(
        '{"version": 1, "inverter": "92932004100001", "writes": {}, "owner_settings": '
        '{"output_priority": 2, "charger_priority": 1, "grid_charge_current_a": 10}}'
    )
    bench.start()
    assert bench.restore()
    assert bench.writes == [{"MUCHGC": 10}, {"POP": 2}]


def test_an_unsafe_mode_is_not_entered_and_the_last_one_is_not_kept(bench_with):
    bench = bench_with("must-pv18", owner={20118: 210})
    bench.drive(CHARGE, BATTERY, BATTERY)
    assert bench.settings == bench.owners
    assert "run the battery flat" in bench.problem
    assert bench.warnings == ["plan_refused"]
    assert "Reason: The plan is not followed: the inverter would" in bench.events[-2].text
    bench.poll(RELEASE)
    assert bench.actuator.problem is None


def test_what_stays_wrong_is_said_again_the_next_day(bench_with):
    bench = bench_with("must-pv18", owner={20118: 210})
    bench.run(24 * 3600, BATTERY, step_s=3600)
    assert bench.warnings == ["plan_refused"] * 2


def test_a_charger_priority_that_might_not_go_back_is_not_taken_over(bench_with):
    bench = bench_with(owner={"PCP": 4})
    bench.drive(CHARGE, BYPASS)
    assert bench.writes == []
    assert "its charger_priority is 4" in bench.problem


def test_one_inverters_settings_are_never_written_to_another(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.poll(CHARGE)
    bench.unit.serial, writes = "B2", len(bench.writes)
    bench.run(60, BATTERY)
    assert "restore --forget" in bench.problem
    assert not bench.restore()
    assert (len(bench.writes), bench.actuator.confirmed) == (writes, None)


def test_a_new_inverter_inherits_nothing_from_the_old_one(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.drive(CHARGE, RELEASE)
    bench.unit.serial = "B2"
    bench.wire.set_by_hand(230, 5)
    bench.poll(Request(Command(Mode.CHARGE)))
    assert (bench.settings[230], bench.warnings) == (11, [])


def test_an_inverter_that_is_swapped_under_a_confirmed_mode_does_not_pass_for_a_person(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.poll(CHARGE)
    bench.unit.serial = "B2"
    bench.wire.set_by_hand(230, 5)
    bench.run(80)
    assert ("restore --forget" in bench.problem, bench.warnings) == (True, [])


def test_a_write_that_a_new_limit_calls_for_goes_only_to_the_same_inverter(bench_with):
    bench = bench_with("deye-sg03lp1")
    bench.poll(BATTERY)
    bench.unit.serial, writes = "B2", len(bench.writes)
    bench.wire.set_by_hand(219, 45)  # its Low Batt level, which no target may be under
    bench.run(80)
    assert len(bench.writes) == writes


def test_the_restore_is_told_once(bench_with):
    bench = bench_with(owner={"POP": 2, "PCP": 3})
    bench.drive(BYPASS, RELEASE, BATTERY, RELEASE)
    assert [event.kind for event in bench.events].count("restored") == 1
