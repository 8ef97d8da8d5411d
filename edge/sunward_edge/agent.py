"""The agent's parts, joined. `tick` is one turn of its loop, and never waits on a wire."""

import logging
import queue
from collections.abc import Callable
from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import Clock, SystemClock
from sunward_core.errors import InputError
from sunward_core.records import PLANT, Advice, Event
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.ledger import Ledger
from sunward_edge.control.pilot import Pilot
from sunward_edge.devices.catalog import Bus, check_coupling, open_devices
from sunward_edge.devices.transport import Line, Transport, open_transport
from sunward_edge.feeds import Feeds
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.persistence.memory import Memory
from sunward_edge.persistence.overrides import OverrideFile
from sunward_edge.persistence.storage import Storage
from sunward_edge.poller import Poller, inverter_on
from sunward_edge.relays import check_relays
from sunward_edge.snapshot import Service, Snapshot
from sunward_edge.system import host
from sunward_edge.system.timekeeper import Evidence, Timekeeper
from sunward_edge.telemetry.backlog import Backlog, News, dated
from sunward_edge.telemetry.books import Books
from sunward_edge.telemetry.recorder import Reading
from sunward_edge.uplink.outbox import Item

log = logging.getLogger(__name__)

_SLOWEST_READ_S = 5.0  # real seconds: a PI30 at 2400 baud, with a retry


