"""This module compares a site's fitted model with pvlib's two, on the same rain and record."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from pvlib import soiling as pvlib_soiling
from scipy.optimize import minimize_scalar

from sunward_cloud.diagnostics.performance import Index
from sunward_cloud.diagnostics.soiling.loss import site_conditions, weights_of
from sunward_cloud.diagnostics.soiling.model import CLEANING_RAIN_MM
from sunward_cloud.diagnostics.soiling.result import Soiling
from sunward_core.arrays import Floats
from sunward_core.i18n import mark

_WASH_MM = 100.0  # both models know a wash as rain that cleans
_TILT_DEG = 30  # it only scales the particles, which are fitted
_FINE_SHARE = 0.5  # PM2.5 of PM10


class Modelled(NamedTuple):
    name: str  # in English
    daily: Floats
    ratio: float  # weighted by insolation
    misfit_pct: float  # the root mean square, against the estimate from production


def compared(index: Index, soiling: Soiling) -> list[Modelled]:
    """Compare the models over two days or more. Kimber's rate and HSU's particles are fitted."""
    weather = site_conditions(index, soiling.washes, soiling.cleanings)
    days = pd.DatetimeIndex(index.dates)
    rain = pd.Series(np.where(weather.washed, _WASH_MM, weather.rain_mm), days)
    weights, seen = weights_of(index), np.array(soiling.daily[: days.size])

    def kimber(log_rate: float) -> Floats:
        # The grace period includes the day of the rain.
        lost = pvlib_soiling.kimber(rain, CLEANING_RAIN_MM, 10**log_rate, grace_period=1)
        return np.asarray(1 - lost, dtype=float)

    def hsu(log_g_m3: float) -> Floats:
        pm10 = 10**log_g_m3
        kept = pvlib_soiling.hsu(rain, CLEANING_RAIN_MM, _TILT_DEG, _FINE_SHARE * pm10, pm10)
        return np.asarray(kept, dtype=float)

    def misfit_pct(daily: Floats) -> float:
        return 100 * float(np.average((daily - seen) ** 2, weights=weights) ** 0.5)

    def fitted(model: Callable[[float], Floats], bounds: tuple[int, int]) -> Floats:
        best = minimize_scalar(
            lambda size: misfit_pct(model(size)), bounds=bounds, options={"xatol": 0.01}
        )
        return model(best.x)

    models = {
        mark("Humidity and rain"): soiling.model.ratios(weather),
        "Kimber": fitted(kimber, (-6, -1)),
        "HSU": fitted(hsu, (-8, -2)),
    }
    return [
        Modelled(name, daily, float(np.average(daily, weights=weights)), misfit_pct(daily))
        for name, daily in models.items()
    ]
