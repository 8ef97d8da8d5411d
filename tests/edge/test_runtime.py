"""A slow or dead device, forecast service or broker never stalls the rest."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime

import pytest

from sunward_core import wire
from sunward_core.clock import ScaledClock
from sunward_core.records import PLANT, Row
from sunward_edge.agent import Agent
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.runtime import Runtime
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.emulators.web import serve_http
from tests.cloud.backend import Peer
from tests.support.chain import BATTERY, dark_world, mqtt_table
from tests.support.servers import PASSWORDS, PATIENCE_S, free_port, wait_until
from tests.support.sites import make_site

NIGHT = datetime(2031, 3, 12, tzinfo=UTC)
# More turns than would fit into the test's patience if each waited for a timeout.
TURNS = 30
EVERYONE = ("inverter", "grid-meter", "load-meter", PLANT)


class Cable(MemoryLink):
    """Can hang, go dead, or stand in for a driver with a bug."""

    def __init__(self, emulator):
        super().__init__(emulator)
        self.fault = None
        self.mended = threading.Event()

    def receive(self, timeout_s):
        reply = super().receive(timeout_s)
        if self.fault and not self.mended.is_set():
            if self.fault == "bug":
                raise ZeroDivisionError
            if self.fault == "hung":
                self.mended.wait()
            return b""
        return reply


class Bench:
    """An agent on its own threads. With no broker its rows stay in the outbox, to be counted."""

    def __init__(self, folder):
        self.clock = ScaledClock.starting_now(NIGHT, 100)
        self.rig = Rig(LivePlant(make_site(battery=BATTERY), self.clock, dark_world))
        self.owner_settings = dict(self.rig.inverter.settings)
        self.cables = {"/inverter": Cable(self.rig.inverter), "/meters": Cable(self.rig.meters)}
        self.stop = threading.Event()
        self._folder = folder

    @contextmanager
    def running(self, **tables):
        usual = {
            "battery": BATTERY,
            "device": device_tables(*self.cables, timeout_s=2),
            "control": {"apply": True, "policy": "scenario"},
            "agent": {"poll_s": 2},
            "forecast": {"provider": "none"},
            "mqtt": mqtt_table(free_port()),
        }
        site = make_site(**usual | tables)
        with (
            closing(DataFolder(self._folder)) as folder,
            closing(Agent(site, folder, self.clock, lambda port, _: self.cables[port])) as agent,
            ThreadPoolExecutor(1) as pool,
        ):
            self.agent = agent
            outcome = pool.submit(Runtime(agent).run, self.stop, 0.0)
            try:
                yield
            finally:
                self.stop.set()
                for cable in self.cables.values():
                    cable.mended.set()
            assert outcome.result(PATIENCE_S)
        assert not self.is_switched()

    def is_switched(self):
        return self.rig.inverter.settings != self.owner_settings

    def samples(self, device):
        items = [entry.item for entry in self.agent.outbox.newest(100_000)]
        return sum(
            isinstance(i, Row) and (i.stream, i.device) == ("samples", device) for i in items
        )

    def keeps_reading(self, *devices):
        wanted = {device: self.samples(device) + TURNS for device in devices}
        wait_until(lambda: all(self.samples(d) >= n for d, n in wanted.items()), pause_s=0.1)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "agent")


@pytest.mark.parametrize("fault", ["hung", "dead", "bug"])
def test_faulty_meters_delay_neither_control_nor_the_restore(bench, fault):
    bench.cables["/meters"].fault = fault
    with bench.running():
        bench.keeps_reading("inverter", PLANT)
        wait_until(bench.is_switched)
        assert bench.samples("grid-meter") == 0
        bench.stop.set()
        wait_until(lambda: not bench.is_switched())


@pytest.mark.parametrize("fault", ["hung", "dead", "bug"])
def test_the_meters_go_on_without_the_inverter_and_control_starts_when_it_is_back(bench, fault):
    bench.cables["/inverter"].fault = fault
    with bench.running():
        bench.keeps_reading("grid-meter", "load-meter", PLANT)
        assert (bench.samples("inverter"), bench.is_switched()) == (0, False)
        bench.cables["/inverter"].mended.set()
        wait_until(bench.is_switched)


def test_a_forecast_service_that_hangs_delays_nothing(bench):
    asked, released = threading.Event(), threading.Event()

    def hang(_target):
        asked.set()
        released.wait()
        return 503, b""

    with serve_http(hang) as url, ExitStack() as cleanup:
        cleanup.callback(released.set)
        with bench.running(forecast={"url": url}):
            assert asked.wait(PATIENCE_S)
            bench.keeps_reading(*EVERYONE)
            wait_until(bench.is_switched)


def test_with_forecast_service_and_broker_dead_it_controls_and_says_what_is_wrong(bench, caplog):
    with bench.running(forecast={"url": f"http://127.0.0.1:{free_port()}"}):
        bench.keeps_reading(*EVERYONE)
        wait_until(bench.is_switched)
        wait_until(
            lambda: any("cannot be reached" in a.text for a in bench.agent.control.plan.advice)
        )
        wait_until(lambda: "Rows wait in the outbox" in caplog.text)


def test_a_broker_that_never_answers_delays_neither_control_nor_the_stop(bench, mosquitto):
    with mosquitto.frozen(), bench.running(mqtt=mqtt_table(mosquitto.port)):
        bench.keeps_reading(*EVERYONE)
        wait_until(bench.is_switched)


def test_after_a_stalled_link_the_agent_says_that_it_is_online(bench, mosquitto, monkeypatch):
    def hears_online():
        with closing(Peer(mosquitto.port, "cloud", PASSWORDS["cloud"])) as cloud:
            cloud.subscribe(wire.topic("home", "status"))
            return wire.decode(cloud.next()[1], wire.Status).online

    monkeypatch.setattr("sunward_edge.uplink.mqtt._MOST_QUEUED", 2)  # full within moments
    with bench.running(mqtt=mqtt_table(mosquitto.port) | {"ack_timeout_s": 0.1}):
        assert hears_online()
        with mosquitto.frozen():
            bench.keeps_reading(*EVERYONE)
            mosquitto.stop()
        mosquitto.start()
        assert hears_online()


def test_a_wrong_password_is_named_and_the_rows_wait(bench, mosquitto, caplog):
    with bench.running(mqtt=mqtt_table(mosquitto.port) | {"password": "mistyped"}):
        wait_until(lambda: "check mqtt.username and mqtt.password" in caplog.text)
        bench.keeps_reading(*EVERYONE)
    assert "mistyped" not in caplog.text
