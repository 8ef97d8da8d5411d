"""This module describes a device that a probe has found, in words and as a [[device]] table."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sunward_edge.devices.base import Values
from sunward_edge.devices.catalog import ROLES
from sunward_edge.devices.modbus.profile import ModbusProfile, RegisterProfile
from sunward_edge.devices.profile import Profile
from sunward_edge.devices.transport import Line

_NAMES = {"relay": "relays"}
# The words for a value, and for a negative one.
_SHOWN = {
    "pv_w": ("PV {:.0f} W", ""),
    "load_w": ("load {:.0f} W", ""),
    "grid_w": ("import {:.0f} W", "export {:.0f} W"),
    "grid_v": ("grid {:.1f} V", ""),
    "battery_v": ("battery {:.1f} V", ""),
    "battery_w": ("discharge {:.0f} W", "charge {:.0f} W"),
    "soc_pct": ("state of charge {:.0f} %", ""),
    "voltage_v": ("{:.1f} V", ""),
    "current_a": ("{:.2f} A", ""),
    "power_w": ("{:.0f} W", ""),
    "energy_wh": ("counter {:.0f} Wh", ""),
}
_MOST_SHOWN = 8
_LOW_VOLTAGE_V = 9, 68


@dataclass(frozen=True)
class DetectedDevice:
    port: str
    line: Line | None  # None over Modbus TCP, which has none
    address: int | None
    models: tuple[str, ...]  # all that fit; the first is used
    profile: Profile
    name: str  # what the device calls itself; may be empty
    values: Values  # a reading, with `rated_w` and `battery_nominal_v` if it tells them
    notes: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        name = "".join(filter(str.isprintable, self.name))
        place = "" if self.address is None else f" at address {self.address}"
        return f"{self.profile.title}{place}{f': {name}' if name else ''}"

    @property
    def reading(self) -> str:
        """Return what a device's own display shows, or else its first values by name."""
        words = [
            below.format(-value) if value < 0 and below else above.format(value)
            for key, (above, below) in _SHOWN.items()
            if (value := self.values.get(key)) is not None
        ]
        words = words or [f"{key} {value:g}" for key, value in self.values.items()][:_MOST_SHOWN]
        flags = [flag for flag in ("asleep", "fault") if self.values.get(flag)]
        return ", ".join(words + flags) or "none"

    @property
    def roles(self) -> tuple[str, ...]:
        return ROLES[self.profile.kind]

    @property
    def coupling(self) -> str:
        control = self.profile.control if isinstance(self.profile, RegisterProfile) else None
        return control.coupling if control else "switched"

    @property
    def bank_v(self) -> float | None:
        """Return the battery's class: 12, 24 or 48.

        None for a high-voltage one, or if there is none.
        """
        volts = self.values.get("battery_nominal_v") or self.values.get("battery_v", 0)
        if not _LOW_VOLTAGE_V[0] <= volts <= _LOW_VOLTAGE_V[1]:
            return None
        return 24 * 2.0 ** round(math.log2(volts / 25))


def usual_roles(devices: Sequence[DetectedDevice]) -> list[str]:
    """No reading tells what a meter is wired to, and a site drives one inverter."""
    roles: list[str] = []
    for device in devices:
        role = "other" if device.profile.kind == "meter" else device.roles[0]
        roles.append("other" if role == "inverter" and role in roles else role)
    return roles


def device_tables(
    devices: Sequence[DetectedDevice], roles: Sequence[str]
) -> list[dict[str, object]]:
    tables, uses = [], Counter[str]()
    for device, role in zip(devices, roles, strict=True):
        kind = device.profile.kind
        name = f"{role}-meter" if kind == "meter" and role != "other" else _NAMES.get(kind, kind)
        uses[name] += 1
        table: dict[str, object] = {
            "name": name if uses[name] == 1 else f"{name}-{uses[name]}",
            "model": device.models[0],
            "role": role,
            "port": device.port,
        }
        if isinstance(device.profile, ModbusProfile):
            table["address"] = device.address
        own = dict(device.profile.line)
        tables.append(table | {key: v for key, v in device.line or () if v != own[key]})
    return tables
