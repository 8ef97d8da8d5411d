"""Snow causes a loss that begins in the cold, keeps changing, and goes with the thaw."""

import math
from statistics import median

import numpy as np

from sunward_cloud.diagnostics.quality.windows import by_day, delayed, steps_past_midnight
from sunward_core.arrays import Bools, Floats

# These thresholds are Sunward's own, and come from no paper or standard.
_SNOW_AIR_C = 2.0  # it settles at up to this
_THAW_DEGREE_DAYS = 20.0  # no cover on a smooth, tilted pane outlasts this
_FALL_MM = 5.0
_DROP = 0.1
_STEADY_DAYS = 5
_LEAST_LIGHT_W_M2 = 30
_FIRST_DAYS = 60
_BARE_QUANTILE = 0.8  # of those days, if a record has too few mild ones
_LEAST_STEADY = 0.3  # of bare output: a deep cover is steady too
_STEADY_RANGE = 0.06


def snow_covered(
    output: Floats,
    irradiance_w_m2: Floats,
    air_c: Floats,
    step_s: int,
    snowfall_mm: Floats | None = None,
) -> Bools:
    """Mark every step of the days that `snow_days` finds, in power or current of any unit.

    The series must be long enough to hold a bare day. A module's temperature will do for `air_c`.
    """
    if output.ndim > 1:
        masks = [snow_covered(row, irradiance_w_m2, air_c, step_s, snowfall_mm) for row in output]
        return np.array(masks, dtype=bool).reshape(output.shape)
    first = steps_past_midnight(irradiance_w_m2, step_s)
    made, light, air = (by_day(each, step_s, first) for each in (output, irradiance_w_m2, air_c))
    lit = (light > _LEAST_LIGHT_W_M2) & np.isfinite(made)
    fallen = None if snowfall_mm is None else by_day(snowfall_mm, step_s, first)
    with np.errstate(invalid="ignore"):
        days = snow_days(
            made.sum(1, where=lit) / light.sum(1, where=lit),
            np.fmin.reduce(air, 1),
            np.nansum(air, 1) / np.isfinite(air).sum(1),
            None if fallen is None else np.nansum(fallen, 1) / np.isfinite(fallen).any(1),
        )
    return np.repeat(days, made.shape[1])[first : first + output.size]


def snow_days(
    performance: Floats, coldest_c: Floats, mean_c: Floats, snowfall_mm: Floats | None = None
) -> Bools:
    """Mark the covered days among consecutive ones. `performance` is output per unit of light.

    Cover begins with a recorded fall or, where there is no record, with a drop below the last
    bare days in freezing weather. It ends when output is back, with a thaw, or when the loss has
    stood as still as only a fault's does.
    """
    if snowfall_mm is None:
        snowfall_mm = np.full(performance.shape, np.nan)
    cold = np.fmin(coldest_c, delayed(coldest_c)) <= _SNOW_AIR_C
    # A weather model may put a fall a day out, or make too little of it.
    possible = cold & (snowfall_mm + np.nan_to_num(delayed(snowfall_mm)) != 0)
    warmth = np.nan_to_num(np.maximum(mean_c, 0))
    bare = _first_level(performance, possible)
    covered = np.zeros(performance.shape, dtype=bool)
    under: list[float] | None = None  # the cover's shares of bare output, while it lasts
    thaw = 0.0
    days = zip(
        performance.tolist(), possible.tolist(), (snowfall_mm >= _FALL_MM).tolist(), strict=True
    )
    for day, (value, may_settle, fell) in enumerate(days):
        level = median(bare[-7:]) if fell or may_settle or under is not None else math.nan
        share = value / level if level > 0 else math.nan
        if fell or (under is None and may_settle and share < 1 - _DROP):
            under, thaw = [], 0.0
        elif under is not None and share > 1 - _DROP / 2:
            under = None
        elif under is not None and (thaw > _THAW_DEGREE_DAYS or _is_steady(under)):
            # What is left is no snow, and the next frost must not make it so.
            bare, under = bare + [level * part for part in under[-7:]], None
        if under is not None:
            covered[day] = True
            thaw += warmth[day]
        if not math.isnan(value):
            if under is None:
                bare.append(value)
            else:
                under.append(share)
    return covered


def _first_level(performance: Floats, snow_possible: Bools) -> list[float]:
    """A record may begin under snow."""
    known = np.isfinite(performance)
    if (mild := performance[known & ~snow_possible][:7]).size == 7:
        return [float(np.median(mild))]
    return [
        float(np.quantile(performance[known][:_FIRST_DAYS], _BARE_QUANTILE))
        if known.any()
        else math.nan
    ]


def _is_steady(shares: list[float]) -> bool:
    """Most of the last days agree. The others may be a weather service's errors."""
    last = sorted(shares[1 - 2 * _STEADY_DAYS :])
    spans = zip(last, last[_STEADY_DAYS - 1 :], strict=False)
    return any(low > _LEAST_STEADY and high - low < _STEADY_RANGE for low, high in spans)
