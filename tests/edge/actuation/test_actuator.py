"""Every rule of control safety."""

import errno
from datetime import UTC, datetime, timedelta

import pytest

from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.records import Mode
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.devices.base import DeviceError, RefusedError, UnsafeError
from tests.support.sites import make_site

OWNER = {"output": 1, "charger": 1, "current": 30}
MODES = {
    Mode.BATTERY: {"charger": 3, "output": 2},
    Mode.BYPASS: {"output": 0, "charger": 3},
    Mode.CHARGE: {"output": 0, "charger": 2, "current": 20},
}
BATTERY, BYPASS, CHARGE = (Command(mode) for mode in MODES)


class Unit:
    """An inverter whose `fault(name, value)` may raise, or return True to drop a write."""

    def __init__(self):
        self.serial, self.settings, self.writes = "A1", dict(OWNER), []
        self.unsafe = None
        self.fault = lambda name, value: False

    def identify(self):
        return self.serial

    def read_settings(self):
        return dict(self.settings)

    def settings_for(self, command, present):
        if command == self.unsafe:
            raise UnsafeError("no backup would be left")
        return MODES[command.mode]

    def write_setting(self, name, value):
        self.writes.append((name, value))
        if not self.fault(name, value):
            self.settings[name] = value

    def is_in(self, command):
        return MODES[command.mode].items() <= self.settings.items()


class Bench:
    def __init__(self, path):
        self.path, self.unit, self.events = path, Unit(), []
        self.now = datetime(2026, 6, 1, 6, tzinfo=UTC)
        self.start(apply=True)

    def start(self, **control):
        """As a new process would: only the journal's file is carried over."""
        site = make_site(control=control)
        self.actuator = Actuator(site, self.unit, InverterJournal(self.path), self.events.append)

    def drive(self, *commands, minutes=0.2):
        for command in commands:
            self.now += timedelta(minutes=minutes)
            self.actuator.drive(command, self.now)

    def restore(self):
        return self.actuator.restore(self.now)

    @property
    def kinds(self):
        return [event.kind for event in self.events]


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "inverter.json")


def failing(error):
    def fail(*_):
        raise error

    return fail


@pytest.fixture
def fill_disk(monkeypatch):
    return lambda: monkeypatch.setattr("os.fsync", failing(OSError(errno.ENOSPC, "No space")))


def test_a_new_site_never_writes(bench):
    bench.start()
    bench.drive(BATTERY, CHARGE, BYPASS, None)
    assert bench.restore()
    assert bench.unit.writes == []


def test_the_owners_settings_and_the_count_are_on_disk_before_the_first_write(bench):
    found = []

    def look(*_):
        journal = InverterJournal(bench.path)
        found.append((journal.owner_settings, journal.writes_on(bench.now.date())))

    bench.unit.fault = look
    bench.drive(BATTERY)
    assert found == [(OWNER, 1), (OWNER, 2)]


def test_nothing_is_written_if_the_owners_settings_cannot_be_saved(bench, fill_disk):
    fill_disk()
    with pytest.raises(OSError, match="No space"):
        bench.drive(BATTERY)
    assert bench.unit.writes == []


def test_only_what_differs_is_written_and_in_the_drivers_order(bench):
    bench.drive(BATTERY, BATTERY, Command(Mode.BATTERY, 40), BYPASS, BYPASS, minutes=10)
    assert bench.unit.writes == [("charger", 3), ("output", 2), ("output", 0)]


def test_the_owners_settings_come_back_after_a_crash_and_more_driving(bench):
    bench.drive(CHARGE)
    bench.start(apply=True)
    bench.drive(BATTERY)
    assert bench.restore()
    assert bench.unit.settings == OWNER
    assert bench.kinds == ["restored"]


def test_what_the_owner_sets_after_a_restore_is_what_comes_back_next(bench):
    bench.drive(BATTERY, None)
    bench.unit.settings["current"] = 10
    bench.drive(CHARGE, None)
    assert bench.unit.settings == OWNER | {"current": 10}


def test_going_back_to_advice_after_a_crash_restores(bench):
    bench.drive(CHARGE)
    bench.start(apply=False)
    bench.drive(CHARGE)
    assert bench.unit.settings == OWNER


@pytest.mark.parametrize("fault", [lambda *_: True, failing(RefusedError())], ids=["lost", "NAK"])
def test_a_write_that_does_not_stick_is_tried_three_times_and_reported_once(bench, fault):
    bench.unit.fault = fault
    bench.drive(*[BATTERY] * 30, minutes=10)
    assert bench.unit.writes == [("charger", 3)] * 3
    assert bench.kinds == ["write_failed"]
    assert "charger = 3" in bench.actuator.problem


