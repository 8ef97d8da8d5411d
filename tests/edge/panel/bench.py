"""Two things to put behind a panel: a whole agent on an emulated plant, and a snapshot."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import timedelta

import httpx

from sunward_core.clock import ManualClock
from sunward_edge.agent import Agent
from sunward_edge.panel import open_panel
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.persistence.overrides import OverrideFile
from sunward_edge.runtime import Runtime
from sunward_edge.snapshot import Snapshot
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.plant import Conditions
from tests.support.browser import NOW, SAMPLE, plan
from tests.support.chain import BATTERY
from tests.support.servers import wait_until
from tests.support.sites import make_site

PIN = "0481"
TOKEN = "3f9c1d7e5a2b4c6d8e0f1a3b"
KEEP_FULL = {"mode": "charge", "minutes": 90}


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


class Still:
    """What the panel needs of an agent, to be set by the test."""

    def __init__(self, folder, panel=None, **tables):
        panel = {"port": 0, "pin": PIN, "token": TOKEN} | (panel or {})
        self.site = make_site(**{"panel": panel, "control": {"apply": True}} | tables)
        self.clock = ManualClock(NOW)
        self.snapshot = Snapshot(NOW, flows=SAMPLE, plan=plan(NOW))
        self.overrides = OverrideFile(folder / "override.json")
        self.events = []
        self.report = self.events.append

    @contextmanager
    def serving(self):
        panel = open_panel(self)
        panel.start()
        try:
            with httpx.Client(base_url=panel.url, trust_env=False, timeout=30) as client:
                self.url = panel.url
                yield client
        finally:
            panel.stop()


class Cable(MemoryLink):
    plugged = True

    def receive(self, timeout_s):
        reply = super().receive(timeout_s)
        return reply if self.plugged else b""


class Home:
    def __init__(self, folder, start=NOW, soc_pct=60, clock=None, **tables):
        # The agent polls often, yet time stands still.
        self.clock = clock or ManualClock(start, speed=100)
        self.grid_present, self.load_kw, self.pv_kw = True, 0.4, 0.0
        usual = {
            "battery": BATTERY,
            "device": device_tables("/inverter", "/meters", timeout_s=0.05),
            "control": {"apply": True, "policy": "self-use"},
            "forecast": {"provider": "none"},
            "panel": {"port": 0, "pin": PIN},
        }
        self.site = make_site(**usual | tables)
        self.rig = Rig(LivePlant(self.site, self.clock, self._world, soc_pct))
        self.cables = {"/inverter": Cable(self.rig.inverter), "/meters": Cable(self.rig.meters)}
        self._folder = folder

    def _world(self, _moment):
        return Conditions(self.pv_kw, self.load_kw, grid_present=self.grid_present)

    @property
    def mode(self):
        return self.rig.plant.look().mode

    def pass_minutes(self, count):
        """In steps short enough for the agent to keep counting the charge."""
        for _ in range(0, count, 5):
            self.clock.advance(timedelta(minutes=5))
            wait_until(lambda: self.agent.snapshot.time == self.clock.now())

    @contextmanager
    def running(self):
        stop = threading.Event()
        with (
            closing(DataFolder(self._folder)) as folder,
            closing(Agent(self.site, folder, self.clock, lambda p, _: self.cables[p])) as agent,
            ThreadPoolExecutor(1) as pool,
        ):
            self.agent, unturned = agent, agent.snapshot
            outcome = pool.submit(Runtime(agent).run, stop, 0.0)
            try:
                wait_until(lambda: agent.snapshot is not unturned or outcome.done())
                self.url = agent.services["panel"].url
                yield self
            finally:
                stop.set()
                outcome.result()
