"""This module makes drivers from a site's [[device]] tables, grouped by their port."""

import fnmatch
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from sunward_core.errors import InputError
from sunward_core.settings import SiteSettings
from sunward_core.settings.device import Device as DeviceSettings
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import Device
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.inverter import RegisterInverter
from sunward_edge.devices.modbus.pdu import MAX_READ_COUNT
from sunward_edge.devices.modbus.profile import ModbusProfile, RegisterProfile
from sunward_edge.devices.modbus.relays import CoilBoard
from sunward_edge.devices.modbus.rtu import ANY_ADDRESS
from sunward_edge.devices.modbus.tcp import socket_port
from sunward_edge.devices.models import AnyProfile, load_profile, shipped_models, shipped_profile
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.inverter import Pi30Inverter
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.profile import Profile
from sunward_edge.devices.sunspec.driver import SunSpecDevice
from sunward_edge.devices.sunspec.profile import SunSpecProfile
from sunward_edge.devices.transport import Line, Transport, open_transport, parse_port

ROLES = {
    "inverter": ("inverter", "other"),
    "pv": ("pv", "other"),
    "meter": ("grid", "load", "pv", "other"),
    "sensor": ("other",),
    "relay": ("other",),
}
_NEEDS = {"grid": ("power_w",), "load": ("power_w",), "pv": ("pv_w", "power_w")}


class _PacedLine(Line):
    pause_s: float

    @property
    def gap_s(self) -> float:
        return max(super().gap_s, self.pause_s)


def paced(line: Line, profiles: Iterable[Profile]) -> Line:
    """Return the serial settings, with the pause between requests that the slowest device needs."""
    pauses_s = [profile.pause_s for profile in profiles if isinstance(profile, ModbusProfile)]
    return _PacedLine(**dict(line), pause_s=max(pauses_s)) if any(pauses_s) else line


@dataclass(frozen=True)
class Bus:
    """A bus holds the devices on one port. They take turns, so hold the lock to use one."""

    port: str
    devices: dict[str, Device]
    transport: Transport
    lock: threading.Lock = field(default_factory=threading.Lock)

    def close(self) -> None:
        self.transport.close()


class _Entry(NamedTuple):
    key: str  # as messages name it: device[2]
    settings: DeviceSettings
    profile: AnyProfile

    @property
    def address(self) -> int | None:
        if isinstance(self.profile, ModbusProfile):
            return self.profile.address if self.settings.address is None else self.settings.address
        return None

    @property
    def is_modbus_tcp(self) -> bool:
        return socket_port(self.settings.port) is not None

    @property
    def line(self) -> Line:
        own = self.settings.model_dump(include={"baud", "parity", "stop_bits"}, exclude_none=True)
        return self.profile.line.model_copy(update=own)


def open_devices(
    devices: Sequence[DeviceSettings],
    connect: Callable[[str, Line], Transport] = open_transport,
    *,
    battery: Battery,
) -> list[Bus]:
    """Return one Bus to a port, in the order first named.

    Nothing is opened until the first read.
    """
    ports: dict[str, list[_Entry]] = {}
    for number, settings in enumerate(devices, 1):
        entry = _checked(f"device[{number}]", settings)
        neighbours = ports.setdefault(settings.port, [])
        for neighbour in neighbours:
            _check_sharing(entry, neighbour)
        neighbours.append(entry)

    buses = []
    for port, entries in ports.items():
        line = paced(entries[0].line, [entry.profile for entry in entries])
        transport = connect(socket_port(port) or port, line)
        drivers = {entry.settings.name: _driver(entry, transport, battery) for entry in entries}
        buses.append(Bus(port, drivers, transport))
    return buses


def profile_of(device: DeviceSettings) -> AnyProfile:
    """Return the device's profile. Raise InputError for an unknown model or a wrong file."""
    if device.profile_file:
        return load_profile(device.profile_file)
    if device.model not in shipped_models():
        raise InputError(
            f"{device.model!r} is not a known model. Use one of: {', '.join(shipped_models())}, "
            'or the path of your own profile, ending in ".toml".'
        )
    return shipped_profile(device.model)


def check_coupling(site: SiteSettings) -> None:
    """The plan and its count of writes rest on what the inverter can do."""
    for device in site.devices:
        profile = profile_of(device) if device.role == "inverter" else None
        control = profile.control if isinstance(profile, RegisterProfile) else None
        if profile and control and control.coupling != site.inverter.coupling:
            raise InputError(
                f'inverter.coupling: a {profile.title} is not "{site.inverter.coupling}". '
                f'Set it to "{control.coupling}".'
            )
        if isinstance(profile, RegisterProfile) and not control and site.control.apply:
            raise InputError(
                f"control.apply: the profile {device.model} has no [control] table, "
                "so the inverter can only be read. Set it to false."
            )


