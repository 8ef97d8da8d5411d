"""A record lays the days of channels that can be peers side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sunward_cloud.diagnostics.robust import largest, median, only, ratio
from sunward_cloud.diagnostics.strings.channels import Channel
from sunward_cloud.diagnostics.strings.day import DaySummary
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_BLOCK_DAYS = 10
_MARGIN_DAYS = 5  # on either side of a block
_DAYLIGHT = 0.03  # of the highest output
_DAYLIGHT_W_M2 = 100


@dataclass(frozen=True)
class Record:
    """Arrays are by channel, day and slot. A slot is a time of day that ignores summer time."""

    channels: list[Channel]
    step_s: int
    times_s: Ints  # by day and slot
    poa_w_m2: Floats  # likewise
    values: Floats
    volts: Floats
    frozen: Floats  # readings of a stuck sensor, which `values` lacks
    dark: Floats  # by channel and day: the reading at night
    dropouts: Floats  # by channel and day

    @property
    def days(self) -> int:
        return len(self.times_s)

    @cached_property
    def lit_days(self) -> int:
        """A file may end a few minutes into another day."""
        return int(np.isfinite(self.values).any((0, 2)).sum())

    @property
    def slots(self) -> int:
        return int(self.times_s.shape[1])

    def steps(self, hours: float) -> int:
        return max(1, round(hours * 3600 / self.step_s))

    def rows(self, rows: Ints) -> Self:
        return replace(
            self,
            channels=[self.channels[row] for row in rows],
            values=self.values[rows],
            volts=self.volts[rows],
            frozen=self.frozen[rows],
            dark=self.dark[rows],
            dropouts=self.dropouts[rows],
        )

    def inverters(self) -> dict[str, Ints]:
        names = np.array([channel.inverter for channel in self.channels])
        return {name: np.flatnonzero(names == name) for name in dict.fromkeys(names.tolist())}

    def seasons(self) -> Iterator[tuple[slice, slice]]:
        """Yield blocks of days, each with the days around it that have much the same sun."""
        days = (self.times_s[:, 0] - self.times_s[0, 0]) // DAY_S
        for start in np.unique(days // _BLOCK_DAYS) * _BLOCK_DAYS:
            end = min(start + _BLOCK_DAYS + _MARGIN_DAYS, days[-1] + 1)
            edges = days.searchsorted(
                [start, start + _BLOCK_DAYS, end - _BLOCK_DAYS - 2 * _MARGIN_DAYS, end]
            )
            yield slice(*edges[:2]), slice(*edges[2:])


def records(days: Sequence[DaySummary]) -> list[Record]:
    """Make a record for each part and unit. `days` are in order, and have the same step."""
    channels = list(dict.fromkeys(channel for day in days for channel in day.channels))
    whole = _stacked(days, channels)
    families: dict[tuple[str, str], list[int]] = {}
    for row, channel in enumerate(channels):
        families.setdefault((channel.part, channel.unit), []).append(row)
    return [_daylight(whole.rows(np.array(rows))) for rows in families.values()]


def _stacked(days: Sequence[DaySummary], channels: list[Channel]) -> Record:
    step_s, curves = days[0].step_s, [day.curves() for day in days]
    if any(day.step_s != step_s for day in days):
        raise ValueError("the days differ in their step")
    slots, row_of = max(1, DAY_S // step_s), {c: row for row, c in enumerate(channels)}
    origin_s = days[int(np.argmax([day.shape[1] for day in curves]))].start_s
    cube = np.full((3, len(channels), len(days), slots), np.nan)
    poa, dropouts = np.full(cube.shape[2:], np.nan), np.zeros(cube.shape[1:3])
    starts_s = []
    for index, (day, rows) in enumerate(zip(days, curves, strict=True)):
        middle_s = day.start_s + rows.shape[1] * step_s // 2
        starts_s.append(middle_s - (middle_s - origin_s) % DAY_S)
        shift = round((day.start_s - starts_s[-1]) / step_s)
        rows = rows[:, max(0, -shift) : slots - shift]
        span = slice(max(0, shift), max(0, shift) + rows.shape[1])
        places = [row_of[channel] for channel in day.channels]
        cube[:, :, index, span][:, places] = rows[:-1].reshape(3, len(places), -1)
        poa[index, span], dropouts[places, index] = rows[-1], day.dropouts
    times_s = np.array(starts_s)[:, None] + step_s * np.arange(slots)
    values, volts, frozen = cube
    dark = np.full(dropouts.shape, np.nan)
    return Record(
        channels, step_s, times_s, poa, values, only(volts, volts > 0), frozen, dark, dropouts
    )


def _daylight(record: Record) -> Record:
    """Read each sensor's zero from the slots that are always dark, and then drop those slots."""
    if record.slots == 1:
        return record
    total = np.nansum(record.values, 0)
    profile = largest(total, 0)
    floor = profile.min() if np.isfinite(record.values[:, :, profile.argmin()]).any() else 0
    light = ratio(profile - floor, largest(profile) - floor)
    lit = np.flatnonzero((light > _DAYLIGHT) | (largest(record.poa_w_m2, 0) > _DAYLIGHT_W_M2))
    day = slice(lit[0], lit[-1] + 1) if lit.size > 1 else slice(0, record.slots)
    night = np.ones(record.slots, bool)
    night[max(0, day.start - 2) : day.stop + 2] = False
    return replace(
        record,
        times_s=record.times_s[:, day],
        poa_w_m2=record.poa_w_m2[:, day],
        values=record.values[..., day].copy(),
        volts=record.volts[..., day].copy(),
        frozen=record.frozen[..., day].copy(),
        dark=median(record.values[..., night]),
    )
