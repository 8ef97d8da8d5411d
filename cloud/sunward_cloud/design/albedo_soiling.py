"""The ground's albedo adds to a plane's light, and soiling takes from it."""

import numpy as np

from sunward_cloud.design.requests import WeatherRequest
from sunward_cloud.diagnostics.soiling.model import transmission
from sunward_core.arrays import Floats
from sunward_core.pv import Sky, System
from sunward_core.pv.sky import SkyModel
from sunward_core.pv.system import USUAL_LOSSES_PCT
from sunward_core.weather import Weather

_SNOW_COVERS_CM = 1.0  # our own choice of the depth at which the ground counts as white


def sky(weather: Weather, request: WeatherRequest, model: SkyModel = "perez") -> Sky:
    is_white = np.zeros(weather.ghi.size, bool)
    if request.snow == "winter":
        months = (12, 1, 2) if weather.latitude >= 0 else (6, 7, 8)
        is_white = np.isin(weather.calendar.month, months)
    elif request.snow == "file" and weather.snow_cm is not None:
        is_white = weather.snow_cm >= _SNOW_COVERS_CM
    return Sky(weather, model, np.where(is_white, request.snow_albedo, request.albedo))


def system(weather: Weather, request: WeatherRequest) -> System:
    """Take the usual losses. If the weather has rain, the soiling model replaces the usual 2 %."""
    ratio = _soiling_ratio(weather, request.washes_per_year)
    losses = {k: pct for k, pct in USUAL_LOSSES_PCT.items() if ratio is None or k != "dust"}
    return System(request.mounting, request.heat_pct_per_c, losses, ratio)


def _soiling_ratio(weather: Weather, washes_per_year: int) -> Floats | None:
    """The first year is run twice, so that the record begins with a year's soiling."""
    if weather.rain_mm is None or not weather.is_whole_year:
        return None
    day = weather.calendar.day
    rain_mm, humidity_pct = np.bincount(day, weather.rain_mm), None
    if weather.humidity_pct is not None:
        humidity_pct = np.bincount(day, weather.humidity_pct) / np.bincount(day)
    days = np.arange(-365, rain_mm.size)
    washed = np.diff((days - 100) * washes_per_year // 365, prepend=np.nan) > 0  # first in April
    twice = np.where(days < 0, days + 365, days).clip(max=rain_mm.size - 1)
    humid = None if humidity_pct is None else humidity_pct[twice]
    ratio: Floats = transmission(rain_mm[twice].astype(float), humid, washed)[365:][day]
    return ratio