def _driver(entry: _Entry, transport: Transport, battery: Battery) -> Device:
    settings, profile = entry.settings, entry.profile
    if isinstance(profile, Pi30Profile):
        return Pi30Inverter(Pi30Client(transport, settings.timeout_s), profile, battery)
    client = partial(
        Client,
        transport,
        entry.address or 0,
        over_tcp=entry.is_modbus_tcp,
        timeout_s=settings.timeout_s,
        max_registers=settings.max_registers or MAX_READ_COUNT,
        silence_hint=profile.silence_hint,
    )
    if isinstance(profile, SunSpecProfile):
        return SunSpecDevice(client(), profile.with_scales(settings.scales))
    if profile.coils:
        return CoilBoard(client(coils=range(profile.coils)), profile.coils)
    profile = profile.with_scales(settings.scales)
    if profile.control and settings.role == "inverter":
        writer = client(registers=frozenset(profile.writable.values()))
        return RegisterInverter(writer, profile, profile.control, battery)
    return RegisterDevice(client(), profile)


def _checked(key: str, settings: DeviceSettings) -> _Entry:
    try:
        entry = _Entry(key, settings, profile_of(settings))
    except InputError as error:
        raise InputError(f"{key}.model: {error}") from None
    roles = ROLES[entry.profile.kind]
    if settings.role not in roles:
        raise InputError(
            f"{key}.role: {settings.role!r} does not suit the {entry.profile.kind} "
            f"{settings.model}. Use one of: {', '.join(roles)}."
        )
    try:
        parse_port(socket_port(settings.port) or settings.port)
    except ValueError as error:
        raise InputError(f"{key}.port: {error}.") from None
    if isinstance(entry.profile, Pi30Profile):
        _check_no_modbus(entry)
    else:
        _check_modbus(entry, entry.profile)
    return entry


def _check_no_modbus(entry: _Entry) -> None:
    key, settings = entry.key, entry.settings
    for name in ("address", "max_registers", "scales"):
        if getattr(settings, name) not in (None, {}):
            raise InputError(f"{key}.{name}: a {settings.model} has no {name}. Remove the setting.")
    if entry.is_modbus_tcp:
        raise InputError(f'{key}.port: a {settings.model} does not speak Modbus. Use "tcp://".')


def _check_modbus(entry: _Entry, profile: RegisterProfile | SunSpecProfile) -> None:
    key, settings = entry.key, entry.settings
    if not entry.is_modbus_tcp and entry.address == 0:
        # On a serial line, every device obeys address 0.
        raise InputError(f"{key}.address: 0 is only for Modbus TCP. Use 1 to 255.")
    for name, scale in settings.scales.items():
        if not fnmatch.filter(profile.scalable, name):
            known = dict.fromkeys(re.sub(r"^string\d+", "string*", n) for n in profile.scalable)
            advice = f"Use one of: {', '.join(known)}." if known else "Remove it."
            raise InputError(f"{key}.scales.{name}: {settings.model} has no such value. {advice}")
        if not scale:
            raise InputError(f"{key}.scales.{name}: 0 would hide it. Give what one count is worth.")
    if isinstance(profile, RegisterProfile) and (needs := _NEEDS.get(settings.role)):
        given = [*profile.polled, *(derived.name for derived in profile.derived)]
        if not set(needs) & set(given):
            raise InputError(
                f'{key}.role: "{settings.role}" needs a field named {" or ".join(needs)}. '
                f'Add it to {settings.model}, or use "other".'
            )


def _check_sharing(entry: _Entry, other: _Entry) -> None:
    port = entry.settings.port
    if entry.line != other.line and not entry.is_modbus_tcp:
        raise InputError(
            f"{entry.key}.port: {entry.settings.name} needs {entry.line}, but "
            f"{other.settings.name} uses {port} at {other.line}. "
            "Give each its own port, or the same baud, parity and stop_bits."
        )
    for one in (entry, other):
        if one.address is None:
            raise InputError(
                f"{one.key}.port: a {one.settings.model} has no address, so it cannot share "
                f"{port}. Give it its own port."
            )
        if one.address == ANY_ADDRESS:
            raise InputError(
                f"{one.key}.address: every meter on {port} would answer {ANY_ADDRESS}. "
                "Give each its own address, from 1 to 247."
            )
    if entry.address == other.address:
        raise InputError(
            f"{entry.key}.address: {other.settings.name} already has address {entry.address} on "
            f"{port}. Give each its own address, in the device and here."
        )
