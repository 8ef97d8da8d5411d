"""The formats that pvlib reads: EPW, TMY3, NSRDB, and PVGIS's CSV and JSON."""

import contextlib
import io
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pvlib import iotools

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import HOUR_S
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.weather.record import Name, Plane, RawWeather
from sunward_core.weather.sheet import Sheet, as_csv, numeric

_PVLIB_NAMES: dict[str, Name] = {
    "ghi": "ghi",
    "dni": "dni",
    "dhi": "dhi",
    "temp_air": "air_c",
    "wind_speed": "wind_m_s",
    "relative_humidity": "humidity_pct",
    "snow_depth": "snow_cm",
    "liquid_precipitation_depth": "rain_mm",
    "poa_global": "poa",
    "poa_direct": "poa_beam",
    "poa_ground_diffuse": "poa_ground",
}
_EPW_WIDTH, _EPW_HEADER_ROWS = 35, 8
_EPW_NUMBERS = (0, 1, 2, 3, 6, 8, 13, 14, 15, 21, 30, 33)
PVGIS_HEADER = r"(?=(.*,)?time(\(UTC\))?(,|$)).*G[bd]?\([hi]\)"
_PVGIS_COLUMNS = ("G(h)", "Gb(n)", "Gd(h)", "G(i)", "Gb(i)", "Gd(i)", "Gr(i)", "T2m", "RH", "WS10m")
_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")
_OFFSET = r"Irradiance Time Offset \(h\)"


def read_epw(sheet: Sheet) -> RawWeather:
    rows = list(sheet.rows)
    first = next((at for at, (_, cells) in enumerate(rows) if cells[0].isdigit()), len(rows))
    place = rows[0][1]
    # A name with a comma in it would move the place.
    header = [[*[""] * 6, *place[-4:]], *[["-"]] * (_EPW_HEADER_ROWS - 1)]
    body = list(numeric(rows[first:], _EPW_WIDTH, _EPW_NUMBERS))
    with _reading("EPW"):
        frame, about = iotools.read_epw(io.StringIO(as_csv([*header, *body])))
    found = _found("EPW", frame, about["latitude"], about["longitude"], about["TZ"])
    found.is_typical = _is_one_year(frame)
    if (offset_h := sheet.number_after(_OFFSET)) is not None or "ECMWF/ERA" in place:
        # PVGIS names a zone, but writes point values at hours of UTC.
        found.format, found.utc_offset_s = "PVGIS EPW", None
        found.starts_s += round(about["TZ"] * HOUR_S)
        found.instant_s = 0 if offset_h is None else (1 + offset_h) * HOUR_S
        found.doubt = "zone" if offset_h is None else "none"
    return found


def read_tmy3(sheet: Sheet) -> RawWeather:
    """Its rain is left out, as it sums to several times the truth."""
    (_, place), (_, header), *rows = sheet.rows
    wanted = ("GHI (", "DNI (", "DHI (", "Dry-bulb (", "RHum (", "Wspd (")
    columns = [at for at, name in enumerate(header) if name.startswith(wanted)]
    body = list(numeric(rows, len(header), columns))
    with _reading("TMY3"):
        text = as_csv([[place[0], "", "", *place[-4:]], header, *body])
        frame, about = iotools.read_tmy3(io.StringIO(text))
    found = _found("TMY3", frame, about["latitude"], about["longitude"], about["TZ"])
    # pvlib moves the midnight that ends 28 February of a leap year to the start of March.
    is_moved = frame.iloc[:, 0].str.match("0?2/28") & (frame.index.month == 3)
    found.starts_s -= HOUR_S + 86_400 * (is_moved & frame.index.is_leap_year).to_numpy()
    found.is_typical = True
    return found


def read_nsrdb(sheet: Sheet) -> RawWeather:
    with _reading("NSRDB"):
        text = as_csv(cells for _, cells in sheet.rows)
        frame, about = iotools.read_nsrdb_psm4(io.StringIO(text))
    zone_h = about.get("Local Time Zone", about["Time Zone"])
    found = _found("NSRDB", frame, about["latitude"], about["longitude"], zone_h)
    found.is_typical = frame["Year"].nunique() > 2 and _is_one_year(frame)
    return _as_instants(found)


