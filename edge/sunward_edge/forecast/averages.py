"""These average over past days (the rows) and over past hours (the columns). NaN is a gap."""

import numpy as np

from sunward_core.arrays import Floats

_TINY = 1e-12
_LONGEST_RUN = 500  # time constants; beyond about 700 the exponential overflows


def mean_of_days(values: Floats, weights: Floats, otherwise: Floats | float) -> Floats:
    """`weights` has one value to a row, or one to each cell."""
    known = np.isfinite(values)
    counted = known * (weights if weights.ndim > 1 else weights[:, None])
    total = counted.sum(axis=0)
    mean = (np.where(known, values, 0.0) * counted).sum(axis=0) / np.maximum(total, _TINY)
    return np.where(total > 0, mean, otherwise)


def gaps_as_zero(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def fading_sum(values: Floats, steps: float) -> Floats:
    """For each column, sum those before it, fading with this time constant."""
    columns = values.shape[-1]
    growth = np.exp(np.arange(columns) / max(steps, columns / _LONGEST_RUN))
    sums = np.zeros(values.shape)
    sums[..., 1:] = (np.cumsum(values * growth, axis=-1) / growth)[..., :-1]
    return sums
