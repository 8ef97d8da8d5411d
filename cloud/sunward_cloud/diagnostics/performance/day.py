"""This module reduces a day's power and weather to what its brightest trusted readings show."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import msgspec
import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.quality.windows import finite, usual_peak
from sunward_cloud.diagnostics.robust import only
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import HOUR_S

# These values are Sunward's own. A reading outside its range is a sensor's error.
_LIGHT_RANGE_W_M2 = -50, 1600
_MODULE_RANGE_C = -60, 100
_AIR_RANGE_C = -70, 65
_HUMIDITY_RANGE_PCT = 0, 105
_RAIN_RANGE_MM = 0, 2000
_SNOWFALL_RANGE_MM = 0, 5000
SHORT_STEP_S = 3 * HOUR_S  # up to this, the steps show the shape of a day
_CLOCKS_AGREE_S = HOUR_S / 4  # between the centres of a day's power and of its light
_STOPPED_SHARE = 0.01  # of the usual peak power
_LEAST_LIGHT_W_M2 = 150
_LEAST_MEAN_LIGHT_W_M2 = 40  # in steps so long that they take in the night
_BRIGHT = 0.65  # of the day's best light; a low sun adds reflection and shadows
_BEST_LIGHT_QUANTILE = 0.9


@dataclass(frozen=True)
class Readings:
    """The arrays hold means over even steps, all on one grid, with NaN for gaps."""

    start_s: int
    step_s: int
    power_w: Floats
    irradiance_w_m2: Floats
    in_plane: bool = True  # else on the horizontal, as a weather service gives it
    module_c: Floats | None = None
    air_c: Floats | None = None
    humidity_pct: Floats | None = None
    rain_mm: Floats | None = None  # in each step
    snowfall_mm: Floats | None = None
    held_back: Bools | None = None  # `quality.curtailed`, planned stops and outages


class Sample(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A sample holds the means of a day's readings that were kept."""

    power_w: float
    irradiance_w_m2: float
    module_c: float | None
    air_c: float | None
    hours: float
    unrest: float  # the light's usual change between steps, as a share: small under a clear sky


class Day(msgspec.Struct, frozen=True, kw_only=True):
    date: date
    in_plane: bool = True
    sample: Sample | None = None
    insolation_kwh_m2: float = 0.0
    energy_kwh: float = 0.0
    coldest_c: float | None = None
    mean_c: float | None = None
    humidity_pct: float | None = None
    rain_mm: float | None = None
    snowfall_mm: float | None = None


def summarise_days(readings: Readings, bounds_s: Mapping[date, tuple[int, int]]) -> list[Day]:
    """Summarise each date, between its start and its end. A day may have any length."""
    start_s, step_s, size = readings.start_s, readings.step_s, readings.power_w.size
    power_w = finite(readings.power_w)
    light = _within(readings.irradiance_w_m2, size, *_LIGHT_RANGE_W_M2)
    module_c = _within(readings.module_c, size, *_MODULE_RANGE_C)
    air_c = _within(readings.air_c, size, *_AIR_RANGE_C)
    humidity_pct = _within(readings.humidity_pct, size, *_HUMIDITY_RANGE_PCT)
    rain_mm = _within(readings.rain_mm, size, *_RAIN_RANGE_MM)
    snowfall_mm = _within(readings.snowfall_mm, size, *_SNOWFALL_RANGE_MM)
    usable = _usable(power_w, light, step_s, readings.held_back)
    attached_c = only(module_c, ~quality.loose_sensor(module_c, air_c, light, step_s))
    columns = np.array([power_w, light, attached_c, air_c, np.abs(np.diff(light, prepend=np.nan))])
    outside_c = np.where(np.isnan(air_c), module_c, air_c)
    free_w = power_w if readings.held_back is None else only(power_w, ~readings.held_back)
    kilohours = step_s / HOUR_S / 1000
    days = []
    for day, ends_s in bounds_s.items():
        span = slice(*(max(math.ceil((end_s - start_s) / step_s), 0) for end_s in ends_s))
        apart = _clocks_differ(free_w[span], light[span], step_s, readings.in_plane)
        days.append(
            Day(
                date=day,
                in_plane=readings.in_plane,
                sample=None if apart else _sample(columns[:, span][:, usable[span]], step_s),
                insolation_kwh_m2=_positive_sum(light[span] * kilohours) or 0.0,
                energy_kwh=_positive_sum(power_w[span] * kilohours) or 0.0,
                coldest_c=_rounded(np.fmin.reduce(outside_c[span], initial=np.nan)),
                mean_c=_mean(outside_c[span]),
                humidity_pct=_mean(humidity_pct[span]),
                rain_mm=_positive_sum(rain_mm[span]),
                snowfall_mm=_positive_sum(snowfall_mm[span]),
            )
        )
    return days


def _clocks_differ(power_w: Floats, light: Floats, step_s: int, in_plane: bool) -> bool:
    """Tell whether power and light have different clocks. A quick test passes most days."""
    both = np.where(np.isnan(power_w + light), 0, np.maximum([power_w, light], 0))
    if step_s > HOUR_S or not both.any(1).all():
        return False
    own_s, suns_s = both @ np.arange(light.size) * step_s / both.sum(1)
    if in_plane and abs(own_s - suns_s) < _CLOCKS_AGREE_S:
        return False
    return quality.out_of_step(power_w, light, step_s)


def _within(values: Floats | None, size: int, low: float, high: float) -> Floats:
    if values is None:
        return np.full(size, np.nan)
    return only(values, (values >= low) & (values <= high))


def _usable(power_w: Floats, light: Floats, step_s: int, held_back: Bools | None) -> Bools:
    is_short = step_s <= SHORT_STEP_S
    usable: Bools = light >= (_LEAST_LIGHT_W_M2 if is_short else _LEAST_MEAN_LIGHT_W_M2)
    # A stopped plant says nothing about its modules.
    usable &= power_w > _STOPPED_SHARE * usual_peak(power_w)
    if held_back is not None:
        usable &= ~held_back
    if is_short and usable.any():
        usable &= ~quality.untrusted(np.array([power_w, light]), step_s).any(0)
        usable &= ~(quality.clipped(power_w, step_s) | quality.derated(power_w, light, step_s))
    return usable


def _sample(columns: Floats, step_s: int) -> Sample | None:
    """The rows are power, light, the two temperatures and the change in light."""
    if columns.shape[1] * step_s < HOUR_S:
        return None
    ranked = np.sort(columns[1])
    bright = columns[:, columns[1] >= _BRIGHT * ranked[int(_BEST_LIGHT_QUANTILE * ranked.size)]]
    # Only the middle half is kept, as a cloud may be over the sensor and not over the modules.
    order = np.argsort(bright[0] / bright[1], kind="stable")
    kept = bright[:, order[order.size // 4 : order.size - order.size // 4]]
    power_w, light = kept[:2].mean(1).tolist()
    return Sample(
        power_w=float(f"{power_w:.6g}"),
        irradiance_w_m2=round(light, 2),
        module_c=_mean(kept[2]),
        air_c=_mean(kept[3]),
        hours=round(order.size * step_s / HOUR_S, 2),
        unrest=round((_mean(bright[4]) or 0.0) / light, 3),
    )


def _mean(values: Floats) -> float | None:
    known = values[~np.isnan(values)]
    return _rounded(known.sum() / known.size) if known.size else None


def _positive_sum(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(f"{values[values > 0].sum():.6g}")


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 2)
