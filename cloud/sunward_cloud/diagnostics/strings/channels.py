"""A channel is one thing that is measured: a string, a combiner box or an inverter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, Self

import msgspec
import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S

ChannelUnit = Literal["A", "kW", "kWh/kWp", ""]


class Part(StrEnum):
    STRING = "string"
    BOX = "box"  # several strings, on a combiner box or a tracker
    INVERTER = "inverter"


class Channel(msgspec.Struct, frozen=True, omit_defaults=True):
    """Channels of the same part and unit can be peers."""

    name: str
    inverter: str = ""  # that it feeds
    part: Part = Part.STRING
    unit: ChannelUnit = "A"  # "" is a power in an unknown unit
    size: float | None = None  # in any unit, such as kWp; counts if all its peers have one


@dataclass(frozen=True)
class Readings:
    """Readings are means, with a row for each channel, a column for each step, and NaN in gaps."""

    channels: Sequence[Channel]
    start_s: int
    step_s: int  # a minute to a day
    values: Floats
    voltage_v: Floats | None = None  # a row of NaN for a channel that has none
    poa_w_m2: Floats | None = None  # one row; with it, a stop of the whole plant is seen
    excluded: Bools | None = None  # snow and curtailment: one row, or one for each channel

    @property
    def times_s(self) -> Ints:
        return self.start_s + self.step_s * np.arange(self.values.shape[1])

    def days(self) -> Iterator[Self]:
        """Split the readings at night, whatever zone the clock is in."""
        if self.step_s >= DAY_S:
            days = np.arange(self.times_s.size)
        else:
            days = (self.times_s - self._midnight_s()) // DAY_S
        firsts = np.flatnonzero(np.diff(days, prepend=days[0] - 1)).tolist()
        for first, last in zip(firsts, [*firsts[1:], days.size], strict=True):
            yield replace(
                self,
                start_s=self.start_s + first * self.step_s,
                values=self.values[:, first:last],
                voltage_v=None if self.voltage_v is None else self.voltage_v[:, first:last],
                poa_w_m2=None if self.poa_w_m2 is None else self.poa_w_m2[first:last],
                excluded=None if self.excluded is None else self.excluded[..., first:last],
            )

    def _midnight_s(self) -> int:
        """Give the hour opposite the output's centre, or 00:00 if that is near enough."""
        turns = np.exp(2j * np.pi * (self.times_s % DAY_S) / DAY_S)
        hour = round(np.angle(-(np.nansum(self.values, axis=0) * turns).sum()) * 12 / np.pi)
        return 3600 * hour if abs(hour) > 3 else 0