def test_a_write_whose_reply_was_lost_is_not_repeated(bench):
    def take_silently(name, value):
        bench.unit.settings[name] = value
        raise DeviceError("no reply")

    bench.unit.fault = take_silently
    with pytest.raises(DeviceError):
        bench.drive(BATTERY)
    bench.unit.fault = lambda *_: False
    bench.drive(BATTERY)
    assert bench.unit.writes == [("charger", 3), ("output", 2)]


def test_a_change_on_the_panel_is_noticed_and_put_right(bench):
    bench.drive(BATTERY)
    bench.unit.settings["output"] = 0
    bench.drive(BATTERY, minutes=6)
    assert bench.unit.is_in(BATTERY)
    assert bench.kinds == ["outside_change"]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("budget", [0, 3, 6, 7, 24])
def test_the_budget_holds_with_the_way_back_inside_it(bench, budget, restarts):
    bench.start(apply=True, write_budget=budget)
    for command in [BATTERY, CHARGE, BYPASS] * 8:
        if restarts:
            bench.start(apply=True, write_budget=budget)
        bench.drive(command)
    assert budget - 6 < len(bench.unit.writes) <= budget
    assert bench.unit.settings == OWNER
    assert "write_budget" in bench.kinds


def test_the_budget_renews_at_local_midnight_but_not_when_the_clock_jumps_back(bench):
    bench.start(apply=True, write_budget=4)
    bench.now = datetime(2026, 6, 1, 20, 58, tzinfo=UTC)  # 23:58 in Kyiv
    bench.drive(BATTERY, CHARGE, BATTERY)
    assert bench.unit.settings == OWNER
    assert "budget" in bench.actuator.problem
    bench.drive(BATTERY, minutes=2)
    assert bench.unit.is_in(BATTERY)
    assert bench.actuator.problem is None
    bench.drive(BYPASS, minutes=-60)
    assert bench.unit.settings == OWNER


def test_the_way_back_needs_no_budget(bench):
    bench.drive(CHARGE)
    bench.start(apply=True, write_budget=0)
    assert bench.restore()
    assert bench.unit.settings == OWNER


def test_the_way_back_needs_no_disk(bench, fill_disk):
    bench.drive(CHARGE)
    fill_disk()
    assert bench.restore()
    assert bench.unit.settings == OWNER


def test_the_way_back_is_tried_again_the_same_day_but_sparingly(bench):
    bench.drive(CHARGE)
    bench.unit.writes.clear()
    bench.unit.fault = lambda *_: True
    bench.drive(*[None] * 120, minutes=1)
    assert bench.unit.writes.count(("output", 1)) < 10
    assert "does not accept" in bench.actuator.problem
    bench.unit.fault = lambda *_: False
    bench.drive(*[None] * 60, minutes=1)
    assert bench.unit.settings == OWNER
    assert bench.actuator.problem is None


@pytest.mark.parametrize("error", [RefusedError(), DeviceError()], ids=["NAK", "silence"])
def test_a_restore_goes_on_past_a_failing_setting_and_keeps_the_saved_ones(bench, error):
    bench.drive(CHARGE)
    bench.unit.fault = lambda name, value: name == "output" and failing(error)()
    assert not bench.restore()
    assert bench.unit.settings == OWNER | {"output": 0}
    assert InverterJournal(bench.path).owner_settings == OWNER


def test_an_unsafe_mode_is_not_entered_and_the_last_one_is_not_kept(bench):
    bench.unit.unsafe = BATTERY
    bench.drive(CHARGE, BATTERY, BATTERY)
    assert bench.unit.settings == OWNER
    assert "no backup" in bench.actuator.problem


def test_one_inverters_settings_are_never_written_to_another(bench):
    bench.drive(CHARGE)
    bench.unit.serial, bench.unit.writes = "B2", []
    with pytest.raises(DeviceError, match="restore --forget"):
        bench.drive(BATTERY)
    assert not bench.restore()
    assert bench.unit.writes == []


@pytest.mark.parametrize(
    ("content", "cure"), [(b'{"version": 1, "inv', "panel"), (b'{"version": 2}', "Upgrade")]
)
def test_an_unreadable_ledger_is_kept_and_never_taken_for_an_empty_one(bench, content, cure):
    bench.path.write_bytes(content)
    with pytest.raises(InputError, match=cure):
        bench.start(apply=True)
    assert bench.path.read_bytes() == content