def read_pvgis_csv(sheet: Sheet) -> RawWeather:
    """Its heading may be cut off. pvlib gets a whole one, and the real one is read here."""
    line = sheet.line_of(PVGIS_HEADER)
    (_, names), *rows = (row for row in sheet.rows if line and row[0] >= line)
    places = {name.casefold().removesuffix("(utc)"): at for at, name in enumerate(names)}
    known = {name: places[name.casefold()] for name in _PVGIS_COLUMNS if name.casefold() in places}
    time, is_typical = places["time"], "G(h)" in known
    stamped = (row for row in rows if _PVGIS_STAMP.match("".join(row[1][time : time + 1])))
    whole = numeric(stamped, len(names), list(known.values()))
    body = [[cells[time], *(cells[at] for at in known.values()), "0"] for cells in whole]
    header = ["time(UTC)" if is_typical else "time", *known, "Int"]
    heading = [["-: 0"]] * 3
    with _reading("PVGIS"):
        if is_typical:
            # pvlib reads 8,760 rows, no more and no fewer.
            body += [[body[-1][0], *["nan"] * (len(header) - 1)]] * (8760 - len(body))
            text = as_csv([*heading, ["month"], *[["1", "2000"]] * 12, header, *body])
            frame, _ = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), "csv")
        else:
            text = as_csv([*heading, ["-: -"], header, *body, []])
            frame, _ = iotools.read_pvgis_hourly(io.StringIO(text), "csv")
    if "Slope:" in sheet.head_text and sheet.number_after("Slope") is None:
        raise _tracker_error()
    place = (
        sheet.number_after(rf"{name} \(decimal degrees\)") for name in ("Latitude", "Longitude")
    )
    plane = sheet.number_after("Slope"), sheet.number_after("Azimuth")
    return _pvgis(
        frame, *place, plane=plane, offset_h=sheet.number_after(_OFFSET), is_typical=is_typical
    )


def read_pvgis_json(document: dict[str, Any]) -> RawWeather:
    with _reading("PVGIS"):
        inputs, outputs = document["inputs"], document["outputs"]
        if not outputs.keys() & {"tmy_hourly", "hourly"}:
            raise InputError(
                tr(
                    "this is a PVGIS result, with no hourly weather. Fetch its typical year "
                    "(TMY) or its hourly data."
                )
            )
        is_typical = "tmy_hourly" in outputs
        reader = iotools.read_pvgis_tmy if is_typical else iotools.read_pvgis_hourly
        frame, _ = reader(io.StringIO(json.dumps(document)), "json")
        place, fixed = inputs["location"], inputs.get("mounting_system", {}).get("fixed")
        if not is_typical and not fixed:
            raise _tracker_error()
        return _pvgis(
            frame,
            float(place["latitude"]),
            float(place["longitude"]),
            plane=(fixed["slope"]["value"], fixed["azimuth"]["value"]) if fixed else (None, None),
            offset_h=place.get("irradiance_time_offset"),
            is_typical=is_typical,
        )


def _pvgis(
    frame: pd.DataFrame,
    *place: float | None,
    plane: tuple[float | None, float | None],
    offset_h: float | None,
    is_typical: bool,
) -> RawWeather:
    found = _found("PVGIS TMY" if is_typical else "PVGIS hourly", frame, *place, None)
    found.is_typical = is_typical
    if "poa_sky_diffuse" in frame:
        parts = frame.filter(["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"])
        found.values["poa"] = _column(parts.sum(axis=1, skipna=False))
    if plane[0] is not None:
        found.plane = Plane(float(plane[0]), (180 + float(plane[1] or 0)) % 360)
    if is_typical:
        found.instant_s = float(offset_h or 0) * HOUR_S
        found.doubt = "instant" if offset_h is None else "none"
        return found
    return _as_instants(found)


def _tracker_error() -> InputError:
    return InputError(tr("it is for a tracker. Fetch PVGIS's hourly data for a fixed plane."))


def _found(format: str, frame: pd.DataFrame, *about: float | None) -> RawWeather:
    """`about` is the latitude, the longitude, and the zone's hours from UTC."""
    latitude, longitude, zone_h = about
    with _reading(format):
        values = {own: _column(frame[name]) for name, own in _PVLIB_NAMES.items() if name in frame}
        starts_s: Ints = frame.index.as_unit("s").asi8.copy()
    offset_s = None if zone_h is None else round(zone_h * HOUR_S)
    return RawWeather(format, starts_s, values, latitude, longitude, offset_s)


def _column(series: pd.Series) -> Floats:
    values: Floats = series.to_numpy(float, copy=True)
    return values


def _is_one_year(frame: pd.DataFrame) -> bool:
    return bool(len(frame) <= 8784)


def _as_instants(found: RawWeather) -> RawWeather:
    """Each stamp is the instant of its values, and stands for the step that it lies in."""
    if not found.starts_s.size:  # refused later, as in every format
        return found
    step_s = min(max(int(np.median(np.diff(found.starts_s[:50], append=0))), 60), HOUR_S)
    past_s = found.starts_s % step_s
    found.starts_s -= past_s
    found.instant_s = float(np.median(past_s))
    return found


@contextlib.contextmanager
def _reading(format: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            tr(
                "it begins as {format}, but its heading or its dates are damaged ({cause}). "
                "Fetch it again, and do not save it from a spreadsheet.",
                format=format,
                cause=cause,
            )
        ) from None
