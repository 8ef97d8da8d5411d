"""This module finds out, by reads alone, which Modbus models fit the device at an address."""

from collections.abc import Mapping
from dataclasses import dataclass

from sunward_edge.devices.base import DeviceError, Values
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.modbus.relays import CoilBoard
from sunward_edge.devices.profile import Profile
from sunward_edge.devices.sunspec.driver import SunSpecDevice
from sunward_edge.devices.sunspec.profile import SunSpecProfile
from sunward_edge.devices.transport import Transport


@dataclass(frozen=True)
class Match:
    model: str
    name: str  # what the device calls itself; may be empty
    values: Values  # a reading, and `rated_w` if it is known
    notes: tuple[str, ...] = ()


def recognise(
    transport: Transport,
    address: int,
    profiles: Mapping[str, Profile],
    *,
    over_tcp: bool = False,
    timeout_s: float = 0.5,
) -> list[Match]:
    """Models that share a map, such as the PZEM-004T and 016, all fit. Others are passed over."""
    matches, boards = [], []
    for model, profile in profiles.items():
        client = Client(transport, address, over_tcp=over_tcp, timeout_s=timeout_s)  # cannot write
        try:
            if isinstance(profile, SunSpecProfile):
                unit = SunSpecDevice(client, profile)
                matches.append(Match(model, unit.identify(), unit.read(), unit.notes))
            elif isinstance(profile, RegisterProfile) and profile.coils:
                boards.append(Match(model, "", CoilBoard(client, profile.coils).read()))
            elif isinstance(profile, RegisterProfile):
                device = RegisterDevice(client, profile)
                name, values = device.identify(), device.read()
                if any(values.values()):  # some devices answer any request with zeros
                    matches.append(Match(model, name, values | device.nameplate, device.notes))
        except DeviceError:
            continue
    # A device that names itself outranks a map that merely fits, and many devices have a coil.
    return [match for match in matches if match.name] or matches or boards
