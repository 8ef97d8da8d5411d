"""What the agent needs of a device, whatever its protocol."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from sunward_core.command import Command

# Named values; one that the device did not give has no key.
#
# An inverter gives what it has of: pv_w, load_w, grid_w, battery_w, battery_a (both positive on
# discharge), battery_v, grid_v, grid_present and on_battery (0 or 1), soc_pct (from a BMS),
# rough_soc_pct (guessed from voltage), fault (0 or 1). A meter gives power_w and energy_wh.
# A PV inverter gives pv_w, or asleep = 1. Trackers and combiner inputs give string<n>_a, _v and _w,
# from 1. A weather sensor gives poa_w_m2, module_temp_c and air_temp_c. Flags end in _bits.
# Further fields are recorded as they are.
Values = dict[str, float]

# The settings that Sunward may change, in the device's own codes.
Settings = dict[str, int]


class DeviceError(Exception):
    """The device gave no usable answer. The message is fit to show to an installer."""


class RefusedError(DeviceError):
    """The device understood the request and said no, so sending it again will not help."""


class UnsafeError(DeviceError):
    """The inverter is set up so that this command would not be safe if the agent died in it."""


class Device(Protocol):
    def read(self) -> Values:
        """One reading. Corrupt frames are retried; raises DeviceError if none is good."""


@runtime_checkable
class RelayBoard(Device, Protocol):
    def read_coil(self, coil: int) -> bool: ...

    def write_coil(self, coil: int, on: bool) -> None:
        """Raises RefusedError for a coil that the profile does not list."""


@runtime_checkable
class Inverter(Device, Protocol):
    def identify(self) -> str:
        """Confirm that the device is what its profile says, and give its serial or model."""

    def read_settings(self) -> Settings:
        """The present value of every setting that `write_setting` can change."""

    def settings_for(self, command: Command, present: Mapping[str, int]) -> Settings:
        """The settings that carry out `command`, in an order that is safe to stop in midway."""

    def write_setting(self, name: str, value: int) -> None:
        """Send one write, once: each one wears the inverter, so the caller counts and retries."""


@runtime_checkable
class BatchInverter(Inverter, Protocol):
    """One that takes several settings in one request, which counts as one write."""

    def batches(self, changes: Mapping[str, int]) -> list[Settings]:
        """`changes` in their order, in as few requests as can be."""

    def write_batch(self, batch: Mapping[str, int]) -> None:
        """As `write_setting`, for one of `batches`."""
