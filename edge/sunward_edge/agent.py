"""This module joins the agent's parts. `tick` is one turn of its loop, and waits for no device."""

import logging
import queue
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import INTERVAL_S, Clock, SystemClock, to_unix
from sunward_core.i18n import sentences, tr
from sunward_core.records import PLANT, Advice, Event, Mode
from sunward_core.settings import SiteSettings
from sunward_edge import state_file
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.messages import Request
from sunward_edge.control.loop import ControlLoop, Situation
from sunward_edge.devices.catalog import Bus, open_devices
from sunward_edge.devices.transport import Line, Transport, open_transport
from sunward_edge.feeds import Feeds
from sunward_edge.forecast.archive import HistoryArchive
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.persistence.overrides import OverrideFile
from sunward_edge.persistence.site_source import SiteSource
from sunward_edge.persistence.storage import Storage
from sunward_edge.poller import Poller, inverter_on
from sunward_edge.snapshot import Service, Snapshot
from sunward_edge.system import host
from sunward_edge.system.clock_check import ClockCheck, ClockStatus, Doubt
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.telemetry.processor import TelemetryProcessor
from sunward_edge.telemetry.recorder import Reading
from sunward_edge.telemetry.undated import Inbox, UndatedReadings, dated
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
        clock_status: Callable[[], ClockStatus] | None = None,
        source: SiteSource | None = None,
    ) -> None:
        self.site, self.clock, self._folder = site, clock, folder
        self._unkept_source = source  # until the devices' answers have shown it to be good
        self._damage = [source.problem if source else None, _disk_problem(folder)]
        self._queue: queue.SimpleQueue[Reading | Event] = queue.SimpleQueue()
        self.actuator: Actuator | None = None
        buses = open_devices(site.devices, connect, battery=site.battery)
        self.pollers = [self._poller(bus) for bus in buses]

        # After such damage the inverter keeps its owner's settings until the agent starts again.
        self._no_control = ""
        if any(self._damage):
            self._no_control = sentences([tr("Sunward runs without control."), *self._damage])
            self.report(Event(to_unix(clock.now()), "no_control", self._no_control, "warning"))

        self._storage = Storage(site, folder)
        self.outbox = self._storage.outbox
        self._loaded_state = saved = self._storage.load()
        self._clock_status = clock_status or _clock_status_for(clock)
        self._saved_doubt = state_file.load_or_reset(folder.clock, Doubt)
        self.clock_check = ClockCheck(
            site.agent.trust_clock,
            saved.recorded_until,
            saved.clock_right_in_boot,
            self._saved_doubt,
        )
        self._undated = UndatedReadings()
        self._forecaster = forecaster = Forecaster(site)
        self._telemetry: TelemetryProcessor | None = None  # opened once the time is known
        # It gives the flows under a wrong clock, which usually starts from the last saved time.
        last_charge = AgentState(time=saved.time, soc_pct=saved.soc_pct)
        self._unsynced = self._new_processor(last_charge, clock.now())
        self._counters_wh: dict[str, float] = {}
        self.control = ControlLoop(forecaster, HistoryArchive(folder.history, forecaster.history))
        self.feeds = Feeds(site, folder.path)
        self.overrides = OverrideFile(folder.override)
        self.services: dict[str, Service] = {}
        self.snapshot = Snapshot(
            clock.now(), self.clock_check.check(clock.now(), self._clock_status())
        )

    @property
    def is_in_control(self) -> bool:
        return self.site.control.apply and not self._no_control

    def report(self, event: Event) -> None:
        """Queue an event. Any thread may call this."""
        self._queue.put(event)

    def resume(self) -> None:
        """Let Sunward set again what was changed by hand. Any thread may call this."""
        if self.actuator:
            self.actuator.resume()
            text = tr("You let Sunward set again what was changed by hand.")
            self.report(Event(to_unix(self.clock.now()), "resumed", text))

    def tick(self) -> None:
        inbox, now, clock_status = self._collect(), self.clock.now(), self._clock_status()
        self._keep_site_file(inbox[0])
        if not self.clock_check.check(now, clock_status):
            self._wait_for_the_time(now, clock_status, inbox)
            return
        self.feeds.inform(self._forecaster)  # costs are recorded by its tariff too
        turns = list(self._undated.release(now, clock_status.steady_s))
        turns.append((now, dated(inbox, now) if self.clock_check.jumped else inbox))
        self._telemetry = telemetry = self._telemetry or self._new_processor(
            self._loaded_state, turns[0][0]
        )
        items = [item for turn in turns for item in self._record(telemetry, *turn)]

        with suppress(OSError):
            self._folder.resume.unlink()
            self.resume()
        situation = self._situation(now, telemetry)
        if plan := self.control.update(situation):
            items.append(plan)
        self._storage.keep(now, items, lambda: self._state(telemetry))
        self.snapshot = Snapshot(
            time=now,
            flows=telemetry.flows,
            command=self.control.command,
            plan=self.control.plan,
            can_resume=bool(self.actuator and self.actuator.is_held_back),
            override=situation.override,
            notes=situation.notes,
            today=telemetry.totals.of_day(now, self.site),
            yesterday=telemetry.report_before(now),
            counters_wh=self._counters_wh,
        )

    def step(self) -> None:
        """Run a whole turn on one thread, to replay days against devices that answer at once."""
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
        if self._no_control:
            poller.drive(Request(None, self._no_control))
        elif request := self.control.request:
            poller.drive(request)

    def release_control(self) -> bool:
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
        if self._telemetry:
            self._storage.save(self._state(self._telemetry))
        self.outbox.close()

    def _wait_for_the_time(self, now: datetime, clock_status: ClockStatus, inbox: Inbox) -> None:
        if not any(note.kind == "clock" for note in self.snapshot.notes):
            log.warning("%s", self.clock_check.problem)
        if self._saved_doubt != self.clock_check.doubt:
            self._saved_doubt = self.clock_check.doubt
            with suppress(OSError):
                state_file.save(self._folder.clock, self._saved_doubt)
        self._undated.hold(clock_status.steady_s, inbox)
        telemetry = self._unsynced
        telemetry.take(now, dated(inbox, now)[0])
        situation = self._situation(now, telemetry)
        outage = self.control.update_undated(situation)
        self.snapshot = Snapshot(
            time=now,
            clock_is_right=False,
            flows=telemetry.flows,
            command=self.control.command,
            undated_outage=outage,
            notes=situation.notes,
        )

    def _situation(self, now: datetime, telemetry: TelemetryProcessor) -> Situation:
        override, actuator = self.overrides.read(), self.actuator
        return Situation(
            time=now,
            flows=telemetry.flows,
            notes=self._notes(telemetry),
            unfit=telemetry.unfit_for_control,
            override=override if override and override.holds_at(now) else None,
            order=self.overrides.order,
            writes_left=actuator.writes_left() if actuator and self.is_in_control else None,
            modes=actuator.modes if actuator else tuple(Mode),
            confirmed=actuator.confirmed if actuator else None,
        )

    def _keep_site_file(self, readings: Sequence[Reading]) -> None:
        inverters = [device.name for device in self.site.devices if device.role == "inverter"]
        answered = {reading.device for reading in readings if reading.values}
        if self._unkept_source and answered and answered.issuperset(inverters):
            self._unkept_source.keep(self.site, self._folder.spares)
            self._unkept_source = None

    def _record(self, telemetry: TelemetryProcessor, now: datetime, inbox: Inbox) -> list[Item]:
        rows, events = telemetry.take(now, inbox[0])
        rows = [
            self.control.learn(row) if (row.stream, row.device) == ("intervals", PLANT) else row
            for row in rows
        ]
        return [*rows, *inbox[1], *events]

    def _new_processor(self, saved: AgentState, now: datetime) -> TelemetryProcessor:
        gap_s = 3 * self.site.agent.poll_s + min(_SLOWEST_READ_S * self.clock.speed, INTERVAL_S)
        return TelemetryProcessor(
            self.site, self._forecaster.tariff, timedelta(seconds=gap_s), saved, now
        )

    def _state(self, telemetry: TelemetryProcessor) -> AgentState:
        # Counters are shown only as saved, so that no crash sets them back.
        self._counters_wh = telemetry.counters_wh()
        boot = self.clock_check.right_in_boot
        return msgspec.structs.replace(telemetry.state(), clock_right_in_boot=boot)

    def _poller(self, bus: Bus) -> Poller:
        if not (inverter := inverter_on(bus, self.site)):
            return Poller(bus, self.clock, self._queue.put)
        journal = InverterJournal(self._folder.journal, self._folder.journal_copies)
        self._damage.append(journal.problem)
        self.actuator = Actuator(self.site, inverter, journal, self.clock, self.report)
        return Poller(bus, self.clock, self._queue.put, self.actuator)

    def _collect(self) -> Inbox:
        inbox = [self._queue.get() for _ in range(self._queue.qsize())]
        readings = [item for item in inbox if isinstance(item, Reading)]
        return readings, [item for item in inbox if isinstance(item, Event)]

    def _notes(self, telemetry: TelemetryProcessor) -> list[Advice]:
        problems = [
            ("clock", self.clock_check.problem),
            ("control", self._no_control),
            ("control", self.actuator.problem if self.actuator else None),
            ("readings", telemetry.unfit_for_control),
            *(("device", text) for text in telemetry.detector.device_problems),
            ("disk", self._storage.problem),
            *self.feeds.problems.items(),
            *((kind, service.problem) for kind, service in self.services.items()),
        ]
        return [Advice(kind, text, "warning") for kind, text in problems if text]


def _disk_problem(folder: DataFolder) -> str | None:
    return folder.write_error and (
        tr(
            "{folder} cannot be written ({error}). Repair or replace the disk, then start the "
            "agent again.",
            folder=folder.path,
            error=folder.write_error,
        )
    )


def _clock_status_for(clock: Clock) -> Callable[[], ClockStatus]:
    if isinstance(clock, SystemClock):
        return host.clock_status
    return lambda: ClockStatus(clock.now().timestamp(), synchronised=True)
