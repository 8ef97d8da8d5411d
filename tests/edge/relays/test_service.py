"""All three kinds of relay at once: a mock pin, an emulated board, and a plug on Mosquitto."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from threading import Event

import gpiozero
import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.agent import Agent
from sunward_edge.devices.catalog import open_devices
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.poller import Poller
from sunward_edge.relays import check_relays, open_relays, release_relays
from sunward_edge.runtime import Runtime
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import RtuLine
from sunward_sim.emulators.pi30 import Pi30Emulator
from sunward_sim.emulators.relay_board import RelayBoardEmulator
from sunward_sim.plant import Conditions
from tests.support.chain import BATTERY
from tests.support.home import NOON, StandIn, running
from tests.support.servers import PATIENCE_S, wait_until
from tests.support.sites import make_site

POWER_W = {"boiler": 1500, "oven": 600, "freezer": 100}  # by priority
ALL = set(POWER_W)
ESSENTIAL_ONLY = Command(Mode.BATTERY, essential_only=True)
BOARD = {"name": "board", "model": "modbus-relay", "role": "other", "port": "/board"}
INVERTER = {"name": "inverter", "model": "pi30", "role": "inverter", "port": "/inverter"}


class Home:
    def __init__(self, pins, broker, plug):
        self.pin, self.board, self.plug = pins.pin(17), RelayBoardEmulator(), plug
        self.units = {1: self.board}
        self.links = {"/board": MemoryLink(RtuLine(self.units))}
        self._broker = broker

    def site(self, apply=True, plug=None, **tables):
        outputs = {
            "boiler": {"plug": "tasmota", "topic": "boiler", "broker": self._broker.table},
            "oven": {"device": "board", "coil": 3},
            "freezer": {"gpio": 17},
        }
        outputs["boiler"] |= plug or {}
        usual = {
            "device": [BOARD],
            "circuit": [
                {"name": name, "power_w": power_w, "priority": priority}
                for priority, (name, power_w) in enumerate(POWER_W.items())
            ],
            "relay": [{"circuit": name, "min_on_s": 0, **one} for name, one in outputs.items()],
            "control": {"apply": apply, "policy": "self-use"},
        }
        site = make_site(**usual | tables)
        check_relays(site)
        return site

    def connect(self, port, _line):
        return self.links[port]

    def buses(self, site):
        return open_devices(site.devices, self.connect, battery=site.battery)

    def stand_in(self, **changes):
        site = self.site(**changes)
        return StandIn(site, [Poller(bus, None, None) for bus in self.buses(site)])

    @property
    def off(self):
        is_pulled_in = self.pin.function == "output" and self.pin.state
        states = {"boiler": not self.plug.is_on, "oven": self.board.coils[3]}
        return {name for name, off in (states | {"freezer": is_pulled_in}).items() if off}

    def reaches(self, off):
        wait_until(lambda: self.off == off)


@pytest.fixture
def home(pins, broker, plug_in):
    return Home(pins, broker, plug_in("tasmota", "boiler"))


@pytest.mark.parametrize("loss", ["no command", "stale", "future", "stop"])
def test_without_control_everything_is_connected_within_the_minimum_off_time(home, loss):
    agent = home.stand_in(plug={"min_off_s": 3600})
    with running(open_relays(agent)) as service:
        agent.turn(command=ESSENTIAL_ONLY)
        home.reaches(ALL)
        match loss:
            case "no command":
                agent.turn(command=None)
            case "stale" | "future":
                agent.clock.advance(timedelta(seconds=3100 if loss == "stale" else -3100))
            case "stop":
                service.stop()
                assert home.off == set()
        home.reaches(set())
    assert home.board.writes == [(3, False), (3, True), (3, False)]


def test_a_site_that_only_advises_disconnects_nothing_and_leaves_plugs_to_the_owner(home):
    agent = home.stand_in(apply=False)
    agent.turn(command=ESSENTIAL_ONLY)
    home.plug.is_on, home.board.coils[3] = False, True
    with running(open_relays(agent)):
        wait_until(lambda: home.pin.function == "output" and home.board.writes)
    assert release_relays(agent.site, home.buses(agent.site))
    assert (home.off, home.plug.heard, {*home.board.writes}) == ({"boiler"}, [], {(3, False)})
    assert not any(change.state for change in home.pin.states)


def test_relays_that_hang_hold_up_no_other(home):
    agent = home.stand_in(plug={"timeout_s": 1})
    home.plug.is_dead = True
    with running(open_relays(agent)) as service:
        with agent.pollers[0].bus.lock:
            agent.turn(command=ESSENTIAL_ONLY)
            home.reaches({"freezer"})
        home.reaches({"freezer", "oven"})
        assert '"boiler" fails: no answer' in wait_until(lambda: service.problem)
    assert home.off == set()


def test_what_a_killed_agent_left_off_is_released_and_a_dead_relay_is_owned_up_to(home):
    site = home.site()
    home.plug.is_on, home.board.coils[3] = False, True
    assert release_relays(site, home.buses(site))
    assert home.off == set()
    home.plug.is_on = False
    home.units.clear()
    assert not release_relays(site, home.buses(site))
    assert home.off == set()


def test_a_coil_that_does_not_stick_is_a_problem(home):
    class Welded(list):
        def __setitem__(self, coil, on):
            pass

    home.board.coils = Welded(home.board.coils)
    agent = home.stand_in()
    agent.turn(command=ESSENTIAL_ONLY)
    with running(open_relays(agent)) as service:
        assert "coil 3 does not take" in wait_until(lambda: service.problem)


def pv_stand_in():
    relay = {"pv": True, "gpio": 5, "active_low": True, "min_on_s": 0}
    site = make_site(relay=[relay], inverter={"can_curtail": False}, control={"apply": True})
    return StandIn(site)


def test_an_active_low_pv_relay_is_high_while_connected(pins):
    agent, pin = pv_stand_in(), pins.pin(5)
    with running(open_relays(agent)):
        wait_until(lambda: pin.function == "output" and pin.state)
        agent.turn(command=Command(Mode.BATTERY, pv_connected=False))
        wait_until(lambda: not pin.state)
    assert [change.state for change in pin.states][-3:] == [True, False, True]
    assert [event.text for event in agent.events] == [
        "Switched the PV input off.",
        "Switched the PV input on.",
    ]


def test_a_pin_that_cannot_be_had_is_a_problem_until_it_can(pins):
    agent = pv_stand_in()
    with gpiozero.LED(5) as rival, running(open_relays(agent)) as service:
        assert "GPIO 5" in wait_until(lambda: service.problem)
        rival.close()
        wait_until(lambda: agent.turn(10) or not service.problem)


def test_with_no_relay_there_is_no_service_and_gpiozero_is_not_loaded():
    assert open_relays(StandIn(make_site())) is None
    code = "import sys, sunward_edge.relays; sys.exit('gpiozero' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_in_an_outage_a_running_agent_sheds_by_priority_and_restores(home, tmp_path):
    site = home.site(
        battery=BATTERY | {"capacity_kwh": 16},
        device=[INVERTER, BOARD],
        load={"essential_w": 100},
        forecast={"provider": "none"},
        agent={"trust_clock": True},
    )
    grid = Event()

    def world(_moment):
        load_w = 100 + sum(POWER_W[name] for name in ALL - home.off)
        return Conditions(0.0, load_w / 1000, grid_present=grid.is_set())

    grid.set()
    clock = ManualClock(NOON + timedelta(hours=9, minutes=55), speed=100)  # 21:55 at the site
    plant = LivePlant(site, clock, world)
    home.links["/inverter"] = MemoryLink(Pi30Emulator(plant))
    stop = Event()
    with (
        closing(DataFolder(tmp_path / "agent")) as folder,
        closing(Agent(site, folder, clock, home.connect)) as agent,
        ThreadPoolExecutor(1) as pool,
    ):
        outcome = pool.submit(Runtime(agent).run, stop, 0.0)
        try:
            wait_until(lambda: agent.snapshot.command)
            assert home.off == set()
            grid.clear()
            home.reaches({"boiler", "oven"})
            assert agent.snapshot.command.shed == home.off
            clock.advance(timedelta(minutes=6))  # at night, with no end known, all of them go
            home.reaches(ALL)
            grid.set()
            wait_until(lambda: not agent.snapshot.command.shed)
            assert "freezer" in home.off  # it has not rested yet
            wait_until(lambda: clock.advance(timedelta(seconds=10)) or not home.off)
        finally:
            stop.set()
        assert outcome.result(PATIENCE_S)
