"""The formats that pvlib has no reader for: NASA POWER, Open-Meteo and PVWatts."""

import re
from collections.abc import Mapping
from datetime import UTC
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import HOUR_S
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table import Table
from sunward_core.table.cells import Row
from sunward_core.table.numbers import parse_number
from sunward_core.table.timeline import TIME
from sunward_core.weather.record import Name, RawWeather
from sunward_core.weather.sheet import Sheet

NASA_HEADER = r"(?=.*\bYEAR\b).*ALLSKY"
OPEN_METEO_HEADER = r"(?=(.*,)?time(,|$)).*radiation"
PVWATTS_HEADER = "Month,Day,Hour,Beam"

# Of several for one quantity, the last that a file has is taken.
_NASA: dict[str, Name] = {
    "ALLSKY_SFC_SW_DWN": "ghi",
    "ALLSKY_SFC_SW_DNI": "dni",
    "ALLSKY_SFC_SW_DIFF": "dhi",
    "T2M": "air_c",
    "WS2M": "wind_m_s",
    "WS10M": "wind_m_s",
    "RH2M": "humidity_pct",
    "PRECTOTCORR": "rain_mm",
    "SNODP": "snow_cm",
}
_OPEN_METEO: dict[str, Name] = {
    "shortwave_radiation": "ghi",
    "direct_normal_irradiance": "dni",
    "diffuse_radiation": "dhi",
    "temperature_2m": "air_c",
    "windspeed_10m": "wind_m_s",
    "wind_speed_10m": "wind_m_s",
    "relativehumidity_2m": "humidity_pct",
    "relative_humidity_2m": "humidity_pct",
    "rain": "rain_mm",
    "precipitation": "rain_mm",
    "snow_depth": "snow_cm",
}
_PVWATTS: dict[str, Name] = {
    "Beam": "dni",
    "Diffuse": "dhi",
    "Ambient": "air_c",
    "Wind": "wind_m_s",
}
_SCALES = {
    "km/h": 1 / 3.6,
    "mp/h": 0.44704,
    "mph": 0.44704,
    "kn": 0.514444,
    "inch": 25.4,
    "mm/day": 1 / 24,  # a rate, on hourly rows
    "m": 100,
    "ft": 30.48,
    "MJ/hr": 1e6 / 3600,
    "MJ/m^2": 1e6 / 3600,
    "MJ/m^2/hr": 1e6 / 3600,
    "kW-hr/m^2": 1000,
}


def read_nasa_csv(sheet: Sheet, name: str) -> RawWeather:
    table = sheet.table(_block(sheet, NASA_HEADER), name)
    units = dict(re.findall(r"^(\w+) .*\(([^()]+)\)\s*$", sheet.head_text, re.MULTILINE))
    named = {column.header.upper().replace(" ", "_"): column for column in table.columns}
    columns = {key: column.numbers() for key, column in named.items() if key in _NASA}
    place = sheet.number_after("Latitude"), sheet.number_after("Longitude")
    if "HR" not in named:
        raise InputError(tr("it has a row a day. Fetch NASA POWER's hourly data."))
    return _nasa(table.times(UTC), columns, units, place, "in LST" in sheet.head_text)


def read_nasa_json(document: Mapping[str, Any]) -> RawWeather:
    frame = pd.DataFrame(document["properties"]["parameter"], dtype=float)
    if len(frame.index[0]) != len("2025010100"):
        raise InputError(tr("it has no hourly rows. Fetch NASA POWER's hourly data."))
    stamps_s = pd.to_datetime(frame.index, format="%Y%m%d%H").as_unit("s").asi8
    units = {name: about["units"] for name, about in document["parameters"].items()}
    longitude, latitude = map(float, document["geometry"]["coordinates"][:2])
    columns = {name: frame[name].to_numpy() for name in frame}
    is_solar = document["header"].get("time_standard") == "LST"
    return _nasa(stamps_s, columns, units, (latitude, longitude), is_solar)


def _nasa(
    stamps_s: Ints,
    columns: Mapping[str, Floats],
    units: Mapping[str, str],
    place: tuple[float | None, float | None],
    is_solar_time: bool,
) -> RawWeather:
    """Its solar time is that of the nearest 15th meridian. A stamp begins its hour."""
    offset_s = round((place[1] or 0) / 15) * HOUR_S if is_solar_time else 0
    marked = {name: np.where(values <= -990, np.nan, values) for name, values in columns.items()}
    return RawWeather("NASA POWER", stamps_s - offset_s, _converted(marked, units, _NASA), *place)


