"""Each day's readings are reduced to a summary, which is small enough to store."""

import zlib

import msgspec
import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.quality.windows import finite
from sunward_cloud.diagnostics.robust import largest, median, only, quantile, ratio
from sunward_cloud.diagnostics.strings.channels import Channel, Part, Readings
from sunward_core.arrays import Bools, Floats, runs

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_STEP_S = 900
_STUCK_S = 2 * 3600
_MOST_NEGATIVE = 0.1  # of the day's peak: a lower reading is impossible
_SPIKE_QUANTILE = 0.98

# Stuck sensors.
_WORKING = 0.05  # of the day's peak
_SAME = 1e-7  # the relative difference of a repeated reading
_LEAST_SWING = 0.5  # of the peak, for a channel to show the course of the day
_MOST_REPEATS = 0.6  # of its readings, likewise
_DAWN = 0.1  # of the peak
_LEAST_LIGHT_CHANGE = 0.25  # of the peak, while the value stays
_LIGHT_FALL = 0.5  # of the light at which it stuck

# Dropouts. The last two are shares of the channel's usual output in that light.
_DROPOUT_LIGHT = 0.3  # of the peak
_USUAL_QUANTILE = 0.75
_DROPPED = 0.08
_BEFORE_DROPOUT = 0.7


class DaySummary(msgspec.Struct, frozen=True, kw_only=True):
    """A summary takes a few kilobytes for twenty strings. Its steps are 15 minutes or more."""

    start_s: int
    step_s: int
    channels: list[Channel]
    scales: list[float]
    packed: bytes  # half floats, as shares of each row's scale
    dropouts: list[int]  # sudden falls to nothing, which a quarter hour's mean would hide

    def curves(self) -> Floats:
        """Unpack the rows: all valid readings, voltages, frozen readings, and the irradiance."""
        halves = np.frombuffer(zlib.decompress(self.packed), "<f2").reshape(len(self.scales), -1)
        curves: Floats = halves * np.array(self.scales)[:, None]
        return curves


def summarise_day(day: Readings) -> DaySummary:
    """Summarise a day, leaving out clipped, derated, stale and invented readings.

    One day's strings cannot show snow or curtailment, so the caller marks those in `excluded`. A
    stuck sensor is found even there.
    """
    values = finite(day.values)
    typical = _typical(day, values)
    frozen = np.array([_frozen(*pair, day.step_s) for pair in zip(values, typical, strict=True)])
    volts = np.full(values.shape, np.nan) if day.voltage_v is None else day.voltage_v
    limited_steps, stale = _inverter_masks(day, values, volts)
    frozen &= ~stale
    valid = ~(frozen | limited_steps | stale | _invented(values, day.step_s))
    if day.excluded is not None:
        valid &= ~day.excluded
    poa = np.full(values.shape[1], np.nan) if day.poa_w_m2 is None else day.poa_w_m2
    poa = only(poa, ~quality.stale(poa, day.step_s))
    rows = np.vstack([only(values, valid), only(volts, valid), only(values, frozen), poa])
    start_s, step_s = day.start_s, max(day.step_s, _STEP_S)
    if day.step_s < step_s:
        start_s -= start_s % step_s
        rows = _averaged(rows, day)
    scales = np.fmax(largest(np.abs(rows)), 1e-9)
    return DaySummary(
        start_s=start_s,
        step_s=step_s,
        channels=list(day.channels),
        scales=scales.tolist(),
        packed=zlib.compress((rows / scales[:, None]).astype("<f2").tobytes(), 1),
        dropouts=_dropouts(only(values, valid), typical, day.step_s),
    )


