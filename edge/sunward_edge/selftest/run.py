"""This module runs the selftest.

It writes through the actuator, so every rule of control safety holds.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from importlib.metadata import version
from typing import Any

import msgspec

from sunward_core.clock import Clock
from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.i18n import Text, mark, sentences, tr
from sunward_core.records import Event, Mode
from sunward_core.settings import SiteSettings
from sunward_core.settings.device import Device
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.effect import Expected
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.messages import NOT_FOLLOWED, NOT_FOLLOWED_BECAUSE, Request
from sunward_edge.devices.base import DeviceError, Inverter, Values
from sunward_edge.devices.catalog import open_devices, profile_of
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.modbus.tcp import socket_port
from sunward_edge.devices.recording import Exchange, RecordingTransport, blank_modbus, blank_pi30
from sunward_edge.devices.transport import Line, Transport, open_transport
from sunward_edge.persistence.folder import DataFolder
from sunward_edge.poller import inverter_on
from sunward_edge.restore import queue_events
from sunward_edge.selftest.record import Frame, ModeTrial, Record
from sunward_edge.selftest.verdicts import Verdict, judge

_ORDER = (Mode.BYPASS, Mode.CHARGE, Mode.BATTERY)
_REASON = mark("the selftest tries each mode")
_POLL_S = 2.0
_LONGEST_S = 120.0  # in each mode
_STEADY_S = 10.0  # a mode passes once its effect has lasted this long


def inverter_of(site: SiteSettings) -> Device:
    """Raise InputError if the site has no inverter that Sunward can set."""
    device = next((device for device in site.devices if device.role == "inverter"), None)
    if device is None:
        raise InputError('device: none has role = "inverter", so there is nothing to test.')
    if isinstance(profile := profile_of(device), RegisterProfile) and not profile.control:
        raise InputError(f"device.model: {device.model} can only be read, so it has no modes.")
    return device


def run_selftest(
    site: SiteSettings,
    folder: DataFolder,
    clock: Clock,
    is_stopped: Callable[[], bool] = lambda: False,
    say: Callable[[str], None] = lambda text: None,
    connect: Callable[[str, Line], Transport] = open_transport,
) -> Record:
    journal = InverterJournal(folder.journal, folder.journal_copies)
    if journal.problem or folder.write_error:
        raise InputError(journal.problem or f"{folder.path}: {folder.write_error}.")
    control = site.control.model_copy(update={"apply": True})
    site = site.model_copy(update={"control": control})
    (bus,) = open_devices(
        [inverter_of(site)], lambda *port: RecordingTransport(connect(*port)), battery=site.battery
    )
    inverter, wire = inverter_on(bus, site), bus.transport
    assert inverter
    assert isinstance(wire, RecordingTransport)
    test = _Selftest(site, inverter, wire, journal, clock, is_stopped)
    with closing(bus):
        test.run(say)
    queue_events(site, folder, test.events)
    return test.record


class _Selftest:
    def __init__(
        self,
        site: SiteSettings,
        inverter: Inverter,
        wire: RecordingTransport,
        journal: InverterJournal,
        clock: Clock,
        is_stopped: Callable[[], bool],
    ) -> None:
        self._site, self._inverter, self._wire = site, inverter, wire
        self._clock, self._is_stopped = clock, is_stopped
        self._journal, self._device = journal, inverter_of(site)
        self._profile = profile_of(self._device)
        self.events: list[Event] = []
        self._actuator = Actuator(
            site, inverter, journal, clock, self.events.append, is_budgeted=False
        )
        self.record = Record(
            site=site.site.name or site.site.id,
            model=self._profile.title,
            family=self._profile.family or self._device.model,
            sunward=version("sunward"),
            time=clock.now().astimezone(site.zone),
        )

    def run(self, say: Callable[[str], None]) -> None:
        record = self.record
        record.problem = self._problem_at_start()
        self._keep_frames("start")
        if record.problem:
            return
        try:
            for mode in (mode for mode in _ORDER if mode in self._actuator.modes):
                say(f"Trying the mode {mode}.")
                record.modes.append(self._try(mode))
                self._keep_frames(mode)
                if self._is_stopped():
                    record.modes.pop()  # it was cut short, which says nothing of the inverter
                    record.problem = tr("It was stopped before its end.")
                    break
        finally:
            record.restored = self._actuator.restore(tr("the selftest has ended"))
            self._keep_frames("restore")
        if not record.restored:
            record.problem = self._not_restored(
                tr("Sunward could not restore the inverter's original settings.")
            )

    def _not_restored(self, opening: str) -> str:
        problem = self._actuator.problem or ""
        advice = tr("When that is fixed, run `sunward edge restore`.")
        return sentences([opening, problem, None if "--forget" in problem else advice])

    def _problem_at_start(self) -> str | None:
        if not self._actuator.restore(tr("the selftest begins")):
            self.record.restored = False
            return self._not_restored(
                tr(
                    "After an earlier run, Sunward could not restore the inverter's original "
                    "settings."
                )
            )
        try:
            reading = self._inverter.read()
            self.record.owner_settings = self._inverter.read_settings()
        except DeviceError as error:
            return tr(
                "Nothing was tried, because the inverter cannot be read: {error}.", error=error
            )
        if reading.get("grid_present") != 1 or reading.get("fault"):
            return tr("Nothing was tried. It needs the grid, and an inverter that shows no fault.")
        return None

    def _try(self, mode: Mode) -> ModeTrial:
        if mode is Mode.CHARGE and not self._site.battery.grid_charge_kw:
            return ModeTrial(mode, "left out", tr("battery.grid_charge_kw is 0."))
        first_event = len(self.events)
        verdict, reading = self._watch(Command(mode))
        writes = [event.text for event in self.events[first_event:] if event.kind == "write"]
        return ModeTrial(mode, verdict.result, _without_the_plan(verdict.text), writes, reading)

    def _watch(self, command: Command) -> tuple[Verdict, Values]:
        actuator, clock = self._actuator, self._clock
        # It counts as an override, as the person at the inverter has just asked for it.
        request = Request(command, tr(_REASON), order=round(self.record.time.timestamp()))
        verdict, reading = Verdict("failed", tr("The mode was not read back in time.")), Values()
        start_s = since_s = clock.steady_s()
        while clock.steady_s() - start_s < _LONGEST_S and not self._is_stopped():
            actuator.drive(request, reading)
            clock.sleep(_POLL_S)
            reading = self._read()
            if actuator.confirmed != command or not reading:
                since_s = clock.steady_s()
                if verdict.result != "failed" or actuator.problem:
                    verdict = Verdict(
                        "failed", actuator.problem or tr("The inverter does not answer.")
                    )
                if actuator.problem and actuator.is_restored:
                    break
                continue
            verdict, before = judge(reading, self._expected(command, reading)), verdict
            since_s = since_s if verdict.result == before.result else clock.steady_s()
            if verdict.result == "passed" and clock.steady_s() - since_s >= _STEADY_S:
                return verdict, reading
        if verdict.result == "passed":
            verdict = Verdict("not shown", tr("Its effect did not last."))
        return verdict, reading

    def _read(self) -> Values:
        with suppress(DeviceError):
            return self._inverter.read()
        return {}

    def _expected(self, command: Command, reading: Values) -> Expected:
        limit_a = self._inverter.layout.charge_limit_a(self._journal.holdings.known)
        soc_pct = reading.get("soc_pct", reading.get("rough_soc_pct"))
        return Expected(command, limit_a, self._site.battery.min_soc_pct, soc_pct, soc_pct)

    def _keep_frames(self, step: str) -> None:
        """Of each request that was repeated, the last exchange is kept."""
        exchanges, self._wire.exchanges = self._wire.exchanges, []
        over_tcp = socket_port(self._device.port) is not None
        last: dict[bytes, Exchange] = {}
        for exchange in exchanges:
            key = exchange.request[2:] if over_tcp else exchange.request
            last.pop(key, None)
            last[key] = exchange
        for exchange in last.values():
            if not exchange.response:
                response: bytes | None = b""
            elif isinstance(self._profile, RegisterProfile):
                response = blank_modbus(exchange, self._profile, over_tcp=over_tcp)
            else:
                response = blank_pi30(exchange)
            text = None if response is None else response.hex()
            self.record.frames.append(Frame(step, exchange.request.hex(), text))


def _without_the_plan(text: str) -> str:
    """Reword the actuator's text, which speaks of a plan, for a test that has none."""

    def flattened(part: Any) -> list[Any]:
        if not isinstance(part, dict):
            return [part]
        if "parts" in (params := part.get("params", {})):
            return [each for inner in params["parts"] for each in flattened(inner)]
        if part["code"] == NOT_FOLLOWED_BECAUSE:
            return [tr("The mode is refused: {reason}.", **params)]
        return [] if part["code"] == NOT_FOLLOWED else [part]

    return (
        sentences(flattened(msgspec.to_builtins(text.message))) if isinstance(text, Text) else text
    )
