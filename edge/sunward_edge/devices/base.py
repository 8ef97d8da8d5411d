"""This module holds what the agent needs of a device, whatever its protocol."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from sunward_core.command import Command
from sunward_core.records import Mode

# Named values; one that the device did not give has no key.
#
# An inverter gives what it has of: pv_w, load_w, grid_w, battery_w, battery_a (both positive on
# discharge), battery_v, grid_v, grid_present and on_battery (0 or 1), soc_pct (from a BMS),
# rough_soc_pct (guessed from voltage), fault (0 or 1). A meter gives power_w and energy_wh.
# A PV inverter gives pv_w, or asleep = 1. Trackers and combiner inputs give string<n>_a, _v and _w,
# from 1, and trackers_unread counts those that are missed. A weather sensor gives poa_w_m2,
# module_temp_c and air_temp_c. Flags end in _bits. Further fields are recorded as they are.
Values = dict[str, float]

# The settings that Sunward may change, in the device's own codes.
Settings = dict[str, int]


class DeviceError(Exception):
    """The device gave no usable answer. The message is fit to show to an installer."""

    @property
    def text(self) -> str:
        """Give the text as it was worded. `str(error)` would lose its message."""
        return self.args[0] if self.args and isinstance(self.args[0], str) else str(self)


class RefusedError(DeviceError):
    """The device understood the request and said no, so sending it again will not help."""


class NotSentError(DeviceError):
    """The check before a write failed, so the write itself never left."""


@contextmanager
def before_write() -> Iterator[None]:
    try:
        yield
    except RefusedError:
        raise
    except DeviceError as error:
        raise NotSentError(error.text) from error


class UnsafeError(DeviceError):
    """The inverter is set up so that this command would not be safe if the agent died in it."""


class Device(Protocol):
    def read(self) -> Values:
        """Return one reading.

        Corrupt frames are retried, and DeviceError is raised if none is good.
        """


@runtime_checkable
class RelayBoard(Device, Protocol):
    def read_coil(self, coil: int) -> bool: ...

    def write_coil(self, coil: int, on: bool) -> None:
        """Raise RefusedError for a coil that the profile does not list."""


@dataclass(frozen=True)
class Layout:
    """A layout is what the actuator must know of a model's settings."""

    modes: tuple[Mode, ...]
    # The changes in their order, in as few requests as can be. Each request counts as one write.
    batches: Callable[[Mapping[str, int]], list[Settings]]
    charge_limit: str | None = None  # the setting that limits the grid charge current
    amperes_per_count: float = 1.0  # of that setting
    limits: frozenset[str] = frozenset()  # that one, and all others where higher allows more
    masks: Mapping[str, int] = field(default_factory=dict)  # of flag words: the bits that are set
    if_not_charging: str = ""

    def charge_limit_a(self, settings: Mapping[str, int]) -> float | None:
        if self.charge_limit is None or self.charge_limit not in settings:
            return None
        return settings[self.charge_limit] * self.amperes_per_count


@runtime_checkable
class Inverter(Device, Protocol):
    @property
    def layout(self) -> Layout: ...

    def identify(self) -> str:
        """Confirm that the device is what its profile says, and give its serial or model."""

    def read_settings(self) -> Settings:
        """Return every setting that `write` can change, in the order in which they are restored."""

    def settings_for(self, command: Command, present: Mapping[str, int]) -> Settings:
        """Return the settings that carry out `command`, in an order that is safe to stop in midway.

        It uses what `read_settings` last saw, and never the wire. It raises RefusedError or
        UnsafeError if the command cannot be carried out.
        """

    def write(self, batch: Mapping[str, int], *, restoring: bool = False) -> None:
        """Send one request, once: each one wears the inverter, so the caller counts and retries.

        A value that is being restored came from the inverter, so it need not be in the profile.
        """
