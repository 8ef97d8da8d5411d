"""These checks mark readings that say nothing about a plant's health, and so are no evidence.

Series lie on an even grid with time as the last axis: `(steps,)` or `(channels, steps)`. NaN is a
gap. A mask has the shape of its series, and is true where the problem is.

    kept = np.where(untrusted(power_w, step_s) | clipped(power_w, step_s), np.nan, power_w)
"""

from sunward_cloud.diagnostics.quality.clocks import Shift, clock_shifts, out_of_step, unshifted
from sunward_cloud.diagnostics.quality.limits import clipped, curtailed, derated
from sunward_cloud.diagnostics.quality.readings import (
    interpolated,
    level_shifts,
    loose_sensor,
    missing,
    outliers,
    stale,
    untrusted,
)
from sunward_cloud.diagnostics.quality.snow import snow_covered, snow_days

__all__ = [
    "Shift",
    "clipped",
    "clock_shifts",
    "curtailed",
    "derated",
    "interpolated",
    "level_shifts",
    "loose_sensor",
    "missing",
    "out_of_step",
    "outliers",
    "snow_covered",
    "snow_days",
    "stale",
    "unshifted",
    "untrusted",
]
