"""One day of a site is reduced to the summaries that each method needs, with no I/O."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from sunward_cloud.checkups.readings import PER_HOUR, STEP_S, IntervalArrays
from sunward_cloud.checkups.records import DayStats, Hours
from sunward_cloud.diagnostics import expected, performance, pipeline, quality, strings
from sunward_core.arrays import Bools, Floats
from sunward_core.records import SiteInfo


class Summaries(NamedTuple):
    outline: DayStats
    strings: strings.DaySummary | None
    plant: expected.Day | None
    light: performance.Day | None


def summarise(
    day: date, arrays: IntervalArrays, hours: Hours | None, info: SiteInfo
) -> Summaries | None:
    """Summarise a day, or give None if it has no readings of PV."""
    pv_w, channels = arrays.pv_w(), arrays.channels()
    if pv_w is None and not channels:
        return None
    sky, held_back = _SiteWeather(arrays, hours), _held_back(arrays, info)
    of_strings = plant = of_performance = None
    if len(channels) > 1:
        names, values, volts = zip(*channels, strict=True)
        blank = np.full(arrays.steps, np.nan)
        voltage_v = np.array([blank if each is None else each for each in volts])
        readings = strings.Readings(
            names, arrays.start_s, STEP_S, np.array(values), voltage_v, sky.poa_w_m2, held_back
        )
        of_strings = strings.summarise_day(readings)
    if pv_w is not None and (weather := sky.weather()):
        place, rated_w = (info.latitude, info.longitude), max(1000 * info.pv_kwp, 100)
        plant = expected.summarise_day(
            arrays.start_s, STEP_S, pv_w, weather, *place, held_back, rated_w
        )
        of_performance = _performance_day(day, arrays, pv_w, sky, held_back)
    stats = _day_stats(arrays, sky, [values for _, values, _ in channels])
    return Summaries(stats, of_strings, plant, of_performance)


class _SiteWeather:
    """The weather comes from the site's own sensors where it has them, or else from the service."""

    def __init__(self, arrays: IntervalArrays, hours: Hours | None) -> None:
        self._arrays, self._hours = arrays, hours
        self.poa_w_m2 = arrays.sensor("poa_w_m2")
        self.light_w_m2 = self.from_service("ghi_w_m2") if self.poa_w_m2 is None else self.poa_w_m2
        self.air_c = self.measured_or_service("air_temp_c", "air_c")
        self.snowfall_mm = self.from_service("snowfall_mm", 1 / PER_HOUR)

    def from_service(self, name: str, scale: float = 1.0) -> Floats | None:
        if self._hours is None:
            return None
        first = (self._arrays.start_s - self._hours.start_s) // STEP_S
        steps: Floats = scale * np.repeat(getattr(self._hours, name), PER_HOUR)
        return steps[first : first + self._arrays.steps]

    def measured_or_service(self, field: str, name: str) -> Floats | None:
        measured = self._arrays.sensor(field)
        return self.from_service(name) if measured is None else measured

    def weather(self) -> expected.Weather | None:
        if self.poa_w_m2 is not None:
            start_s = self._arrays.start_s
            return expected.Weather(
                start_s, STEP_S, self.poa_w_m2, True, self.air_c, self.snowfall_mm
            )
        if (hours := self._hours) is None:
            return None
        ghi, air_c, snow_mm = np.array([hours.ghi_w_m2, hours.air_c, hours.snowfall_mm])
        return expected.Weather(hours.start_s, 3600, ghi, False, air_c, snow_mm)


def _held_back(arrays: IntervalArrays, info: SiteInfo) -> Bools:
    """Mark the steps in which the inverter was not free to take all that the modules had."""
    outage_s, export_w = arrays.plant("outage_s"), arrays.mean_power_w("export_wh")
    held = np.zeros(arrays.steps, bool) if outage_s is None else outage_s > 0
    if info.battery_kwh:
        soc_pct = arrays.plant("soc_pct")
        soc_pct = np.full(arrays.steps, np.nan) if soc_pct is None else soc_pct
        charge_w = arrays.mean_power_w("charge_wh")
        held |= quality.curtailed(STEP_S, soc_pct=soc_pct, export_w=export_w, charge_w=charge_w)
    elif export_w is not None:
        held |= quality.curtailed(STEP_S, export_w=export_w)
    return held


def _performance_day(
    day: date, arrays: IntervalArrays, pv_w: Floats, sky: _SiteWeather, held_back: Bools
) -> performance.Day:
    assert sky.light_w_m2 is not None
    readings = performance.Readings(
        start_s=arrays.start_s,
        step_s=STEP_S,
        power_w=pv_w,
        irradiance_w_m2=sky.light_w_m2,
        in_plane=sky.poa_w_m2 is not None,
        module_c=arrays.sensor("module_temp_c"),
        air_c=sky.air_c,
        humidity_pct=sky.measured_or_service("humidity_pct", "humidity_pct"),
        rain_mm=sky.from_service("rain_mm", 1 / PER_HOUR),
        snowfall_mm=sky.snowfall_mm,
        held_back=held_back,
    )
    bounds_s = arrays.start_s, arrays.start_s + arrays.steps * STEP_S
    return performance.summarise_days(readings, {day: bounds_s})[0]


def _day_stats(arrays: IntervalArrays, sky: _SiteWeather, channels: list[Floats]) -> DayStats:
    pv_wh, air_c = arrays.plant("pv_wh"), _known(sky.air_c)
    snowfall_mm = _known(sky.snowfall_mm)
    price = arrays.plant("price")
    levels = _known(np.array([_per_unit(values, sky.light_w_m2) for values in channels]))
    return DayStats(
        start_s=arrays.start_s,
        end_s=arrays.start_s + arrays.steps * STEP_S,
        pv_kwh=float(_known(pv_wh).sum()) / 1000,
        price=_per_unit(None if price is None or pv_wh is None else price * pv_wh, pv_wh),
        performance=float(pipeline.middle_of_wired(levels, levels)),
        coldest_c=float(air_c.min()) if air_c.size else math.nan,
        mean_c=float(air_c.mean()) if air_c.size else math.nan,
        snowfall_mm=float(snowfall_mm.sum()) if snowfall_mm.size else math.nan,
    )


def _known(values: Floats | None) -> Floats:
    return np.empty(0) if values is None else values[np.isfinite(values)]


def _per_unit(values: Floats | None, units: Floats | None) -> float:
    if values is None or units is None:
        return math.nan
    both = np.isfinite(values) & (units > 0)
    return float(values[both].sum() / units[both].sum()) if both.any() else math.nan
