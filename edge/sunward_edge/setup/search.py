"""This module decides where a probe looks, in what order, and with which requests."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sunward_core.errors import InputError
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.modbus.rtu import ANY_ADDRESS
from sunward_edge.devices.profile import Profile
from sunward_edge.devices.sunspec.profile import SunSpecProfile
from sunward_edge.devices.transport import Line

ModbusProfiles = Mapping[str, RegisterProfile | SunSpecProfile]
LineChanges = Mapping[str, int | str]

FIRST_ADDRESSES = range(1, 5)
ALL_ADDRESSES = range(1, ANY_ADDRESS)
_SMA_ADDRESS = 126
# Modbus TCP prescribes it for a device that is not behind a gateway. Some relay boards have it too.
_LAST_ADDRESS = 255
_OTHER_BAUDS = (9600, 19200, 4800, 38400, 115200)


@dataclass(frozen=True)
class Search:
    addresses: tuple[int, ...] = ()  # only these
    line: LineChanges = field(default_factory=dict)  # replaces each model's own
    wide: bool = False
    wait_s: float | None = None  # for the first byte of a reply


class Attempt(NamedTuple):
    line: Line
    address: int
    profiles: ModbusProfiles


def parse_addresses(texts: Iterable[str]) -> tuple[int, ...]:
    """Read addresses such as "3", "1,2" and "10-20"."""
    addresses: list[int] = []
    for part in re.findall(r"[^,;\s]+", " ".join(texts)):
        match = re.fullmatch(r"(\d{1,3})(?:[-–](\d{1,3}))?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span or span[-1] > _LAST_ADDRESS:
            raise InputError(f"--address: {part!r} is no Modbus address. Write 3, or 1,2, or 1-20.")
        addresses += span
    return tuple(dict.fromkeys(addresses))


def modbus_only(profiles: Mapping[str, Profile]) -> ModbusProfiles:
    return {m: p for m, p in profiles.items() if isinstance(p, RegisterProfile | SunSpecProfile)}


def pings(profile: RegisterProfile | SunSpecProfile) -> list[bytes]:
    """Return reads that such a device is sure to answer. Some ignore registers that they lack.

    Each is for one register. A Modbus TCP server would take a longer RTU read of register 0 for
    a header, its CRC for a function that may be a write, and the next request for the data.
    """
    if isinstance(profile, SunSpecProfile):
        # One at a rarer base is still found by its refusals.
        return [pdu.read_request("holding", base, 1) for base in profile.bases[:2]]
    if profile.coils:
        return [pdu.read_coils_request(0, 1)]
    first = profile.identity or profile.polled  # what its driver starts with
    block = next(b for b in profile.blocks if any(field.name in first for field in b.fields))
    return [pdu.read_request(block.table, block.start, 1)]


def first_pass(profiles: ModbusProfiles, search: Search, over_tcp: bool) -> list[Attempt]:
    """List the attempts to find a first device, and with it the bus's serial settings."""
    lines = [search.line]
    if search.wide:
        lines += [
            {"baud": baud, "parity": parity, "stop_bits": 1, **search.line}
            for parity in "NE"
            for baud in _OTHER_BAUDS
        ]
    plan = [one for line in lines for one in _near(profiles, line, search.addresses, over_tcp)]
    if search.addresses:
        return plan
    boards = {model: one for model, one in profiles.items() if one.kind == "relay"}
    plan += attempts(boards, search.line, [_LAST_ADDRESS])
    if search.wide:
        return plan + attempts(profiles, search.line, ALL_ADDRESSES)
    meters = {model: one for model, one in profiles.items() if one.family.startswith("pzem")}
    return plan + attempts(meters, search.line, [ANY_ADDRESS])


def second_pass(
    profiles: ModbusProfiles, search: Search, line: LineChanges, over_tcp: bool
) -> list[Attempt]:
    """List the attempts to find the other devices of a bus."""
    plan = _near(profiles, line, search.addresses, over_tcp)
    everywhere = search.wide and not search.addresses
    return plan + attempts(profiles, line, ALL_ADDRESSES) if everywhere else plan


def attempts(
    profiles: ModbusProfiles, changes: LineChanges, addresses: Sequence[int]
) -> list[Attempt]:
    lines: dict[Line, dict[str, RegisterProfile | SunSpecProfile]] = {}
    for model, profile in profiles.items():
        lines.setdefault(profile.line.model_copy(update=changes), {})[model] = profile
    return [Attempt(line, address, own) for line, own in lines.items() for address in addresses]


def _near(
    profiles: ModbusProfiles, changes: LineChanges, given: Sequence[int], over_tcp: bool
) -> list[Attempt]:
    """List attempts at the models' factory addresses, and then at other likely ones."""
    usual = sorted({*FIRST_ADDRESSES, *(profile.address for profile in profiles.values())})
    plan = attempts(profiles, changes, given or [*usual, *[_LAST_ADDRESS] * over_tcp])
    plan.sort(key=lambda one: all(p.address != one.address for p in one.profiles.values()))
    sunspec = {model: one for model, one in profiles.items() if isinstance(one, SunSpecProfile)}
    return plan if given else plan + attempts(sunspec, changes, [_SMA_ADDRESS])
