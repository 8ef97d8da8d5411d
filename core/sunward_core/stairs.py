"""Series that hold each value until the next edge, such as prices and mean powers."""

import numpy as np

from sunward_core.arrays import Floats, Ints


def step_means(edges_s: Ints, values: Floats, starts_s: Ints, step_s: int) -> Floats:
    """The mean in each step, where `values[i]` holds from `edges_s[i]` to `edges_s[i + 1]`.

    A step is NaN if any of it is NaN or lies outside the edges.
    """
    ends_s = starts_s + step_s
    padded = np.concatenate([[np.nan], values, [np.nan]])
    first = edges_s.searchsorted(starts_s, "right")
    last = edges_s.searchsorted(ends_s, "left")
    means: Floats = padded[first]
    # Only steps over which the value changes are integrated, so that equal prices stay equal.
    changes = np.append(0, np.cumsum(padded[1:] != padded[:-1]))
    mixed = changes[first] != changes[last]
    if mixed.any():
        area = np.append(0, np.cumsum(np.nan_to_num(values) * np.diff(edges_s)))
        inside = np.interp(ends_s, edges_s, area) - np.interp(starts_s, edges_s, area)
        holes = np.append(0, np.cumsum(np.isnan(padded)))
        means[mixed] = np.where(holes[last + 1] > holes[first], np.nan, inside / step_s)[mixed]
    return means
