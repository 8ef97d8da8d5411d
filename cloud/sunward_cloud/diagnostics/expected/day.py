"""A day's power and weather are reduced to the hours that can serve as evidence."""

import math
import zlib
from dataclasses import dataclass

import msgspec
import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.quality.windows import finite
from sunward_core import sun
from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import HOUR_S
from sunward_core.table.steps import grid_means

# These thresholds are Sunward's own. benchmarks/expected_power.py scores them on real series.
_LEAST_LIGHT_W_M2 = 80
_LOWEST_SUN = math.sin(math.radians(7))
_COLDEST_C = -70
_HOTTEST_C = 65
_MOST_LIGHT_W_M2 = 1600
_LEAST_HOUR = 0.5  # of an hour must be usable
_LEAST_COARSE_HOUR = 0.75  # the same, where the weather comes in longer steps
_IDLE = 0.005  # of the rated power
_LEAST_OUTLIER = 0.05  # likewise


@dataclass(frozen=True)
class Weather:
    """The weather is given as means over even steps of any length, from `start_s` on.

    Open-Meteo stamps an hour's irradiance and snowfall with its end: take an hour off.
    The series may reach beyond the day.
    """

    start_s: int
    step_s: int
    irradiance_w_m2: Floats
    from_sensor: bool  # in the modules' plane; else a weather service's, on the horizontal
    air_c: Floats | None = None
    snowfall_mm: Floats | None = None  # depth of fresh snow in each step


class Hour(msgspec.Struct, frozen=True, array_like=True, gc=False):
    time_s: int
    power_w: float
    irradiance_w_m2: float
    air_c: float | None
    sun_east: float
    sun_north: float
    sun_up: float


class Day(msgspec.Struct, frozen=True, kw_only=True):
    start_s: int
    end_s: int
    from_sensor: bool
    hours: list[Hour]
    coldest_c: float | None
    mean_c: float | None
    snowfall_mm: float | None
    left_out_h: dict[str, float]  # daylight that is no evidence, by the first reason that applies

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(msgspec.msgpack.encode(self))


def summarise_day(
    start_s: int,
    step_s: int,
    power_w: Floats,
    weather: Weather,
    latitude: float,
    longitude: float,
    held_back: Bools | None = None,
    rated_w: float = 2000,
) -> Day:
    """`power_w` runs from local midnight, with NaN for gaps.

    `held_back` marks the steps of `quality.curtailed`, of planned stops and of grid outages.
    `rated_w` tells an idle inverter's steady offset from a stuck reading; a rough figure will do.
    """
    times_s = start_s + step_s * np.arange(power_w.size)
    light = _on_steps(_trusted_light(weather), weather, times_s, step_s)
    air_c = _on_steps(weather.air_c, weather, times_s, step_s)
    snow_mm = _on_steps(weather.snowfall_mm, weather, times_s, step_s) * step_s / weather.step_s
    towards = sun.direction(times_s + step_s // 2, latitude, longitude)
    usable = (towards[2] > _LOWEST_SUN) & ~(light < _LEAST_LIGHT_W_M2)
    left_out_h = {}
    for reason, mask in _exclusions(power_w, light, step_s, held_back, rated_w).items():
        if steps := int((usable & mask).sum()):
            left_out_h[reason] = round(steps * step_s / HOUR_S, 2)
        usable &= ~mask
    # An hourly mean of the light says little about part of that hour.
    least_s = HOUR_S * (
        _LEAST_HOUR if weather.step_s <= max(step_s, HOUR_S / 4) else _LEAST_COARSE_HOUR
    )
    hour_of = (times_s - weather.start_s % HOUR_S) // HOUR_S
    columns = np.array([times_s, power_w, light, air_c, *towards])
    spans = (columns[:, usable & (hour_of == hour)] for hour in np.unique(hour_of[usable]))
    known_c = air_c[(air_c > _COLDEST_C) & (air_c < _HOTTEST_C)]
    return Day(
        start_s=start_s,
        end_s=start_s + step_s * power_w.size,
        from_sensor=weather.from_sensor,
        hours=[_hour(span) for span in spans if span.shape[1] * step_s >= least_s],
        coldest_c=round(float(known_c.min()), 1) if known_c.size else None,
        mean_c=round(float(known_c.mean()), 1) if known_c.size else None,
        snowfall_mm=round(float(np.nansum(snow_mm)), 1) if np.isfinite(snow_mm).any() else None,
        left_out_h=left_out_h,
    )


def _trusted_light(weather: Weather) -> Floats:
    light = weather.irradiance_w_m2
    # A cloud that dims the power too is no outlier, so only the impossible goes.
    wrong = (light > _MOST_LIGHT_W_M2) | quality.stale(light, weather.step_s)
    return np.where(wrong | quality.interpolated(light, weather.step_s), np.nan, light)


def _on_steps(values: Floats | None, weather: Weather, times_s: Ints, step_s: int) -> Floats:
    if values is None or not values.size or not times_s.size:
        return np.full(times_s.size, np.nan)
    starts_s = weather.start_s + weather.step_s * np.arange(values.size)
    return grid_means(starts_s, starts_s + weather.step_s, finite(values), times_s, step_s)


def _exclusions(
    power_w: Floats, light: Floats, step_s: int, held_back: Bools | None, rated_w: float
) -> dict[str, Bools]:
    live_w = np.where(power_w > _IDLE * rated_w, power_w, 0.0)
    # Held-back power may well begin late and end early by itself.
    free_w = power_w if held_back is None else np.where(held_back, np.nan, power_w)
    return {
        "missing": quality.missing(power_w),
        "no weather": quality.missing(light),
        "curtailed": np.zeros(power_w.shape, dtype=bool) if held_back is None else held_back,
        "clock": np.full(power_w.shape, quality.out_of_step(free_w, light, step_s)),
        "clipped": quality.clipped(live_w, step_s),
        "stale": quality.stale(live_w, step_s),
        "interpolated": quality.interpolated(live_w, step_s),
        "outlier": quality.outliers(power_w, step_s) & (np.abs(power_w) > _LEAST_OUTLIER * rated_w),
        "derated": quality.derated(live_w, light, step_s),
    }


def _hour(columns: Floats) -> Hour:
    _, power_w, light, air_c, *towards = columns.mean(1).tolist()
    return Hour(
        int(columns[0, 0]),
        round(power_w, 2),
        round(light, 1),
        round(air_c, 1) if _COLDEST_C < air_c < _HOTTEST_C else None,
        *(round(part, 3) for part in towards),
    )
