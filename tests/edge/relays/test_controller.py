from datetime import timedelta

import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings.relays import Relay
from sunward_edge.devices.base import DeviceError
from sunward_edge.relays.controller import RelayController
from tests.support.home import NOON

ALL_ON = Command(Mode.BATTERY)
SHED = Command(Mode.BATTERY, shed=frozenset({"boiler"}))


class Bench:
    """A controller, and the switch that it drives."""

    def __init__(self, **relay):
        self.clock, self.events, self.calls = ManualClock(NOON), [], []
        self.connected, self.fault = False, None
        settings = Relay(gpio=17, **relay or {"circuit": "boiler"})
        self.controller = RelayController(settings, self, self.clock, self.events.append)

    def set(self, connected):
        self.calls.append(connected)
        if self.fault != "dead":
            self.connected = connected
        if self.fault:
            raise DeviceError("no answer")

    def check(self):
        self.calls.append("check")
        if self.fault:
            raise DeviceError("no answer")

    def close(self):
        self.calls.append("close")

    def run(self, command, seconds=1):
        """Whether it was connected, second by second."""
        states = []
        for _ in range(seconds):
            self.controller.keep(command)
            states.append(self.connected)
            self.clock.advance(timedelta(seconds=1))
        return states

    @property
    def kinds(self):
        return [event.kind for event in self.events]


@pytest.fixture
def bench():
    return Bench()


def test_it_starts_connected_and_keeps_its_minimum_times(bench):
    assert bench.run(SHED, 61) == [True] * 60 + [False]
    assert bench.run(ALL_ON, 180) == [False] * 179 + [True]
    assert bench.run(SHED, 60) == [True] * 59 + [False]
    assert bench.kinds == ["relay_off", "relay_on", "relay_off"]
    assert bench.events[0].text == 'Switched the circuit "boiler" off.'


def test_the_way_back_is_not_delayed(bench):
    bench.run(SHED, 61)
    assert bench.run(None) == [True]
    bench.run(SHED, 61)
    assert (bench.connected, bench.controller.release(), bench.connected) == (False, True, True)


@pytest.mark.parametrize(
    ("relay", "command", "connected"),
    [
        ({"pv": True}, Command(Mode.BATTERY, pv_connected=False), False),
        ({"pv": True}, Command(Mode.BATTERY, shed=frozenset({"pv"}), essential_only=True), True),
        ({"circuit": "pump"}, SHED, True),
        ({"circuit": "pump"}, Command(Mode.BATTERY, pv_connected=False), True),
        ({"circuit": "pump"}, Command(Mode.BATTERY, essential_only=True), False),
    ],
)
def test_each_relay_follows_its_own_part_of_the_command(relay, command, connected):
    assert Bench(**relay, min_on_s=0).run(command) == [connected]


def test_off_is_said_again_but_what_is_connected_is_only_looked_at(bench):
    bench.run(ALL_ON, 601)
    bench.run(SHED, 121)
    assert bench.calls == [True, "check", "check", False, False, False]


def test_a_failure_is_told_once_and_tried_again_until_it_works(bench):
    bench.run(SHED, 61)
    bench.fault = "dead"
    assert not any(bench.run(None, 100))
    assert bench.controller.problem == 'The relay of the circuit "boiler" fails: no answer.'
    assert bench.calls.count(True) == 1 + 10
    bench.fault = None
    assert bench.run(None) == [True]
    assert bench.kinds == ["relay_off", "relay_failed", "relay_back", "relay_on"]
    assert bench.controller.problem is None


def test_the_minimum_time_runs_from_when_it_really_switched(bench):
    bench.run(ALL_ON, 60)
    bench.fault = "dead"
    bench.run(SHED, 300)
    bench.fault = None
    assert bench.run(SHED) + bench.run(ALL_ON, 180) == [False] * 180 + [True]


def test_a_relay_that_may_have_opened_unheard_is_closed_again(bench):
    bench.run(ALL_ON, 60)
    bench.fault = "answer lost"
    assert bench.run(SHED) == [False]
    bench.fault = None
    assert bench.run(None) == [True]


def test_a_release_that_fails_says_so(bench, caplog):
    bench.run(SHED, 61)
    bench.fault = "dead"
    assert not bench.controller.release()
    assert "may be left disconnected" in caplog.text
    assert bench.calls[-1] == "close"


def test_a_clock_that_is_put_back_holds_nothing_off(bench):
    bench.run(SHED, 61)
    bench.clock.advance(timedelta(days=-400))
    assert bench.run(ALL_ON) == [True]