def read_open_meteo_csv(sheet: Sheet, name: str) -> RawWeather:
    cells = zip(sheet.head[0][1], sheet.head[1][1], strict=False)
    about = {key.lower(): number.value for key, cell in cells if (number := parse_number(cell))}
    if not {"latitude", "longitude"} <= about.keys():
        raise InputError(tr("line 2 does not hold its place. Fetch the file again."))
    table = sheet.table(_block(sheet, OPEN_METEO_HEADER), name)
    columns, units = {}, {}
    for column in table.columns:
        key, _, unit = column.header.lower().partition(" (")
        key = key.replace(" ", "_")
        if key.removesuffix("_instant") in (*_OPEN_METEO, "direct_radiation"):
            columns[key], units[key] = column.numbers(), unit.strip("()")
    is_unix = bool(re.fullmatch(r"\d{9,}", table.find(TIME).first()))
    return _open_meteo(about, table.times(UTC), is_unix, columns, units)


def read_open_meteo_json(document: Mapping[str, Any]) -> RawWeather:
    lit = [k for k in ("hourly", "minutely_15") if "radiation" in " ".join(document.get(k, ()))]
    if not lit:
        raise InputError(
            tr(
                "it has no sunshine. Fetch it with {parameter}.",
                parameter="hourly=shortwave_radiation",
            )
        )
    frame = pd.DataFrame(document[lit[0]])
    times = frame.pop("time")
    is_unix = pd.api.types.is_numeric_dtype(times)
    stamps = pd.DatetimeIndex(pd.to_datetime(times, unit="s" if is_unix else None))
    columns = {key: pd.to_numeric(frame[key], errors="coerce").to_numpy(float) for key in frame}
    units = document.get(f"{lit[0]}_units", {})
    return _open_meteo(document, stamps.as_unit("s").asi8, is_unix, columns, units)


def _open_meteo(
    about: Mapping[str, Any],
    stamps_s: Ints,
    is_unix: bool,
    columns: Mapping[str, Floats],
    units: Mapping[str, str],
) -> RawWeather:
    """Its times keep one offset, summer and winter. A mean is stamped with its end."""
    stamps_s = stamps_s - (0 if is_unix else int(float(about.get("utc_offset_seconds", 0))))
    is_instant = not {"shortwave_radiation", "direct_radiation"} & columns.keys()
    if is_instant:
        columns = {key.removesuffix("_instant"): values for key, values in columns.items()}
    values = _converted(columns, units, _OPEN_METEO)
    if (direct := columns.get("direct_radiation")) is not None:  # on the horizontal: no DNI
        if "ghi" in values:
            values.setdefault("dhi", values["ghi"] - direct)
        elif "dhi" in values:
            values["ghi"] = values["dhi"] + direct
    step_s = int(np.median(np.diff(stamps_s))) if stamps_s.size > 1 else 0
    found = RawWeather("Open-Meteo", stamps_s - (0 if is_instant else step_s), values)
    found.latitude, found.longitude = float(about["latitude"]), float(about["longitude"])
    found.instant_s = 0 if is_instant else None
    return found


def read_pvwatts(sheet: Sheet, name: str) -> RawWeather:
    """It names no year and no zone. A stamp begins its hour."""
    header, *rows = _block(sheet, PVWATTS_HEADER)
    dated = [(line, ["2025", *cells]) for line, cells in rows if cells[0].isdigit()]
    table = sheet.table([(header[0], ["Year", *header[1]]), *dated], name)
    west_deg = sheet.number_after(r"Long\w* \(deg W\)")
    longitude = sheet.number_after(r"Long\w* \(DD\)") if west_deg is None else -west_deg
    latitude = sheet.number_after(r"Lat\w* \((?:deg N|DD)\)")
    found = RawWeather("PVWatts", table.times(UTC), _by_first_word(table), latitude, longitude)
    found.is_typical, found.doubt = True, "zone"
    return found


def _by_first_word(table: Table) -> dict[Name, Floats]:
    named = ((_PVWATTS.get(column.header.partition(" ")[0]), column) for column in table.columns)
    return {name: column.numbers() for name, column in named if name}


def _block(sheet: Sheet, header: str) -> list[Row]:
    """Give a header and its rows, up to any other table that follows."""
    line = sheet.line_of(header)
    first, *rest = (row for row in sheet.rows if line and row[0] >= line)
    return [first, *takewhile(lambda row: "time" not in row[1], rest)]


def _converted(
    columns: Mapping[str, Floats], units: Mapping[str, str], names: Mapping[str, Name]
) -> dict[Name, Floats]:
    values = {}
    for key in (key for key in names if key in columns):
        unit = units.get(key, "")
        in_celsius = (columns[key] - 32) / 1.8 if unit.upper().endswith("°F") else columns[key]
        values[names[key]] = in_celsius * _SCALES.get(unit, 1)
    return values