class Agent:
    def __init__(
        self,
        site: SiteSettings,
        folder: DataFolder,
        clock: Clock,
        connect: Callable[[str, Line], Transport] = open_transport,
        evidence: Callable[[], Evidence] | None = None,
    ) -> None:
        self.site, self.clock, self._folder = site, clock, folder
        self._inbox: queue.SimpleQueue[Reading | Event] = queue.SimpleQueue()
        self.actuator: Actuator | None = None
        buses = open_devices(site.devices, connect, battery=site.battery)
        self.pollers = [self._poller(bus) for bus in buses]

        self._storage = Storage(site, folder)
        self.outbox = self._storage.outbox
        self._recalled = memory = self._storage.recall()
        self._evidence = evidence or _evidence_for(clock)
        self.timekeeper = Timekeeper(
            site.agent.trust_clock, memory.recorded_until, memory.clock_right_in_boot
        )
        self._backlog = Backlog()
        self._forecaster = forecaster = Forecaster(site)
        self._books: Books | None = None  # opened once the time is known
        self._scrap_books = self._open_books(Memory(), clock.now())  # flows under a wrong clock
        self._counters_wh: dict[str, float] = {}
        self.pilot = Pilot(forecaster, HistoryArchive(folder.history, forecaster.history))
        self.feeds = Feeds(site, folder.path)
        self.overrides = OverrideFile(folder.override)
        self.services: dict[str, Service] = {}
        self.snapshot = Snapshot(clock.now(), self.timekeeper.check(clock.now(), self._evidence()))

    def report(self, event: Event) -> None:
        """From any thread."""
        self._inbox.put(event)

    def tick(self) -> None:
        news, now, evidence = self._collect(), self.clock.now(), self._evidence()
        if not self.timekeeper.check(now, evidence):
            self._wait_for_the_time(now, evidence, news)
            return
        self.feeds.inform(self._forecaster)  # the books go by its tariff too
        turns = list(self._backlog.release(now, evidence.steady_s))
        turns.append((now, dated(news, now) if self.timekeeper.jumped else news))
        self._books = books = self._books or self._open_books(self._recalled, turns[0][0])
        items = [item for turn in turns for item in self._record(books, *turn)]

        override, notes = self.overrides.read(), self._notes(books)
        driving = self.actuator if self.site.control.apply else None
        writes_left = driving.writes_left(now) if driving else None
        if plan := self.pilot.steer(now, books.flows, notes, override, writes_left):
            items.append(plan)
        self._storage.keep(now, items, lambda: self._memory(books))
        self.snapshot = Snapshot(
            time=now,
            flows=books.flows,
            command=self.pilot.command,
            plan=self.pilot.plan,
            override=override if override and override.holds_at(now) else None,
            notes=notes,
            today=books.totals.of_day(now, self.site),
            yesterday=books.report_before(now),
            counters_wh=self._counters_wh,
        )

    def step(self) -> None:
        """A whole turn on one thread, for replaying days against devices that answer at once."""
        self.refresh_feeds()
        for poller in self.pollers:
            poller.read()
        self.tick()
        for poller in self.pollers:
            self.drive(poller)

    def refresh_feeds(self, wait_s: float = 10.0) -> None:
        if self.snapshot.clock_is_right:  # or a service's calls would be counted on a wrong day
            self.feeds.refresh(self.clock.now(), wait_s)

    def drive(self, poller: Poller) -> None:
        if self.pilot.has_decided:
            poller.drive(self.pilot.command)

    def let_go(self) -> bool:
        """Restore the inverter, whose poller must have ended, and stop the services."""
        try:
            return all(poller.restore() for poller in self.pollers)
        finally:
            for service in self.services.values():
                service.stop()
            if self.snapshot.clock_is_right:
                self._storage.send(self._collect()[1])

    def close(self) -> None:
        for poller in self.pollers:
            poller.bus.close()
        self.feeds.close()
        if self._books:
            self._storage.remember(self._memory(self._books))
        self.outbox.close()

    def _wait_for_the_time(self, now: datetime, evidence: Evidence, news: News) -> None:
        if not any(note.kind == "clock" for note in self.snapshot.notes):
            log.warning("%s", self.timekeeper.problem)
        self.pilot.let_go()
        self._backlog.hold(evidence.steady_s, news)
        books = self._scrap_books
        books.take(now, dated(news, now)[0])
        self.snapshot = Snapshot(
            now, clock_is_right=False, flows=books.flows, notes=self._notes(books)
        )

    def _record(self, books: Books, now: datetime, news: News) -> list[Item]:
        rows, events = books.take(now, news[0])
        rows = [
            self.pilot.learn(row) if (row.stream, row.device) == ("intervals", PLANT) else row
            for row in rows
        ]
        return [*rows, *news[1], *events]

    def _open_books(self, memory: Memory, now: datetime) -> Books:
        gap_s = 3 * self.site.agent.poll_s + min(_SLOWEST_READ_S * self.clock.speed, 900)
        return Books(self.site, self._forecaster.tariff, timedelta(seconds=gap_s), memory, now)

    def _memory(self, books: Books) -> Memory:
        self._counters_wh = books.counters_wh()  # only as saved, so that no crash sets them back
        boot = self.timekeeper.right_in_boot
        return msgspec.structs.replace(books.memory(), clock_right_in_boot=boot)

    def _poller(self, bus: Bus) -> Poller:
        if not (inverter := inverter_on(bus, self.site)):
            return Poller(bus, self.clock, self._inbox.put)
        self.actuator = Actuator(self.site, inverter, Ledger(self._folder.ledger), self.report)
        return Poller(bus, self.clock, self._inbox.put, self.actuator)

    def _collect(self) -> News:
        news = [self._inbox.get() for _ in range(self._inbox.qsize())]
        readings = [item for item in news if isinstance(item, Reading)]
        return readings, [item for item in news if isinstance(item, Event)]

    def _notes(self, books: Books) -> list[Advice]:
        problems = [
            ("clock", self.timekeeper.problem),
            ("control", self.actuator.problem if self.actuator else None),
            *(("device", text) for text in books.watch.device_problems),
            ("disk", self._storage.problem),
            *self.feeds.problems.items(),
            *((kind, service.problem) for kind, service in self.services.items()),
        ]
        return [Advice(kind, text, "warning") for kind, text in problems if text]


def _evidence_for(clock: Clock) -> Callable[[], Evidence]:
    if isinstance(clock, SystemClock):
        return host.clock_evidence
    return lambda: Evidence(clock.now().timestamp(), synchronised=True)


def check_runnable(site: SiteSettings) -> None:
    """A file that will do for a backtest may lack what the agent needs."""
    open_devices(site.devices, battery=site.battery)
    check_coupling(site)
    check_relays(site)
    if not site.devices:
        raise InputError("device: missing. Add a [[device]] table for the inverter and each meter.")
    if any(device.role == "inverter" for device in site.devices) and not site.battery.chemistry:
        raise InputError(
            'battery.chemistry: missing. Add "lead-acid" or "lifepo4": '
            "the state of charge is counted, and corrected by the battery's voltage."
        )
