"""One made-up year, written as each provider would write it, by that provider's own conventions."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
SYDNEY = (-33.9, 151.2, 10)  # latitude, longitude, zone
DENVER = (39.7, -105.2, -7)
HOUR = pd.Timedelta(hours=1)


@cache
def year(place, sun_after_min=30):
    """Hourly, by the start of each hour of local standard time. Its sky is symmetric about noon."""
    latitude, longitude, zone = place
    starts = pd.date_range("2025-01-01", periods=8760, freq="h", tz=f"Etc/GMT{-zone:+d}")
    sun = pvlib.solarposition.ephemeris(
        starts + pd.Timedelta(minutes=sun_after_min), latitude, longitude
    )
    up = np.cos(np.radians(sun.zenith.to_numpy())).clip(0)
    clear = np.repeat(np.random.default_rng(1).uniform(-0.3, 1.3, 365).clip(0, 1), 24)
    dni = np.where(up > 0, 1353 * 0.7 ** (np.maximum(up, 0.01) ** -0.678) * clear, 0)
    dhi = up * (260 - 150 * clear)
    rain = np.where(clear == 0, 0.4, 0)
    columns = {"ghi": dhi + dni * up, "dni": dni, "dhi": dhi, "air": 12 + 10 * up, "rain": rain}
    return pd.DataFrame(columns | {"wind": 3.6}, starts).round(1)


def _lines(head, rows):
    return "\n".join([*head, *(",".join(map(str, row)) for row in rows), ""])


def epw(place, frame=None):
    head = [f"LOCATION,Town,-,-,made up,0,{place[0]},{place[1]},{place[2]},10", *["-,0"] * 6]
    rows = (
        [2005 + t.month, t.month, t.day, t.hour + 1, 0, "?", r.air, 5, 60, 99999, 0, 0, 0,
         r.ghi, r.dni, r.dhi, 0, 0, 0, 0, 0, r.wind, *[0] * 8, 999, 99, 999, r.rain, 1]
        for r in (year(place) if frame is None else frame).itertuples() if (t := r.Index)
    )  # fmt: skip
    return _lines([*head, "DATA PERIODS,1,1,Data,Sunday,1/1,12/31"], rows)


def _pvgis_rows(place):
    frame = year(place, 10).tz_convert("UTC")
    rows = (
        [f"2019{r.Index:%m%d:%H%M}", r.air, r.ghi, r.dni, r.dhi, r.wind] for r in frame.itertuples()
    )
    return sorted(rows)


def pvgis_csv(place, offset="Irradiance Time Offset (h): 0.1667"):
    head = [f"Latitude (decimal degrees): {place[0]}", f"Longitude (decimal degrees): {place[1]}"]
    head += ["Elevation (m): 10", offset, "month,year", *(f"{m},2019" for m in range(1, 13))]
    text = _lines([*head, "time(UTC),T2m,G(h),Gb(n),Gd(h),WS10m"], _pvgis_rows(place))
    return text + "\nT2m: 2-m air temperature (degree Celsius)\n"


def pvgis_old_csv(place):
    return pvgis_csv(place, "")


def pvgis_json(place):
    keys = ["time(UTC)", "T2m", "G(h)", "Gb(n)", "Gd(h)", "WS10m"]
    location = {"latitude": place[0], "longitude": place[1], "irradiance_time_offset": 0.1667}
    hourly = [dict(zip(keys, row, strict=True)) for row in _pvgis_rows(place)]
    outputs = {"months_selected": [], "tmy_hourly": hourly}
    return json.dumps(
        {
            "inputs": {"location": location},
            "outputs": outputs,
            "meta": {"inputs": {}, "outputs": {}},
        }
    )


def pvgis_epw(place):
    head = [f"LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,{place[0]},{place[1]},{place[2]},10"]
    in_utc = year(place, 10).tz_convert("UTC")
    in_utc = in_utc.iloc[np.argsort(in_utc.index.strftime("%m%d%H"))].assign(rain=999)
    body = epw(place, in_utc).splitlines()[1:]
    body[5] = "COMMENTS 2,Irradiance Time Offset (h):-0.8333"
    return "\n".join([*head, *body])


def nasa(place, standard="UTC"):
    frame = year(place) if standard == "LST" else year(place).tz_convert("UTC")
    head = [
        "-BEGIN HEADER-",
        f"Dates (month/day/year): 01/01/2025 through 12/31/2025 in {standard}",
        f"Location: Latitude  {place[0]}   Longitude {place[1]}",
        "PRECTOTCORR   MERRA-2 Precipitation Corrected (mm/day)",
        "-END HEADER-",
        "YEAR,MO,DY,HR,T2M,PRECTOTCORR,WS10M,ALLSKY_SFC_SW_DWN",
    ]
    rows = (
        [*r.Index.timetuple()[:4], r.air, round(24 * r.rain, 1), r.wind, r.ghi]
        for r in frame.itertuples()
    )
    return _lines(head, rows)


def nasa_solar_time(place):
    return nasa(place, "LST")


def _open_meteo_columns(place):
    frame = year(place)
    return {
        ("time", "iso8601"): (frame.index + HOUR).strftime("%Y-%m-%dT%H:%M").tolist(),
        ("shortwave_radiation", "W/m²"): frame.ghi.tolist(),
        ("direct_radiation", "W/m²"): (frame.ghi - frame.dhi).round(1).tolist(),
        ("temperature_2m", "°F"): (32 + 1.8 * frame.air).round(2).tolist(),
        ("wind_speed_10m", "km/h"): (3.6 * frame.wind).round(2).tolist(),
        ("precipitation", "mm"): frame.rain.tolist(),
    }


def open_meteo_json(place):
    columns = _open_meteo_columns(place)
    about = {"latitude": place[0], "longitude": place[1], "utc_offset_seconds": 3600 * place[2]}
    hourly = {name: values for (name, _), values in columns.items()}
    return json.dumps(about | {"hourly_units": dict(columns.keys()), "hourly": hourly})


def open_meteo_csv(place):
    columns = _open_meteo_columns(place)
    header = ",".join(name if name == "time" else f"{name} ({unit})" for name, unit in columns)
    head = ["latitude,longitude,utc_offset_seconds", f"{place[0]},{place[1]},{3600 * place[2]}", ""]
    text = _lines([*head, header], zip(*columns.values(), strict=True))
    return text + "\ntime,sunrise (iso8601)\n2025-01-01,2025-01-01T06:00\n"


def pvwatts(place):
    head = [
        "PVWatts: Hourly PV Performance Data",
        f"Lat (deg N):,{place[0]}",
        f"Long (deg W):,{-place[1]}",
    ]
    header = "Month,Day,Hour,Beam Irradiance (W/m^2),Diffuse Irradiance (W/m^2),Ambient Temperature (C),Wind Speed (m/s)"  # noqa: E501
    rows = (
        [*r.Index.timetuple()[1:4], r.dni, r.dhi, r.air, r.wind] for r in year(place).itertuples()
    )
    return _lines([*head, header], [*rows, ["Totals", "", "", 1, 1, 1, 1]])


def nsrdb(place):
    head = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone",
        f"NSRDB,1,{place[0]},{place[1]},{place[2]},10,{place[2]}",
        "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed",
    ]
    rows = (
        [*r.Index.timetuple()[:4], 30, r.ghi, r.dni, r.dhi, r.air, r.wind]
        for r in year(place).itertuples()
    )
    return _lines(head, rows)


def plain(place, stamp="%Y-%m-%d %H:%M", after=0 * HOUR, frame=None):
    frame = year(place) if frame is None else frame
    rows = ([f"{r.Index + after:{stamp}}", r.ghi, r.dhi, r.air, r.wind] for r in frame.itertuples())
    return _lines(["time,GHI (W/m2),DHI (W/m2),Temperature (°C),Wind speed (m/s)"], rows)


def plain_ends_with_offsets(place):
    return plain(place, "%Y-%m-%dT%H:%M%z", HOUR)


WRITERS = [
    epw, pvgis_csv, pvgis_old_csv, pvgis_json, pvgis_epw, nasa, nasa_solar_time, open_meteo_json,
    open_meteo_csv, pvwatts, nsrdb, plain, plain_ends_with_offsets,
]  # fmt: skip
