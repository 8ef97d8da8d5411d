"""Order statistics that pass over gaps, many times faster than numpy's own on short rows."""

import numpy as np

from sunward_core.arrays import Bools, Floats


def quantile(values: Floats, share: float, axis: int = -1) -> Floats:
    """Interpolated. NaN, with no warning, where there is no value."""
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
    """The standard deviation, from the median absolute one."""
    return 1.48 * median(np.abs(values - np.expand_dims(median(values, axis), axis)), axis)


def largest(values: Floats, axis: int = -1) -> Floats:
    found: Floats = np.fmax.reduce(values, axis, initial=np.nan)
    return found


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN unless `below` is positive."""
    return above / only(below, below > 0)


def only(values: Floats, kept: Bools) -> Floats:
    return np.where(kept, values, np.nan)


def upper(values: Floats) -> Floats:
    """Over the first axis, a value that a faulty minority, or one of two, does not drag down."""
    return largest(values, 0) if len(values) <= 3 else quantile(values, 0.7, 0)


def filled(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)
