"""The agent's parts, joined. `tick` is one turn of its loop, and never waits on a wire."""

import logging
import queue
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from sunward_core.clock import Clock
from sunward_core.errors import InputError
from sunward_core.records import PLANT, Advice, Event, Row
from sunward_core.settings import SiteSettings
from sunward_edge import state
from sunward_edge.control.actuator import Actuator
from sunward_edge.control.ledger import Ledger
from sunward_edge.control.soc import SocCounter
from sunward_edge.devices.base import Values
from sunward_edge.devices.catalog import Bus, open_devices
from sunward_edge.devices.transport import Line, Transport, open_transport
from sunward_edge.feeds import Feeds
from sunward_edge.folder import DataFolder
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.memory import Memory
from sunward_edge.overrides import OverrideFile
from sunward_edge.pilot import Pilot
from sunward_edge.poller import Poller, inverter_on
from sunward_edge.snapshot import Service, Snapshot
from sunward_edge.telemetry.recorder import Reading, Recorder
from sunward_edge.telemetry.watch import Watch
from sunward_edge.uplink.outbox import Item, Outbox

log = logging.getLogger(__name__)

_SLOWEST_READ_S = 5.0  # real seconds: a PI30 at 2400 baud, with a retry


class Agent:
    def __init__(
        self,
        site: SiteSettings,
        folder: DataFolder,
        clock: Clock,
        connect: Callable[[str, Line], Transport] = open_transport,
    ) -> None:
        self.site, self.clock, self._folder = site, clock, folder
        self._inbox: queue.SimpleQueue[Reading | Event] = queue.SimpleQueue()
        self._roles = {device.name: device.role for device in site.devices}
        self.actuator: Actuator | None = None
        buses = open_devices(site.devices, connect, battery=site.battery)
        self.pollers = [self._poller(bus) for bus in buses]

        memory = state.load_or_reset(folder.memory, Memory)
        gap = timedelta(seconds=3 * site.agent.poll_s + min(_SLOWEST_READ_S * clock.speed, 900))
        self._soc = SocCounter(site.battery, gap, memory.recent_soc_pct(clock.now()))
        self._soc_values: tuple[datetime, Values] | None = None
        self._longest_gap = gap
        self._totals = memory.totals
        self._forecaster = Forecaster(site)
        self._recorder = Recorder(site, self._forecaster.tariff, gap, memory.open_intervals)
        self._watch = Watch()
        self.pilot = Pilot(
            self._forecaster, HistoryArchive(folder.history, self._forecaster.history)
        )
        self.feeds = Feeds(site, folder.path)
        self.overrides = OverrideFile(folder.override)
        self.outbox = Outbox(folder.outbox)
        self.flows: Values = {}
        self.snapshot = Snapshot(clock.now())
        self.services: dict[str, Service] = {}
        self._counters_wh: dict[str, float] = {}
        self._flushed_at = clock.now()

    def report(self, event: Event) -> None:
        """From any thread."""
        self._inbox.put(event)

    def tick(self) -> None:
        now = self.clock.now()
        self.feeds.inform(self._forecaster)  # the recorder books by its tariff too
        readings, events = self._collect()
        rows = [row for reading in readings for row in self._take(reading)]
        self.flows = self._recorder.flows(now)
        if self._soc_values and abs(now - self._soc_values[0]) <= self._longest_gap:
            self.flows |= self._soc_values[1]
        if any(reading.values for reading in readings):
            rows += self._recorder.sample_plant(now, self.flows)
        rows += self._recorder.expire(now)

        for reading in readings:
            unpowered = (
                self._roles[reading.device] == "grid" and self.flows.get("grid_present") == 0
            )
            events += self._watch.device(reading, silence_is_expected=unpowered)
        events += self._watch.plant(self.flows, now)
        for place, row in enumerate(rows):
            if (row.stream, row.device) == ("intervals", PLANT):
                rows[place] = self.pilot.learn(row)
                events += filter(None, [self._totals.add(row, self.site)])
        driving = self.actuator if self.site.control.apply else None
        writes_left = driving.writes_left(now) if driving else None
        plan = self.pilot.steer(now, self.flows, self._notes(), self.overrides.read(), writes_left)

        self.snapshot = Snapshot(now, True, self.flows, {}, self.pilot.command, self.pilot.plan)
        closed = any(row.stream == "intervals" for row in rows)
        saving = closed or abs(now - self._flushed_at).total_seconds() >= self.site.agent.flush_s
        if saving:  # first, or a restart could close an interval again and overwrite it with less
            self._remember()
        self._send([*rows, *events, *filter(None, [plan])])
        if saving:
            self.outbox.flush()
            self._flushed_at = now

    def step(self) -> None:
        """A whole turn on one thread, for replaying days against devices that answer at once."""
        self.feeds.refresh(self.clock.now())
        for poller in self.pollers:
            poller.read()
        self.tick()
        for poller in self.pollers:
            self.drive(poller)

    def drive(self, poller: Poller) -> None:
        if self.pilot.has_decided:
            poller.drive(self.pilot.command)

    def let_go(self) -> bool:
        """Give the inverter its owner's settings back. No poller may be running."""
        restored = self.actuator is None or self.actuator.restore(self.clock.now())
        self._send(self._collect()[1])
        return restored

    def close(self) -> None:
        for poller in self.pollers:
            poller.bus.close()
        self.feeds.close()
        self._remember()
        self.outbox.close()

    def _poller(self, bus: Bus) -> Poller:
        if not (inverter := inverter_on(bus, self.site)):
            return Poller(bus, self.clock, self._inbox.put)
        self.actuator = Actuator(self.site, inverter, Ledger(self._folder.ledger), self._inbox.put)
        return Poller(bus, self.clock, self._inbox.put, self.actuator)

    def _collect(self) -> tuple[list[Reading], list[Event]]:
        news = [self._inbox.get() for _ in range(self._inbox.qsize())]
        readings = [item for item in news if isinstance(item, Reading)]
        return readings, [item for item in news if isinstance(item, Event)]

    def _take(self, reading: Reading) -> list[Row]:
        if self._roles[reading.device] == "inverter":
            self._soc_values = reading.time, self._soc.from_reading(reading.time, reading.values)
        return self._recorder.take(reading)

    def _notes(self) -> list[Advice]:
        problems = {"control": self.actuator.problem if self.actuator else None}
        problems |= self.feeds.problems
        return [Advice(kind, text, "warning") for kind, text in problems.items() if text]

    def _send(self, items: Sequence[Item]) -> None:
        for item in items:
            if isinstance(item, Event):
                log.log(
                    logging.INFO if item.severity == "info" else logging.WARNING, "%s", item.text
                )
        if self.site.mqtt:
            self.outbox.put(items)

    def _remember(self) -> None:
        memory = Memory(
            time=self._soc.time,
            soc_pct=self._soc.soc_pct,
            open_intervals=self._recorder.open_intervals,
            totals=self._totals,
        )
        state.save(self._folder.memory, memory)


def check_runnable(site: SiteSettings) -> None:
    """A file that will do for a backtest may lack what the agent needs."""
    open_devices(site.devices, battery=site.battery)
    if not site.devices:
        raise InputError("device: missing. Add a [[device]] table for the inverter and each meter.")
    if any(device.role == "inverter" for device in site.devices) and not site.battery.chemistry:
        raise InputError(
            'battery.chemistry: missing. Add "lead-acid" or "lifepo4": '
            "the state of charge is counted, and corrected by the battery's voltage."
        )
