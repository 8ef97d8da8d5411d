"""Runs and moving windows are computed along the last axis, for many channels at once."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S


def steps_in(span_s: float, step_s: float, at_least: int = 1) -> int:
    return max(math.ceil(span_s / step_s), at_least)


def finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def delayed(values: Floats, steps: int = 1) -> Floats:
    """Each step gets the value of `steps` before it; of after it, if negative."""
    moved = np.full(values.shape, np.nan)
    if steps > 0:
        moved[..., steps:] = values[..., :-steps]
    else:
        moved[..., : steps or None] = values[..., -steps:]
    return moved


def run_bounds(flags: Bools) -> tuple[Ints, Ints]:
    """Give each true step the false steps around its run: -1 and the length at the ends."""
    count = flags.shape[-1]
    index = np.arange(count)
    before = np.maximum.accumulate(np.where(flags, -1, index), -1)
    after = np.minimum.accumulate(np.where(flags, count, index)[..., ::-1], -1)[..., ::-1]
    return before, after


def lasting(flags: Bools, steps: int) -> Bools:
    """Keep only the runs of `steps` or more."""
    before, after = run_bounds(flags)
    return after - before > steps


def widened(flags: Bools, before: int, after: int) -> Bools:
    """Extend each true step by so many steps before and after it."""
    size = before + after + 1
    wide: Bools = maximum_filter1d(flags, size, mode="constant", origin=after - size // 2)
    return wide


def moving_max(values: Floats, steps: int, gap: float = -np.inf) -> Floats:
    """Take the highest in a centred window. Gaps, and what lies beyond the ends, count as `gap`."""
    filled = np.where(np.isnan(values), gap, values)
    top: Floats = maximum_filter1d(filled, steps, mode="constant", cval=gap)
    return top


def moving_swing(values: Floats, steps: int) -> Floats:
    """Take the highest less the lowest in a centred window. A gap makes it infinite."""
    return moving_max(values, steps, np.inf) + moving_max(-values, steps, np.inf)


def usual_peak(values: Floats) -> Floats:
    """Give each channel's top, without its two highest readings and its highest hundredth."""
    if values.shape[-1] == 0:
        return np.zeros((*values.shape[:-1], 1))
    ordered = np.sort(np.where(values > 0, values, 0.0))
    skipped = np.maximum((ordered > 0).sum(-1, keepdims=True) // 100, 2)
    return np.take_along_axis(ordered, np.maximum(values.shape[-1] - 1 - skipped, 0), -1)


def by_day(values: Floats, step_s: int, first: int) -> Floats:
    """Fold a series into rows of 24 hours, padded with gaps. It begins `first` steps into a row."""
    width = steps_in(DAY_S, step_s)
    rows = np.full(math.ceil((first + values.size) / width) * width, np.nan)
    rows[first : first + values.size] = values
    return rows.reshape(-1, width)


def steps_past_midnight(light: Floats, step_s: int) -> int:
    """Tell how far into its solar day a series begins, whatever its clock says."""
    width = steps_in(DAY_S, step_s)
    turn = np.exp(2j * np.pi * (np.arange(light.size) + 0.5) / width)
    lit = np.minimum(np.where(light > 0, light, 0.0), usual_peak(light))
    noon = np.angle(lit @ turn) / (2 * np.pi) * width
    return round(width / 2 - float(noon)) % width
