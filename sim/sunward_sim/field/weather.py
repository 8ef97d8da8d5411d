"""NREL's typical years, which pvlib ships, with made-up clouds within each hour.

The weather is a function of the time and the seed, so any stretch of it joins any other.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sunward_core.arrays import Floats, Ints

_ALBEDO, _SNOW_ALBEDO = 0.2, 0.7
_NOISE_LENGTH = 20_011  # a prime, so that no pattern comes back at the same hour


@dataclass(frozen=True)
class Climate:
    file: str
    latitude: float
    longitude: float
    utc_offset_h: int

    @property
    def timezone(self) -> str:
        return f"Etc/GMT{-self.utc_offset_h:+d}"

    def midnight_s(self, date: str) -> int:
        """When a local date such as "2025-03-01" begins."""
        return int(np.datetime64(date, "s").astype(np.int64)) - 3600 * self.utc_offset_h


CLIMATES = {
    "greensboro": Climate("723170TYA.CSV", 36.1, -79.95, -5),
    "miami": Climate("12839.tm2", 25.8, -80.27, -5),
    "sand-point": Climate("703165TY.csv", 55.32, -160.52, -9),
}


def wander(times_s: Floats | Ints, period_s: float, *seed: int) -> Floats:
    """Noise of about unit size that takes `period_s` to forget itself."""
    table = np.random.default_rng(seed).normal(0, 1.2, _NOISE_LENGTH + 1)
    table[-1] = table[0]
    return np.interp(times_s / period_s % _NOISE_LENGTH, np.arange(table.size), table)


class Sky:
    """The weather in the middle of each step."""

    def __init__(self, climate: Climate, seed: int, starts_s: Ints, step_s: int) -> None:
        import pandas as pd
        import pvlib

        self._seed, self._times_s = seed, starts_s + step_s // 2
        self._period_s = max(step_s, 300)
        moments = pd.to_datetime(self._times_s, unit="s", utc=True)
        sun = pvlib.solarposition.ephemeris(moments, climate.latitude, climate.longitude)
        self.elevation_deg: Floats = sun.apparent_elevation.to_numpy()
        self.azimuth_deg: Floats = sun.azimuth.to_numpy()
        self._height = np.sin(np.radians(self.elevation_deg)).clip(0)

        local = (self._times_s + 3600 * climate.utc_offset_h).astype("datetime64[s]")
        hours = (local - local.astype("datetime64[Y]")).astype(float) / 3600
        now = {
            name: np.interp(hours, np.arange(8760) + 0.5, values, period=8760)
            for name, values in _typical_year(climate).items()
        }
        self.air_c: Floats = now["air_c"]
        self.wind_m_s: Floats = now["wind_m_s"]
        self.dust_days, self.snow = now["dust_days"], now["snow"]
        self._diffuse = now["dhi"] * (self._height > 0)
        # Meinel's clear sky.
        clear = 1353 * 0.7 ** (np.maximum(self._height, 0.02) ** -0.678) * (self._height > 0)
        self._clear_beam = np.maximum(clear, np.minimum(now["dni"], 1.3 * clear))
        self.beam_share = np.minimum(now["dni"] / np.maximum(self._clear_beam, 1), 1)
        self.clear_ghi = 1.1 * clear * self._height
        self.ghi = self._diffuse + self._clear_beam * self.beam_share * self._height

    def clouds(self, place: int) -> Floats:
        """Give the clouds, from -1 to 1. An edge reaches each part of a plant at its own time."""
        shared = wander(self._times_s, self._period_s, self._seed, 1)
        return np.tanh(shared + 0.2 * wander(self._times_s, self._period_s, self._seed, 2, place))

    def on_plane(
        self, tilt_deg: float, azimuth_deg: float, clouds: Floats
    ) -> tuple[Floats, Floats]:
        """Direct and diffuse W/m² that pass the glass, by Hay and Davies."""
        broken = np.minimum(self.beam_share, 1 - self.beam_share)
        beam = self._clear_beam * (self.beam_share + 0.9 * broken * clouds)
        diffuse = self._diffuse * (1 + 0.2 * (1 - self.beam_share) * clouds)
        tilt, turn = np.radians(tilt_deg), np.radians(self.azimuth_deg - azimuth_deg)
        across = np.sqrt(1 - self._height**2) * np.sin(tilt) * np.cos(turn)
        facing = np.maximum(self._height * np.cos(tilt) + across, 1e-6)
        passed = np.maximum(1 - 0.05 * (1 / facing - 1), 0)
        halo = diffuse * beam / 1367
        direct = (beam + halo / np.maximum(self._height, 0.09)) * facing * passed
        ground = np.where(self.snow > 0, _SNOW_ALBEDO, _ALBEDO) * (diffuse + beam * self._height)
        sky_view = (1 + np.cos(tilt)) / 2
        return direct, 0.95 * ((diffuse - halo) * sky_view + ground * (1 - sky_view))


@cache
def _typical_year(climate: Climate) -> dict[str, Floats]:
    import pvlib

    path = Path(pvlib.__file__).parent / "data" / climate.file
    table: Any
    if path.suffix == ".tm2":
        table = pvlib.iotools.read_tmy2(path)[0]
        table = [
            table.DNI,
            table.DHI,
            table.DryBulb / 10,
            table.Wspd / 10,
            table.RHum,
            table.OpqCld,
        ]
    else:
        table = pvlib.iotools.read_tmy3(path, map_variables=True)[0]
        names = ["dni", "dhi", "temp_air", "wind_speed", "relative_humidity", "OpqCld (tenths)"]
        table = [table[name] for name in names]
    dni, dhi, air_c, wind_m_s, humidity_pct, cloud_tenths = np.array(table, float)
    # The files' own record of rain is patchy. A closed, saturated sky stands in for it.
    is_wet = (cloud_tenths >= 9) & (humidity_pct >= 90)
    dust_days, snow = _covers(is_wet.tolist(), air_c.tolist(), (dhi + 0.6 * dni).tolist())
    year = {"dni": dni, "dhi": dhi, "air_c": air_c, "wind_m_s": wind_m_s}
    return year | {"dust_days": dust_days, "snow": snow}


def _covers(is_wet: list[bool], air_c: list[float], light_w_m2: list[float]) -> Floats:
    """Give, by hour, the days of soiling, and the snow, of which 1 hides a module."""
    dust_days = snow = 0.0
    hours = []
    for wet, air, light in 2 * list(zip(is_wet, air_c, light_w_m2, strict=True)):
        dust_days = 0.8 * dust_days if wet else dust_days + 1 / 24
        if wet and air < 0.5:
            snow = min(snow + 0.25, 2.0)
        elif air + light / 80 > 0:  # Marion's condition for sliding
            snow = max(snow - 0.08, 0.0)
        hours.append((dust_days, snow))
    return np.array(hours[len(is_wet) :]).T  # the second lap, so that the year's ends meet
