"""Turn a file's rows into weather that the models can take.

The rows are put on an even grid, and their times are checked against the sun. Short gaps are filled
and long ones are refused. Then any missing part of the irradiance is derived from the others, and a
missing temperature or wind gets a usual value. Each such decision adds a note.
"""

import numpy as np

from sunward_core import sun
from sunward_core.arrays import Floats
from sunward_core.errors import InputError
from sunward_core.i18n import mark, tr
from sunward_core.weather import gaps, timing
from sunward_core.weather.light import Sun, components
from sunward_core.weather.record import Name, RawWeather, Weather, WeatherHints

_LIGHTS: tuple[Name, ...] = ("ghi", "dni", "dhi", "poa", "poa_beam", "poa_ground")
_USUAL: dict[Name, tuple[float, str]] = {
    "air_c": (15, mark("It has no air temperature, so 15 °C was taken.")),
    "wind_m_s": (2, mark("It has no wind, so 2 m/s was taken.")),
}
# These limits are rules of thumb.
_LEAST_PEAK_W_M2 = 10  # a lower peak means another unit, or no sunshine
_MOST_MISSING = 0.5  # a column other than irradiance is dropped if a larger share is empty
_SAME_PLACE_DEG = 0.5
_RAIN_MM_A_YEAR = (20, 8000)  # less is a column of zeros, and more a column of markers


def finished(found: RawWeather, known: WeatherHints) -> Weather:
    place = _place(found, known)
    starts_s, step_s, values = gaps.on_grid(found)
    main = next((values[name] for name in ("ghi", "poa", "dhi") if name in values), None)
    if main is None or np.nanmax(main) < _LEAST_PEAK_W_M2:
        raise InputError(tr("it has no sunshine in W/m². Give a file with GHI, or check --unit."))
    span = gaps.usable_span(found, np.isnan(main), step_s)
    starts_s, values = starts_s[span], {name: column[span] for name, column in values.items()}
    if starts_s.size * step_s < 86_400 - step_s:
        raise InputError(tr("it has less than a day of weather. Give a longer record."))
    moved_s, after_s = timing.settled(found, values, starts_s, step_s, place)
    starts_s = starts_s + moved_s
    is_mean = found.instant_s is None
    instants_s = starts_s.astype(float) + after_s
    sun_s = timing.lit_middles_s(starts_s, step_s, place) if is_mean else instants_s
    is_day = sun.direction(sun_s, *place)[2] > 0
    gaps.check_gaps(found, np.isnan(main[span]), is_day, starts_s, known.max_gap_pct)

    sound = {}
    for name, column in values.items():
        if name in _LIGHTS:
            column = np.where(np.isnan(column) & ~is_day, 0, column)
        if np.isnan(column).mean() <= (
            known.max_gap_pct / 100 if name in _LIGHTS else _MOST_MISSING
        ):
            sound[name] = (
                np.nan_to_num(column) if name == "rain_mm" else gaps.filled(column, step_s)
            )
    plane = found.plane or known.plane
    ghi, dni, dhi = components(sound, plane, Sun.at(sun_s, *place), found.notes)
    found.notes += [tr(note) for name, (_, note) in _USUAL.items() if name not in sound]
    usual = {name: sound.get(name, np.full(ghi.size, v)) for name, (v, _) in _USUAL.items()}
    offset_s = found.utc_offset_s
    return Weather(
        format=found.format,
        latitude=place[0],
        longitude=place[1],
        utc_offset_s=3600 * round(place[1] / 15) if offset_s is None else offset_s,
        start_s=int(starts_s[0]),
        step_s=step_s,
        sun_s=sun_s,
        ghi=ghi,
        dni=dni,
        dhi=dhi,
        air_c=usual["air_c"],
        wind_m_s=usual["wind_m_s"],
        humidity_pct=sound.get("humidity_pct"),
        rain_mm=_believable(sound.get("rain_mm"), step_s),
        snow_cm=sound.get("snow_cm"),
        measured=(plane, sound["poa"]) if plane and "ghi" not in sound and "poa" in sound else None,
        is_typical=found.is_typical,
        notes=found.notes,
    )


def _place(found: RawWeather, known: WeatherHints) -> timing.Place:
    latitude, longitude = found.latitude, found.longitude
    if latitude is None or longitude is None:
        latitude, longitude = known.latitude, known.longitude
    elif any(
        given is not None and abs(given - own) > _SAME_PLACE_DEG
        for given, own in ((known.latitude, latitude), (known.longitude, longitude))
    ):
        found.notes.append(
            tr(
                "It is for {latitude:g}, {longitude:g}, and that place was taken.",
                latitude=latitude,
                longitude=longitude,
            )
        )
    if latitude is None or longitude is None:
        raise InputError(tr("it does not say where it is. Give --latitude and --longitude."))
    if not (
        abs(latitude) <= 90 and abs(longitude) <= 180 and abs(found.utc_offset_s or 0) < 54_000
    ):
        raise InputError(tr("its place or its zone is not on Earth. Correct its heading."))
    return latitude, longitude


def _believable(rain_mm: Floats | None, step_s: int) -> Floats | None:
    if rain_mm is None or rain_mm.size * step_s < 180 * 86_400:
        return rain_mm
    a_year_mm = rain_mm.mean() * 365 * 86_400 / step_s
    return rain_mm if _RAIN_MM_A_YEAR[0] < a_year_mm < _RAIN_MM_A_YEAR[1] else None
