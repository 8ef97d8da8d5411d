"""This module finds what is on a port, by reads alone."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial

from sunward_core.errors import InputError
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.catalog import paced
from sunward_edge.devices.exchange import SilenceError, exchange
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.hid import is_hid
from sunward_edge.devices.modbus import rtu, tcp
from sunward_edge.devices.modbus.pdu import ModbusExceptionError
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.profile import Profile
from sunward_edge.devices.sunspec.driver import UnknownModelsError
from sunward_edge.devices.transport import Line, open_transport
from sunward_edge.setup import search as plans
from sunward_edge.setup.detected import DetectedDevice
from sunward_edge.setup.identify import identify_modbus, identify_pi30
from sunward_edge.setup.ports import lasting_name
from sunward_edge.setup.probe_port import Connect, LineRefusedError, ProbePort
from sunward_edge.setup.search import ALL_ADDRESSES, Attempt, Search

# From a label and a count of steps: a function to call after each step.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]

_LOCAL_WAIT_S, _NETWORK_WAIT_S = 0.3, 0.6
_READ_WAIT_S = 2.0  # the agent's, once something is known to be there
_GATEWAY_CODES = (10, 11)  # the gateway answers, but no device behind it
_UNLIKELY_ADDRESS = 213
# Always the same: with some numbers, the header would be a valid RTU write behind a plain bridge.
_TRANSACTION = 1


class Probe:
    """What it has learnt stays readable if `run` is interrupted."""

    def __init__(
        self,
        port: str,
        search: Search,
        profiles: Mapping[str, Profile],
        connect: Connect = open_transport,
    ) -> None:
        self.wire = wire = ProbePort(lasting_name(port), connect)
        self.search = search
        self.is_hid = wire.is_local and is_hid(port)
        self.garbled = False
        self.not_pi30 = ""  # what answered a PI30 query instead
        self.why_unknown: dict[int, str] = {}  # by address, where the device itself tells
        self._profiles = profiles
        self._modbus = plans.modbus_only(profiles)
        self._wait_s = search.wait_s or (_LOCAL_WAIT_S if wire.is_local else _NETWORK_WAIT_S)
        self._timeout_s = max(self._wait_s, _READ_WAIT_S)
        self._found: dict[int | None, DetectedDevice] = {}
        self._pinged: dict[tuple[Line | None, int, bytes], bool] = {}
        self._answering: dict[int, Line] = {}
        self._tried: set[tuple[int, str]] = set()
        self._refused: set[Line] = set()
        if 0 in search.addresses and not wire.over_tcp:  # on a serial line, every device obeys it
            raise InputError("--address: 0 is only for Modbus TCP. Use 1 to 255.")

    @property
    def devices(self) -> list[DetectedDevice]:
        """Return the devices by address, all with the same serial settings.

        Two stop bits suit all.
        """
        devices = sorted(self._found.values(), key=lambda device: device.address or 0)
        lines = [device.line for device in self._found.values() if device.line]
        line = max(lines, key=lambda line: line.stop_bits, default=None)
        return [replace(device, line=line) for device in devices]

    @property
    def unknown_addresses(self) -> list[int]:
        """Return the addresses that answer, but whose model is unknown."""
        taken = {*self._found, rtu.ANY_ADDRESS}
        return sorted(self._answering.keys() - taken)

    @property
    def addresses_asked(self) -> list[int]:
        return sorted({address for _, address, _ in self._pinged})

    def run(self, progress: Progress) -> None:
        with contextlib.closing(self.wire):
            # First, since Modbus requests would leave junk in its input. It never shares a port.
            if not self.wire.over_tcp:
                self._find_pi30(progress)
            if not (self._found or self.is_hid):
                self._find_modbus(progress)

    def _find_pi30(self, progress: Progress) -> None:
        profiles = {m: p for m, p in self._profiles.items() if isinstance(p, Pi30Profile)}
        own = next(iter(profiles.values())).line
        is_serial = self.wire.is_local and not self.is_hid
        lines = dict.fromkeys([own, own.model_copy(update=self.search.line if is_serial else {})])
        with progress("Asking for a PI30 inverter", len(lines)) as advance:
            for line in lines:
                self._use(line)
                try:
                    self._found[None] = identify_pi30(self.wire, line, profiles, self._timeout_s)
                except DeviceError as error:
                    self.not_pi30 = self.not_pi30 if isinstance(error, SilenceError) else str(error)
                    advance()
                else:
                    return

    def _find_modbus(self, progress: Progress) -> None:
        profiles, search, over_tcp = self._modbus, self.search, self.wire.over_tcp
        plan = plans.first_pass(profiles, search, over_tcp)
        self._try_all(plan, progress("Looking for Modbus devices", len(plan)), until_found=True)
        if not self._answering or rtu.ANY_ADDRESS in self._found or self._answers_any_address():
            return
        line = self._answering[next(iter(self._found), None) or next(iter(self._answering))]
        changes = {**search.line, "baud": line.baud, "parity": line.parity}
        plan = plans.second_pass(profiles, search, changes, over_tcp)
        while plan:
            self._try_all(plan, progress("Looking for more on the same bus", len(plan)))
            # Devices are mostly numbered in a row.
            following = {address + 1 for address in self._found if address} & {*ALL_ADDRESSES}
            ahead = [] if search.addresses else sorted(following - {*self.addresses_asked})
            plan = plans.attempts(profiles, changes, ahead)

    def _try_all(
        self,
        plan: Sequence[Attempt],
        bar: AbstractContextManager[Callable[[], None]],
        until_found: bool = False,
    ) -> None:
        with bar as advance:
            for attempt in plan:
                try:
                    self._try(attempt)
                except LineRefusedError:
                    if not self._pinged:  # so the user asked for these serial settings
                        raise
                    self._refused.add(attempt.line)
                advance()
                if until_found and self._found:
                    return

    def _try(self, attempt: Attempt) -> None:
        line, address, profiles = attempt
        if address in self._found or line in self._refused:
            return
        answered = {
            model: profile
            for model, profile in profiles.items()
            if (address, model) not in self._tried
            and any(self._ping(line, address, request) for request in plans.pings(profile))
        }
        if answered:
            self._use(line)
            self._tried |= {(address, model) for model in answered}
            self._answering.setdefault(address, line)
            if device := self._identify(Attempt(line, address, answered), self._timeout_s):
                self._found[address], self._answering[address] = device, line

    def _identify(self, attempt: Attempt, timeout_s: float) -> DetectedDevice | None:
        try:
            return identify_modbus(self.wire, attempt, timeout_s)
        except UnknownModelsError as error:
            self.why_unknown[attempt.address] = str(error)
            return None

    def _ping(self, line: Line, address: int, request: bytes) -> bool:
        """Tell whether a device answers, if only to refuse. Each question is asked once."""
        key = (line if self.wire.is_local else None, address, request)
        if key not in self._pinged:
            self._use(line)
            self._pinged[key] = self._answers(address, request)
        return self._pinged[key]

    def _answers(self, address: int, request: bytes) -> bool:
        if self.wire.over_tcp:
            frame = tcp.wrap(_TRANSACTION, address, request)
            find = partial(tcp.find_reply, _TRANSACTION, address, request)
        else:
            frame, find = rtu.wrap(address, request), partial(rtu.find_reply, address, request)
        try:
            exchange(self.wire, frame, find, self._wait_s)
        except ModbusExceptionError as error:
            return error.code not in _GATEWAY_CODES
        except (SilenceError, FrameError) as error:
            self.garbled |= isinstance(error, FrameError)
            return False
        return True

    def _answers_any_address(self) -> bool:
        """Tell whether the device answers at any address, as many Modbus TCP devices do."""
        if not (self.wire.over_tcp and self._found) or _UNLIKELY_ADDRESS in self._found:
            return False
        (device,) = self._found.values()
        profiles = {model: self._modbus[model] for model in device.models}
        attempt = Attempt(device.profile.line, _UNLIKELY_ADDRESS, profiles)
        twin = self._identify(attempt, self._wait_s)
        return twin is not None and twin.name == device.name

    def _use(self, line: Line) -> None:
        self.wire.use(paced(line, self._profiles.values()))
