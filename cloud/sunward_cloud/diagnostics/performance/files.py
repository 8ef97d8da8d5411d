"""This module makes day summaries from a user's tables of power and weather."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date

import msgspec
import numpy as np

from sunward_cloud.diagnostics import quality
from sunward_cloud.diagnostics.exports.columns import IRRADIANCE, POWER, SNOW
from sunward_cloud.diagnostics.exports.series import ColumnSeries, read_series
from sunward_cloud.diagnostics.performance import columns
from sunward_cloud.diagnostics.performance.day import SHORT_STEP_S, Day, Readings, summarise_days
from sunward_cloud.diagnostics.performance.rain import Total, fallen_mm
from sunward_cloud.diagnostics.quality.windows import steps_past_midnight
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S, HOUR_S, from_unix
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr, tr_count
from sunward_core.table import Column, Field, Table
from sunward_core.table.fields import listed
from sunward_core.table.quantities import quantity, without_obvious
from sunward_core.table.steps import grid

_Found = Mapping[Field, tuple[Table, Column]]
# These values are Sunward's own.
_HUMIDITY_AS_SHARE = 1.05  # a column that never exceeds this runs from 0 to 1, not in %
_NEAR_MIDNIGHT_S = 2 * HOUR_S  # between solar midnight and a local clock's
_NIGHT_END_S = 3 * HOUR_S  # so little of a day, at either end of a record, holds no sun
_TOTAL_NOTES = {
    Total.RUNNING: mark("Column {column} was read as a running total."),
    Total.DAILY: mark("Column {column} was read as a total that starts again each day."),
}


@dataclass(frozen=True)
class Record:
    days: list[Day]
    has_scale: bool  # the power's unit is known, so energies mean something
    notes: list[str]


def read_record(plant: Table, weather: Sequence[Table] = ()) -> Record:
    """Weather that the `weather` tables lack is looked for beside the power."""
    plant.check_names(columns.FIELDS)
    notes: list[str] = []
    found = _find(plant, weather)
    series = _series(found, notes)
    own, sun = series[POWER], series[IRRADIANCE]
    step_s = max(own.step_s, sun.step_s)
    times_s = grid(own.start_s, own.end_s, step_s, max(own, sun, key=_step).start_s % step_s)
    values = {field: each.on(times_s, step_s) for field, each in series.items()}
    if not np.isfinite(values[IRRADIANCE] + values[POWER]).any():
        raise plant.origin.error(
            "no time has both power and irradiance. Give weather for the same days."
        )
    readings = Readings(
        start_s=int(times_s[0]),
        step_s=step_s,
        # Some meters count generation as negative.
        power_w=1000 * values[POWER] * (-1 if np.nansum(values[POWER]) < 0 else 1),
        irradiance_w_m2=values[IRRADIANCE],
        in_plane=columns.is_in_plane(found[IRRADIANCE][1]),
        module_c=values.get(columns.MODULE_TEMP),
        air_c=values.get(columns.AIR_TEMP),
        humidity_pct=values.get(columns.HUMIDITY),
    )
    bounds_s = _day_bounds(readings)
    days = summarise_days(_with_clocks_aligned(readings, notes), bounds_s)
    edges_s = np.unique(list(bounds_s.values()))
    for field, name in ((columns.RAIN, "rain_mm"), (SNOW, "snowfall_mm")):
        if field in found:
            sums = _daily_mm(*found[field], field, edges_s, notes)
            days = [
                msgspec.structs.replace(day, **{name: mm})
                for day, mm in zip(days, sums, strict=True)
            ]
    notes += [note for table in (plant, *weather) for note in table.notes]
    notes = without_obvious(list(dict.fromkeys(notes)), "°C", "W/m2", "mm")
    return Record(days, columns.as_stated(POWER, found[POWER][1]).unit is not None, notes)


def _step(series: ColumnSeries) -> int:
    return series.step_s


def _find(plant: Table, weather: Sequence[Table]) -> _Found:
    found = {}
    for field in columns.FIELDS:
        for table in [plant] if field is POWER else [*weather, plant]:
            try:
                column = columns.find(table, field)
            except InputError:
                if table is plant:
                    raise
                continue  # --column may mean another file's
            if column:
                found[field] = table, column
                break
    for field, hint in ((POWER, ""), (IRRADIANCE, ", or give a file that has it with --weather")):
        if field not in found:
            raise plant.origin.error(
                f"no column has values of {field.name}, among {listed(plant.headers)}. "
                f"Name it with --column {field.name}=HEADER{hint}."
            )
    for table in weather:
        if not any(table is its for its, _ in found.values()):
            raise table.origin.error(
                f"no weather that another file does not give among {listed(table.headers)}. "
                "Name it as in --column rain=HEADER, or leave the file out."
            )
    return found


def _series(found: _Found, notes: list[str]) -> dict[Field, ColumnSeries]:
    """Read each field on the time grid of its own table."""
    series = {}
    for table in {id(table): table for table, _ in found.values()}.values():
        own = {f: c for f, (t, c) in found.items() if t is table and f not in (columns.RAIN, SNOW)}
        wanted = {column.index: columns.as_stated(field, column) for field, column in own.items()}
        read = read_series(table, wanted, notes) if own else {}
        for field, column in own.items():
            each = read[column.index]
            if field is columns.HUMIDITY and not (each.values > _HUMIDITY_AS_SHARE).any():
                each = replace(each, values=100 * each.values)
            series[field] = each
    return series


def _with_clocks_aligned(readings: Readings, notes: list[str]) -> Readings:
    grid_s = readings.start_s, readings.step_s
    shifts = quality.clock_shifts(
        readings.power_w, *grid_s, irradiance_w_m2=readings.irradiance_w_m2
    )
    # Snow and outages also move a day's ends. Days that are in doubt are judged one by one.
    shifts = [shift for shift in shifts if shift.sure]
    if not shifts:
        return readings
    days = round(sum(shift.end_s - shift.start_s for shift in shifts) / DAY_S)
    notes.append(
        tr_count(
            "The clocks of power and irradiance differed on {count} day. That was corrected.",
            "The clocks of power and irradiance differed on {count} days. That was corrected.",
            days,
        )
    )
    return replace(readings, power_w=quality.unshifted(readings.power_w, *grid_s, shifts))


def _day_bounds(readings: Readings) -> dict[date, tuple[int, int]]:
    """Begin each day at solar midnight, in any time zone. A day has the date of its noon."""
    start_s, step_s = readings.start_s, readings.step_s
    first_s = start_s
    if step_s <= SHORT_STEP_S:
        first_s -= steps_past_midnight(readings.irradiance_w_m2, step_s) * step_s
        # A local clock's own midnight is near enough, and is when its rain gauge starts again.
        off_s = (first_s + DAY_S // 2) % DAY_S - DAY_S // 2
        first_s -= off_s if abs(off_s) <= _NEAR_MIDNIGHT_S else 0
    if first_s + DAY_S - start_s < _NIGHT_END_S:
        first_s += DAY_S
    starts_s = range(
        first_s, max(first_s + 1, start_s + step_s * readings.power_w.size - _NIGHT_END_S), DAY_S
    )
    return {from_unix(each + DAY_S // 2).date(): (each, each + DAY_S) for each in starts_s}


def _daily_mm(
    table: Table, column: Column, field: Field, edges_s: Ints, notes: list[str]
) -> list[float | None]:
    """Sum the rows themselves, since a mean over a step would lose or invent rain."""
    logged_mm: Floats = quantity(column, field, None)
    known = logged_mm >= 0
    times_s, rows = np.unique(table.times(UTC)[known], return_index=True)
    each_mm, total = fallen_mm(times_s, logged_mm[known][rows])
    if total:
        notes.append(tr(_TOTAL_NOTES[total], column=column.label))
    if times_s.size > 1 and np.median(np.diff(times_s)) >= DAY_S - HOUR_S:
        times_s = times_s + DAY_S // 2  # a row for each date
    sums, counts = (np.histogram(times_s, edges_s, weights=w)[0] for w in (each_mm, None))
    return [round(mm, 2) if n else None for mm, n in zip(sums.tolist(), counts, strict=True)]
