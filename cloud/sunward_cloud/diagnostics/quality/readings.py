"""These checks find readings that a sensor or a logger invented."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sunward_cloud.diagnostics.quality.windows import (
    delayed,
    finite,
    lasting,
    moving_max,
    run_bounds,
    steps_in,
    usual_peak,
    widened,
)
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import DAY_S, HOUR_S

# These thresholds are Sunward's own. benchmarks/data_quality.py scores them on labelled series.
_IDLE = 0.01  # of the peak: night, or a dead channel's offset
_STALE_H = 1.5
_LEAST_SLOPE = 20  # times the rounding error, over a whole interpolated gap
_COARSE_LINE_H = 5
_SUNNY_W_M2 = 500
_LEAST_RISE_K = 10  # of a module above the air, in full sun

# Outliers, as shares of the usual peak.
_LOWEST = -0.1
_HIGHEST = 2
_SPIKE_JUMP = 0.25
_SPIKE_TOP = 1.15
_LONE_DROP = 0.6
_DROP_OVER_UNREST = 4  # times the changes on either side of the drop


def untrusted(values: Floats, step_s: int) -> Bools:
    """Mark missing, stale and interpolated readings, and outliers. A zero may be a real stop."""
    wrong = missing(values) | outliers(values, step_s)
    return wrong | stale(values, step_s) | interpolated(values, step_s)


def missing(values: Floats) -> Bools:
    absent: Bools = ~np.isfinite(values)
    return absent


def stale(values: Floats, step_s: int) -> Bools:
    """Mark a value above zero that stays for longer than a coarse reading does at a clear noon."""
    values = finite(values)
    repeats = (values == delayed(values)) & (values > _IDLE * usual_peak(values))
    return widened(lasting(repeats, steps_in(_STALE_H * HOUR_S, step_s, 3)), 1, 0)


def interpolated(values: Floats, step_s: int) -> Bools:
    """Mark a gap that was filled with a sloping straight line, even a rounded one."""
    values = finite(values)
    peak, digit = usual_peak(values), _last_digit(values)
    slack = 1.001 * digit + 1e-7 * peak
    inner = np.abs(delayed(values) + delayed(values, -1) - 2 * values) <= slack
    shortest = steps_in(HOUR_S, step_s, 4)
    if not (inner := lasting(inner & (values != 0), shortest)).any():
        return inner
    before, after = (np.clip(end, 0, values.shape[-1] - 1) for end in run_bounds(inner))
    first, last = (np.take_along_axis(values, end, -1) for end in (before, after))
    span = np.maximum(after - before, 1)
    chord = first + (last - first) * (np.arange(values.shape[-1]) - before) / span
    straight = (
        inner
        & (np.abs(values - chord) <= 2 * slack)
        & (np.abs(last - first) > _LEAST_SLOPE * slack)
    )
    # In coarse digits a clear morning is a straight line too, for a few hours.
    straight &= (digit <= peak / 1000) | (span > steps_in(_COARSE_LINE_H * HOUR_S, step_s))
    start, end = run_bounds(straight)
    whole: Bools = straight & (start == before) & (end == after)
    return whole


def _last_digit(values: Floats) -> Floats:
    """Find what each channel was rounded to, or 0 if it was not rounded."""
    digit = np.zeros((*values.shape[:-1], 1))
    for places in range(5, -1, -1):
        scaled = values * 10.0**places
        rounded = ~(np.abs(scaled - np.rint(scaled)) > 1e-4).any(-1, keepdims=True)
        if not rounded.any():
            break
        digit[rounded] = 10.0**-places
    return digit


def outliers(values: Floats, step_s: int) -> Bools:
    """Mark impossible values, and lone jumps that passing clouds do not explain.

    For power, current and irradiance. A lone drop may also be a bad contact: look for those first.
    """
    values = finite(values)
    before, after = delayed(values), delayed(values, -1)
    peak = usual_peak(np.minimum(values, np.fmax(before, after)))
    impossible: Bools = (peak > 0) & ((values < _LOWEST * peak) | (values > _HIGHEST * peak))
    if step_s > HOUR_S:
        return impossible
    spike = (values - np.maximum(before, after) > _SPIKE_JUMP * peak) & (values > _SPIKE_TOP * peak)
    unrest = np.abs(before - delayed(values, 2)) + np.abs(after - delayed(values, -2))
    drop = np.minimum(before, after) - values
    lone: Bools = (peak > 0) & (
        spike | (drop > np.maximum(_LONE_DROP * peak, _DROP_OVER_UNREST * unrest))
    )
    return impossible | lone


def loose_sensor(module_c: Floats, air_c: Floats, irradiance_w_m2: Floats, step_s: int) -> Bools:
    """Mark the days when a module's thermometer follows the air, as it has come off the module.

    In full sun a module runs 20 to 35 K above the air, and over 10 K in a gale.
    """
    sunny = irradiance_w_m2 > _SUNNY_W_M2
    rise_k = np.where(sunny, module_c - air_c, np.nan) / np.where(sunny, irradiance_w_m2 / 1000, 1)
    loose: Bools = np.abs(moving_max(rise_k, steps_in(DAY_S, step_s))) < _LEAST_RISE_K
    return loose


def level_shifts(daily: Floats) -> list[int]:
    """Find the first days after daily energy changed its scale, as with other units or arrays.

    The best days of the month on either side are compared, since weather moves them little.
    """
    days = np.flatnonzero(daily > 0)
    width = 30
    if days.size < 2 * width:
        return []
    levels = np.log(daily[days])
    best = np.sort(sliding_window_view(levels, width))[:, -2]
    jump = best[width:] - best[:-width]
    found = []
    while abs(jump[at := int(np.abs(jump).argmax())]) > np.log(2):
        # The higher side is the one that has days which the lower could not reach.
        near = levels[at : at + 2 * width]
        high = np.flatnonzero(near > (best[at] + best[at + width]) / 2)
        found.append(int(days[at + (high[0] if jump[at] > 0 else high[-1] + 1)]))
        jump[max(at - width, 0) : at + width + 1] = 0
    return sorted(found)
