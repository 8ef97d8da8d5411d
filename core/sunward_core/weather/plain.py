"""A table of weather with no provider's heading, through the core reader."""

from datetime import UTC, timedelta, timezone

import numpy as np

from sunward_core.table import Field, Table, time_series
from sunward_core.table.timeline import read_timeline
from sunward_core.weather.record import Name, RawWeather

_NO_ZONE = timezone(timedelta(), "unknown")
_LIGHT = (100, 1500)
_IRRADIANCE = ("irradiance", "radiation", "irradiation")
FIELDS: dict[Name, Field] = {
    "ghi": Field(
        "ghi",
        "W/m2",
        (
            *(
                f"{kind} {word}"
                for kind in ("", "global", "global horizontal", "solar", "shortwave")
                for word in _IRRADIANCE
            ),
            *("G(h)", "global", "сонячна радіація", "радіація", "інсоляція", "сумарна радіація"),
        ),
        required=False,
        plausible=_LIGHT,
    ),
    "dni": Field(
        "dni", "W/m2", ("direct normal irradiance", "direct normal", "Gb(n)"), False, (0, 1500)
    ),
    "dhi": Field(
        "dhi",
        "W/m2",
        (
            "diffuse",
            "Gd(h)",
            *(f"diffuse{h} {w}" for h in ("", " horizontal") for w in _IRRADIANCE),
        ),
        required=False,
        plausible=(0, 1500),
    ),
    "poa": Field(
        "poa", "W/m2", ("poa global", "poa irradiance", "gti", "G(i)", "tilted"), False, _LIGHT
    ),
    "air_c": Field(
        "air",
        "°C",
        (
            *("temperature", "temp", "temp air", "air temperature", "ambient temperature", "T2m"),
            *(
                "temperature 2m",
                "ambient",
                "tamb",
                "dry bulb",
                "температура",
                "температура повітря",
            ),
        ),
        required=False,
        plausible=(0, 60),
    ),
    "wind_m_s": Field(
        "wind", "m/s", ("wind speed", "WS10m", "вітер", "швидкість вітру"), False, (0, 40)
    ),
    "humidity_pct": Field(
        "humidity", "%", ("relative humidity", "rh", "вологість"), False, (0, 105)
    ),
    "rain_mm": Field("rain", "mm", ("precipitation", "rainfall", "опади", "дощ"), False, (0, 100)),
    "snow_cm": Field("snow_depth", "cm", ("висота снігу",), False, (0, 500)),
}


def read_plain(table: Table) -> RawWeather:
    if not any(table.get(FIELDS[name]) for name in ("ghi", "dhi", "poa")):
        table.find(FIELDS["ghi"])  # raises, with the headers that there are
    timeline = read_timeline(table.columns, UTC)
    times_s, options = timeline.times_s, table.origin.options
    found = RawWeather("table", times_s, {})
    found.is_typical = 8700 <= times_s.size <= 8784 and bool(np.ptp(times_s) > 700 * 86_400)
    if found.is_typical:
        hours = np.ones(times_s.size)
        found.values = {n: table.values(f, hours) for n, f in FIELDS.items() if table.get(f)}
        found.starts_s = times_s - 3600 * (options.stamps == "end")
        found.notes = table.notes
    else:
        series = time_series(table, list(FIELDS.values()), UTC)
        found.starts_s, found.notes = series.times_s, series.notes
        found.values = {
            n: series.values[f.name] for n, f in FIELDS.items() if f.name in series.values
        }
    has_zone = timeline.zone is None or timeline.column.zone(_NO_ZONE) is not _NO_ZONE
    found.doubt = "zone" if not has_zone else "none" if options.stamps else "stamps"
    return found
