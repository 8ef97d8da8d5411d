"""These order statistics skip gaps, and are many times faster than numpy's on short rows."""

import numpy as np

from sunward_core.arrays import Bools, Floats

MAD_TO_SIGMA = 1.48  # a normal distribution's deviation over its median absolute deviation
_UPPER_QUANTILE = 0.7  # chosen on the simulated plants


def quantile(values: Floats, share: float, axis: int = -1) -> Floats:
    """Interpolate a quantile. Where there is no value, give NaN with no warning."""
    if values.shape[axis] == 0:
        return np.full(values.sum(axis).shape, np.nan)
    last = axis % values.ndim
    ordered = values.transpose(*range(last), *range(last + 1, values.ndim), last).copy()
    ordered.sort()
    width = ordered.shape[-1]
    rows = ordered.reshape(-1, width)
    # A product counts along short rows several times faster than a sum does.
    place = np.maximum((rows == rows).astype(np.float32) @ np.ones(width, np.float32) - 1, 0)
    place = place.astype(float) * share
    below = place.astype(int)
    first, part = np.arange(0, rows.size, width) + below, place - below
    low, high = rows.take(first), rows.take(first + (part > 0))
    found: Floats = (low + (high - low) * part).reshape(ordered.shape[:-1])
    return found


def median(values: Floats, axis: int = -1) -> Floats:
    return quantile(values, 0.5, axis)


def spread(values: Floats, axis: int = -1) -> Floats:
    """Estimate the standard deviation from the median absolute deviation."""
    return MAD_TO_SIGMA * median(np.abs(values - np.expand_dims(median(values, axis), axis)), axis)


def largest(values: Floats, axis: int = -1) -> Floats:
    found: Floats = np.fmax.reduce(values, axis, initial=np.nan)
    return found


def ratio(above: Floats, below: Floats) -> Floats:
    """Divide, giving NaN unless `below` is positive."""
    return above / only(below, below > 0)


def only(values: Floats, kept: Bools) -> Floats:
    return np.where(kept, values, np.nan)


def upper(values: Floats) -> Floats:
    """Give a value over the first axis that a faulty minority, or one of two, cannot lower."""
    return largest(values, 0) if len(values) <= 3 else quantile(values, _UPPER_QUANTILE, 0)


def filled(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)
