"""This module turns Open-Meteo's irradiance and air temperature into each array's power."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

import numpy as np

from sunward_core import sun
from sunward_core.arrays import Floats, Ints
from sunward_core.i18n import mark
from sunward_core.settings import SiteSettings
from sunward_core.settings.plant import Array
from sunward_edge.feeds.pv import api_key, base_url, check_possible
from sunward_edge.feeds.source import NOT_A_FORECAST, Source, expecting
from sunward_edge.forecast.curve import MeanPowers

_VARIABLES = "global_tilted_irradiance,shortwave_radiation,diffuse_radiation,temperature_2m"
_QUARTER_S = 900
_ALBEDO = 0.2  # as the service takes it
_LOWEST_SUN = 0.05  # the sine of 3°; below it, dividing by it would blow up the beam
_HEATING_C_PER_W_M2 = 0.03  # Ross's model, with a nominal cell temperature of 44 °C
_LOSS_PER_C = 0.004
_AFTER_LOSSES = 0.86  # PVWatts' default
_USUAL_AIR_C = 15.0
_ADVICE = {400: mark("check the site's coordinates and arrays, and forecast.api_key if it is set")}


@dataclass(frozen=True)
class _Weather:
    """It holds a reply's series, each as means over the step that ends at its time."""

    ends_s: Ints
    series: dict[str, Any]

    def means(self, name: str) -> Floats:
        if name not in self.series:
            return self.between_instants(f"{name}_instant")
        return self._numbers(name)

    def between_instants(self, name: str) -> Floats:
        points = self._numbers(name)
        return (points + np.append(points[0], points[:-1])) / 2

    def _numbers(self, name: str) -> Floats:
        values = self.series.get(name, [None] * self.ends_s.size)
        return np.array(values, dtype=np.float64).reshape(self.ends_s.shape)


class OpenMeteo(Source[MeanPowers]):
    name = "Open-Meteo"
    cache_name = "open-meteo"
    content = MeanPowers
    advice = _ADVICE

    def __init__(self, site: SiteSettings) -> None:
        self._site = site
        key = api_key(site)
        base = base_url(site, f"https://{'customer-api' if key else 'api'}.open-meteo.com")
        queries = [
            {
                "latitude": f"{site.site.latitude:.4f}",
                "longitude": f"{site.site.longitude:.4f}",
                "tilt": f"{array.tilt_deg:g}",
                "azimuth": f"{array.azimuth_deg - 180:g}",
                "hourly": _VARIABLES,
                "forecast_days": 5,
                "timeformat": "unixtime",
                **({"apikey": key} if key else {}),
            }
            for array in site.arrays
        ]
        # The service ignores what follows "#", which tells arrays of one plane and two sizes apart.
        self.places = [
            f"{base}/v1/forecast?{urlencode(query, safe=',')}#{array.kwp:g}"
            for query, array in zip(queries, site.arrays, strict=True)
        ]

    def parse(
        self, part: int, body: bytes, previous: MeanPowers | None, now: datetime
    ) -> MeanPowers:
        array = self._site.arrays[part]
        with expecting(NOT_A_FORECAST):
            weather = _weather(json.loads(body))
            (step_s,) = set(np.diff(weather.ends_s).tolist())
            if step_s not in (_QUARTER_S, 4 * _QUARTER_S):
                raise ValueError(step_s)
            quarters_s = weather.ends_s[:, None] + np.arange(-step_s, 0, _QUARTER_S)
            plane_w_m2 = self._on_plane(weather, quarters_s + _QUARTER_S // 2, array)
            air_c = np.nan_to_num(weather.between_instants("temperature_2m"), nan=_USUAL_AIR_C)
        cell_c = air_c[:, None] + _HEATING_C_PER_W_M2 * plane_w_m2
        watts = array.kwp * plane_w_m2 * (1 - _LOSS_PER_C * (cell_c - 25)) * _AFTER_LOSSES
        values = [None if np.isnan(power) else round(power, 1) for power in watts.ravel().tolist()]
        check_possible(values, self._site)
        return MeanPowers([*quarters_s.ravel().tolist(), int(weather.ends_s[-1])], values)

    def _on_plane(self, weather: _Weather, middles_s: Ints, array: Array) -> Floats:
        """Return a column for each quarter hour of a step: its mean, shaped like a clear sky."""
        place = self._site.site
        where = (middles_s, place.latitude, place.longitude)
        tilted = weather.means("global_tilted_irradiance")
        # Where the service leaves it out: an isotropic sky, as in its own figure.
        flat, diffuse = weather.means("shortwave_radiation"), weather.means("diffuse_radiation")
        towards = sun.direction(*where)
        facing, up = sun.facing(towards, array.tilt_deg, array.azimuth_deg), towards[2]
        beam_gain = facing.mean(axis=1) / np.maximum(up.clip(0).mean(axis=1), _LOWEST_SUN)
        sky = (1 + np.cos(np.radians(array.tilt_deg))) / 2
        turned = (flat - diffuse).clip(0) * beam_gain + diffuse * sky + flat * _ALBEDO * (1 - sky)
        means = np.where(np.isnan(tilted), turned, tilted).clip(0)

        shape = sun.clear_sky_share(*where, array.tilt_deg, array.azimuth_deg) + 0.01
        shaped: Floats = means[:, None] * shape / shape.mean(axis=1, keepdims=True)
        return shaped


def _weather(reply: Any) -> _Weather:
    series = reply.get("hourly") or reply["minutely_15"]
    ends_s = [
        datetime.fromisoformat(time).replace(tzinfo=UTC).timestamp() - reply["utc_offset_seconds"]
        if isinstance(time, str)
        else time
        for time in series["time"]
    ]
    return _Weather(np.array(ends_s, dtype=np.int64), series)
