"""A plant that is held back gives true readings, but is not at its maximum power point."""

import numpy as np

from sunward_cloud.diagnostics.quality.windows import (
    delayed,
    finite,
    moving_max,
    moving_swing,
    steps_in,
    usual_peak,
    widened,
)
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import DAY_S, HOUR_S

# These thresholds are Sunward's own. benchmarks/data_quality.py scores them on labelled series.
_FULL_PCT = 85  # where lead-acid charging tapers
_TRICKLE_W = 50

# Clipping.
_FLAT = 0.004  # the swing within an hour, as a share of the power
_LOWEST_CEILING = 0.2  # of the usual peak
_NEAR_TOP = 0.97  # of the day's highest sustained power
_AT_CEILING = 0.996

# Derating.
_LEVEL = 0.01  # the swing within an hour, as a share of the power
_LOWEST_LEVEL = 0.05  # of the usual peak
_LIGHT_CHANGE = 0.06
_LEAST_LIGHT_W_M2 = 100


def clipped(power: Floats, step_s: int) -> Bools:
    """Mark power at a ceiling: the day's top, where that stayed flatter than a clear noon does.

    Once a day has shown its ceiling, brief touches of it between clouds count too.
    """
    power = finite(power)
    # A clear noon sags by 0.9 % within half an hour on either side.
    reach, day = steps_in(HOUR_S / 2, step_s), steps_in(DAY_S, step_s)
    flat = (moving_swing(power, 2 * reach + 1) < _FLAT * power) & (
        power > _LOWEST_CEILING * usual_peak(power)
    )
    sustained = moving_max(np.minimum(power, delayed(power)), day)
    ceiling = moving_max(np.where(flat & (power > _NEAR_TOP * sustained), power, np.nan), day)
    at_ceiling: Bools = (ceiling > 0) & (power > _AT_CEILING * ceiling)
    return at_ceiling


def derated(power: Floats, irradiance_w_m2: Floats, step_s: int) -> Bools:
    """Mark power that stayed level while the light changed, as by a set point or a hot inverter."""
    power, light = finite(power), finite(irradiance_w_m2)
    reach = steps_in(HOUR_S / 2, step_s)
    swing, light_swing = (moving_swing(series, 2 * reach + 1) for series in (power, light))
    level = (swing < _LEVEL * power) & (power > _LOWEST_LEVEL * usual_peak(power))
    changed = (
        np.isfinite(light_swing)
        & (light_swing > _LIGHT_CHANGE * light)
        & (light > _LEAST_LIGHT_W_M2)
    )
    return widened(level & changed, reach, reach)


def curtailed(
    step_s: int,
    *,
    soc_pct: Floats | None = None,
    export_w: Floats | None = None,
    charge_w: Floats | None = None,
) -> Bools:
    """Mark the steps in which neither the battery nor the grid would take more power.

    Give `soc_pct` (at each step's end), `export_w`, or both. A limit shows by its flat top.
    """
    if soc_pct is None:
        if export_w is None:
            raise ValueError("curtailed() needs soc_pct or export_w")
        return _at_limit(export_w, step_s)
    # An unknown charge may be a full one.
    battery_shut = ~(soc_pct < _FULL_PCT) | (delayed(soc_pct) >= _FULL_PCT)
    if charge_w is not None:
        battery_shut |= _at_limit(charge_w, step_s)
    if export_w is None:
        return battery_shut
    # A zero-export controller lets a trickle through.
    return battery_shut & (~(export_w > _TRICKLE_W) | _at_limit(export_w, step_s))


def _at_limit(power_w: Floats, step_s: int) -> Bools:
    return clipped(power_w, step_s) & (power_w > _TRICKLE_W)
