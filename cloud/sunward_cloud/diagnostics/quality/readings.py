"""Readings that a sensor or a logger made up."""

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

_IDLE = 0.01  # of the peak: night, or a dead channel's offset


def untrusted(values: Floats, step_s: int) -> Bools:
    """Missing, stale, interpolated or an outlier. Zeros are trusted: they may be an outage."""
    wrong = missing(values) | outliers(values, step_s)
    return wrong | stale(values, step_s) | interpolated(values, step_s)


def missing(values: Floats) -> Bools:
    absent: Bools = ~np.isfinite(values)
    return absent


def stale(values: Floats, step_s: int) -> Bools:
    """One value, above zero, held for longer than a clear noon holds a coarse reading."""
    values = finite(values)
    repeats = (values == delayed(values)) & (values > _IDLE * usual_peak(values))
    return widened(lasting(repeats, steps_in(1.5 * HOUR_S, step_s, 3)), 1, 0)


def interpolated(values: Floats, step_s: int) -> Bools:
    """A gap filled with a sloping straight line, even one that was rounded afterwards."""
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
    straight = inner & (np.abs(values - chord) <= 2 * slack) & (np.abs(last - first) > 20 * slack)
    # In coarse digits a clear morning is a straight line too, for a few hours.
    straight &= (digit <= peak / 1000) | (span > steps_in(5 * HOUR_S, step_s))
    start, end = run_bounds(straight)
    whole: Bools = straight & (start == before) & (end == after)
    return whole


def _last_digit(values: Floats) -> Floats:
    """What each channel was rounded to; 0 if it was not."""
    digit = np.zeros((*values.shape[:-1], 1))
    for places in range(5, -1, -1):
        scaled = values * 10.0**places
        rounded = ~(np.abs(scaled - np.rint(scaled)) > 1e-4).any(-1, keepdims=True)
        if not rounded.any():
            break
        digit[rounded] = 10.0**-places
    return digit


def outliers(values: Floats, step_s: int) -> Bools:
    """Impossible values, and lone jumps that passing clouds do not explain.

    For power, current and irradiance. A lone drop may also be a bad contact: look for those first.
    """
    values = finite(values)
    before, after = delayed(values), delayed(values, -1)
    peak = usual_peak(np.minimum(values, np.fmax(before, after)))
    impossible: Bools = (peak > 0) & ((values < -0.1 * peak) | (values > 2 * peak))
    if step_s > HOUR_S:
        return impossible
    spike = (values - np.maximum(before, after) > 0.25 * peak) & (values > 1.15 * peak)
    unrest = np.abs(before - delayed(values, 2)) + np.abs(after - delayed(values, -2))
    drop = np.minimum(before, after) - values
    lone: Bools = (peak > 0) & (spike | (drop > np.maximum(0.6 * peak, 4 * unrest)))
    return impossible | lone


def loose_sensor(module_c: Floats, air_c: Floats, irradiance_w_m2: Floats, step_s: int) -> Bools:
    """Days when a module's thermometer follows the air: it has come off the back sheet.

    In full sun a module runs 20 to 35 K above the air, and over 10 K in a gale.
    """
    sunny = irradiance_w_m2 > 500
    rise_k = np.where(sunny, module_c - air_c, np.nan) / np.where(sunny, irradiance_w_m2 / 1000, 1)
    loose: Bools = np.abs(moving_max(rise_k, steps_in(DAY_S, step_s))) < 10
    return loose


def level_shifts(daily: Floats) -> list[int]:
    """The first days after daily energy changed its scale: other units, or another array.

    Compares the best days of the month on either side, which weather moves little.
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
