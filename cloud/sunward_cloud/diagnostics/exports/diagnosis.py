"""A plant's files go through `diagnostics.pipeline`, as far as their data allow."""

from collections.abc import Callable
from dataclasses import replace

import msgspec
import numpy as np

from sunward_cloud.diagnostics import expected, pipeline
from sunward_cloud.diagnostics.exports.plant import Plant
from sunward_cloud.diagnostics.findings import Finding
from sunward_cloud.diagnostics.robust import filled, largest, upper
from sunward_cloud.diagnostics.strings import Readings, Report, summarise_day
from sunward_core import sun
from sunward_core.arrays import Floats
from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.i18n import tr, tr_count

_DAYLIGHT_W_M2 = 10
_SUN_UP = 0.02  # the sine of its height: about a degree


def diagnose(plant: Plant, advance: Callable[[], None] = lambda: None) -> Report:
    """Compare the channels with their peers and, given weather, the plant with its own past.

    `advance` is called after each day.
    """
    readings = plant.readings
    notes = [*plant.notes]
    snow = pipeline.snow_steps(readings, plant.air_c, plant.snowfall_mm)
    if snow is not None and snow.any():
        days = round(snow.sum() * readings.step_s / DAY_S)
        notes.append(
            tr_count(
                "Left out as snow-covered: {count:,} day.",
                "Left out as snow-covered: {count:,} days.",
                days,
            )
        )
    summaries = []
    for day in replace(readings, excluded=snow).days():
        if np.isfinite(day.values).any(0).sum() * day.step_s >= HOUR_S:
            summaries.append(summarise_day(day))
        advance()
    report, of_strings = pipeline.judge_strings(summaries)
    wired = [row for row, c in enumerate(readings.channels) if c not in report.unused]
    has_weather = readings.poa_w_m2 is not None and readings.step_s <= HOUR_S
    whole = _whole_plant(plant, wired, of_strings, notes) if has_weather and wired else []
    if not wired:
        notes.append(tr("No channel gives anything, so nothing could be judged."))
    elif not report.histories and not has_weather:
        notes.append(
            tr("A single channel has no peer. Add a file with the irradiance to judge it.")
        )
    report = msgspec.structs.replace(report, findings=[*whole, *of_strings])
    return report.with_notes([*notes, *report.shown_notes])


def _whole_plant(
    plant: Plant, wired: list[int], known: list[Finding], notes: list[str]
) -> list[Finding]:
    """Judge the better channels' output, so that a string's fault is not reported twice."""
    readings = plant.readings
    assert readings.poa_w_m2 is not None
    first = readings.channels[wired[0]]
    rows = [r for r in wired if readings.channels[r].part is first.part]
    rows = [r for r in rows if readings.channels[r].unit == first.unit]
    power, has_scale = _power_w(readings, rows)
    shares, tops = pipeline.peak_shares(power)
    total = replace(readings, values=upper(shares)[None] * np.nansum(tops))
    place = _place(readings, readings.poa_w_m2)
    days = [
        expected.summarise_day(day.start_s, day.step_s, day.values[0], _weather(plant, day), *place)
        for day in total.days()
    ]
    findings, _ = expected.review(days, None)
    if len(wired) == 1 and len(days) < expected.LEARNING_DAYS:
        notes.append(tr("A single channel is judged against its own past, which takes two weeks."))
    changes: dict[str, object] = {} if has_scale else {"lost_kwh": None, "lost_kwh_per_day": None}
    if len(rows) == 1:
        changes |= {"channel": first.name, "inverter": first.inverter}
    findings = pipeline.unexplained(findings, known, includes_faulty_strings=False)
    return [msgspec.structs.replace(found, **changes) for found in findings]


def _weather(plant: Plant, day: Readings) -> expected.Weather:
    assert day.poa_w_m2 is not None
    first = (day.start_s - plant.readings.start_s) // day.step_s
    air_c, snowfall_mm = (
        None if series is None else series[first : first + day.poa_w_m2.size]
        for series in (plant.air_c, plant.snowfall_mm)
    )
    return expected.Weather(day.start_s, day.step_s, day.poa_w_m2, True, air_c, snowfall_mm)


def _power_w(readings: Readings, rows: list[int]) -> tuple[Floats, bool]:
    """Give the channels' power, and whether it really is in watts."""
    values, unit = readings.values[rows], readings.channels[rows[0]].unit
    if unit == "A" and readings.voltage_v is not None:
        volts = readings.voltage_v[rows]
        if np.isfinite(largest(volts)).all():
            return filled(values * volts, np.where(values == 0, 0, np.nan)), True
    return 1000 * values, unit == "kW"


def _place(readings: Readings, light_w_m2: Floats) -> tuple[float, float]:
    """Find a latitude and a longitude whose sun rises and sets when the files say it does."""
    known = np.flatnonzero(np.isfinite(light_w_m2))
    known = known[:: 1 + known.size // 5000]
    times_s, is_day = (
        readings.times_s[known] + readings.step_s // 2,
        light_w_m2[known] > _DAYLIGHT_W_M2,
    )
    noon = np.angle(np.exp(2j * np.pi * times_s[is_day] / DAY_S).sum())
    longitude = float(-np.degrees(noon) % 360 - 180)
    misses = {
        latitude: ((sun.direction(times_s, latitude, longitude)[2] > _SUN_UP) != is_day).sum()
        for latitude in sorted(range(-60, 65, 5), key=abs)
    }
    return min(misses, key=lambda latitude: misses[latitude]), longitude