def _inverter_masks(day: Readings, values: Floats, volts: Floats) -> tuple[Bools, Bools]:
    """Mark where a channel's inverter was at a limit, and where its logger repeated a whole row."""
    limited_steps, stale = np.zeros((2, *values.shape), bool)
    if day.step_s > 3600:
        return limited_steps, stale
    groups: dict[object, list[int]] = {}
    for row, channel in enumerate(day.channels):
        alone = channel.part is Part.INVERTER
        groups.setdefault(row if alone else (channel.inverter, channel.part), []).append(row)
    is_current = np.array([[channel.unit == "A"] for channel in day.channels])
    power = values * np.where(is_current & np.isfinite(largest(volts))[:, None], volts, 1)
    totals = np.array([np.nansum(power[rows], 0) for rows in groups.values()])
    limited, repeated = quality.clipped(totals, day.step_s), quality.stale(totals, day.step_s)
    if day.poa_w_m2 is not None:
        limited |= quality.derated(totals, day.poa_w_m2, day.step_s)
    for index, rows in enumerate(groups.values()):
        limited_steps[rows], stale[rows] = limited[index], repeated[index] & (len(rows) > 1)
    return limited_steps, stale


def _invented(values: Floats, step_s: int) -> Bools:
    """A lone drop stays in, as it may be a bad contact."""
    if step_s > 3600:
        return np.zeros(values.shape, bool)
    is_drop = (values > -_MOST_NEGATIVE * largest(values)[:, None]) & (
        values < quantile(values, _SPIKE_QUANTILE)[:, None]
    )
    return quality.interpolated(values, step_s) | (quality.outliers(values, step_s) & ~is_drop)


def _typical(day: Readings, values: Floats) -> Floats:
    """Give each channel the course of the day among its inverter's channels, with a peak of 1."""
    working = values[:, 1:] > _WORKING * largest(values)[:, None]
    repeats = (working & (np.abs(np.diff(values)) < _SAME * values[:, 1:])).sum(1)
    swings = largest(values) + largest(-values) > _LEAST_SWING * largest(values)
    moves = (swings & (repeats < _MOST_REPEATS * working.sum(1)))[:, None]
    shapes = only(ratio(values, largest(values)[:, None]), moves)
    typical = np.tile(median(shapes, 0), (len(values), 1))
    inverters = np.array([channel.inverter for channel in day.channels])
    for inverter in set(inverters.tolist()):
        if (moves[:, 0] & (rows := inverters == inverter)).sum() >= 3:
            typical[rows] = median(shapes[rows], 0)
    return typical


def _frozen(own: Floats, typical: Floats, step_s: int) -> Bools:
    """Mark a value that stays while the light falls. A power limit would give way at dusk."""
    frozen, known = np.zeros(own.size, bool), np.flatnonzero(~np.isnan(own + typical))
    own, typical = own[known], typical[known]
    firsts, lasts = runs(
        (np.abs(np.diff(own)) < _SAME * own[1:]) & (own[1:] > _WORKING * largest(own))
    )
    long = lasts - firsts >= max(2, _STUCK_S // step_s - 1)
    for first, last in zip(firsts[long], lasts[long] + 1, strict=True):
        light = typical[first:last]
        edge = light[0] if first else light[-1] if last < own.size else 1.0
        # Many inverters report nothing by night, and the stuck value from the moment they wake.
        wakes_to_it = (
            light.min() < _DAWN and not (own[max(0, first - 1) : first] > _DAWN * own[first]).any()
        )
        if np.ptp(light) > _LEAST_LIGHT_CHANGE and (
            light.min() < _LIGHT_FALL * edge or wakes_to_it
        ):
            frozen[known[first:last]] = True
    return frozen


def _dropouts(values: Floats, typical: Floats, step_s: int) -> list[int]:
    if step_s >= _STEP_S:
        return [0] * len(values)
    shares = ratio(values, only(typical, typical > _DROPOUT_LIGHT))
    shares = ratio(shares, quantile(shares, _USUAL_QUANTILE)[:, None])
    before = np.fmax(shares[:, 1:-1], shares[:, :-2])
    falls = (shares[:, 2:] < _DROPPED) & (shares[:, 1:-1] >= _DROPPED) & (before > _BEFORE_DROPOUT)
    return [int(count) for count in falls.sum(1)]


def _averaged(rows: Floats, day: Readings) -> Floats:
    """A step that has under a third of its readings is a gap."""
    firsts = np.flatnonzero(np.diff(day.times_s // _STEP_S, prepend=-1))
    counts = np.add.reduceat(~np.isnan(rows), firsts, axis=1, dtype=float)
    sums = np.add.reduceat(np.nan_to_num(rows), firsts, axis=1)
    return sums / only(counts, counts * day.step_s >= _STEP_S / 3)
