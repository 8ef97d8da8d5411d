"""From a site's [[device]] tables to drivers, grouped by the port that they share."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sunward_core.errors import InputError
from sunward_core.settings.device import Device as DeviceSettings
from sunward_core.settings.plant import Battery
from sunward_edge.devices.base import Device
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.modbus.relays import CoilBoard
from sunward_edge.devices.modbus.rtu import ANY_ADDRESS
from sunward_edge.devices.modbus.tcp import socket_port
from sunward_edge.devices.models import AnyProfile, shipped_profiles
from sunward_edge.devices.pi30.client import Pi30Client
from sunward_edge.devices.pi30.driver import Pi30Inverter
from sunward_edge.devices.transport import Line, Transport, open_transport, parse_port

ROLES = {
    "inverter": ("inverter", "other"),
    "pv": ("pv", "other"),
    "meter": ("grid", "load", "pv", "other"),
    "sensor": ("other",),
    "relay": ("other",),
}


@dataclass(frozen=True)
class Bus:
    """The devices on one port. They take turns on the wire, so hold the lock to use one."""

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
        if isinstance(self.profile, RegisterProfile):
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
    """One Bus to a port, in the order first named. Nothing is opened until the first read."""
    ports: dict[str, list[_Entry]] = {}
    for number, settings in enumerate(devices, 1):
        entry = _checked(f"device[{number}]", settings)
        neighbours = ports.setdefault(settings.port, [])
        for neighbour in neighbours:
            _check_sharing(entry, neighbour)
        neighbours.append(entry)

    buses = []
    for port, entries in ports.items():
        transport = connect(socket_port(port) or port, entries[0].line)
        drivers = {entry.settings.name: _driver(entry, transport, battery) for entry in entries}
        buses.append(Bus(port, drivers, transport))
    return buses


def _driver(entry: _Entry, transport: Transport, battery: Battery) -> Device:
    settings, profile = entry.settings, entry.profile
    if isinstance(profile, RegisterProfile):
        client = Client(
            transport,
            entry.address or 0,
            over_tcp=entry.is_modbus_tcp,
            timeout_s=settings.timeout_s,
            coils=range(profile.coils),
            silence_hint=profile.silence_hint,
        )
        if profile.coils:
            return CoilBoard(client, profile.coils)
        return RegisterDevice(client, profile)
    return Pi30Inverter(Pi30Client(transport, settings.timeout_s), profile, battery)


def _checked(key: str, settings: DeviceSettings) -> _Entry:
    profiles = shipped_profiles()
    if settings.model not in profiles:
        raise InputError(
            f"{key}.model: {settings.model!r} is not a known model. "
            f"Use one of: {', '.join(profiles)}."
        )
    entry = _Entry(key, settings, profiles[settings.model])
    roles = ROLES[entry.profile.kind]
    if settings.role not in roles:
        raise InputError(
            f"{key}.role: {settings.role!r} does not suit the {entry.profile.kind} "
            f"{settings.model}. Use one of: {', '.join(roles)}."
        )
    if settings.address is not None and entry.address is None:
        raise InputError(f"{key}.address: a {settings.model} has no address. Remove the setting.")
    try:
        parse_port(socket_port(settings.port) or settings.port)
    except ValueError as error:
        raise InputError(f"{key}.port: {error}.") from None
    if entry.is_modbus_tcp and entry.address is None:
        raise InputError(f'{key}.port: a {settings.model} does not speak Modbus. Use "tcp://".')
    if not entry.is_modbus_tcp and entry.address not in (None, *range(1, ANY_ADDRESS + 1)):
        # On a serial line, every device obeys address 0.
        raise InputError(f"{key}.address: {entry.address} is only for Modbus TCP. Use 1 to 247.")
    return entry


def _check_sharing(entry: _Entry, other: _Entry) -> None:
    port = entry.settings.port
    if entry.line != other.line and not entry.is_modbus_tcp:
        raise InputError(
            f"{entry.key}.port: {entry.settings.name} needs {entry.line}, but "
            f"{other.settings.name} uses {port} at {other.line}. Give each its own port."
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
