"""A model learns a plant's healthy past, and predicts its power in given weather in two ways.

Both ways predict the plant's performance: its power over what plain physics gives. That changes
little with the weather, so it also holds in a season that the plant has not yet seen.
"""

import msgspec
import numpy as np

from sunward_cloud.diagnostics import anfis
from sunward_cloud.diagnostics.expected.day import Day
from sunward_cloud.diagnostics.expected.plane import USUAL_AIR_C, Hours
from sunward_cloud.diagnostics.robust import median
from sunward_core.arrays import Floats

# These thresholds are Sunward's own. benchmarks/expected_power.py scores them on real series.
_MOST_HOURS = 1200
_LEAST_HOURS = 30
_LEAST_ALIKE = 5
# Dead bands. Light and air temperature (in kelvins) are relative; the sun's is an angle in radians.
_BANDS = np.array([0.15, 0.03, 0.15, 0.15, 0.15])
_ERROR_FLOOR = 0.05  # of performance, so that no hour gets all the weight
_MOST_WIDENING = 4  # of the dead bands


class Model(msgspec.Struct, frozen=True, kw_only=True):
    fitted_s: int
    from_sensor: bool
    days: int
    top_w: float
    weights: list[float]  # of `Hours.plain_w`
    past: list[list[float]]  # a row for each of `_conditions`, and one of performance
    fuzzy: anfis.Anfis

    def expected_w(self, hours: Hours) -> tuple[Floats, Floats]:
        """Predict by similar weather (NaN if none is known) and by the fuzzy model."""
        now, plain_w = _conditions(hours), hours.plain_w(self.weights)
        similar, fuzzy = _in_like_weather(now, np.array(self.past)), self.fuzzy.predict(now.T)
        return np.minimum(similar * plain_w, self.top_w), np.minimum(fuzzy * plain_w, self.top_w)


def fit(days: list[Day], now_s: int) -> Model | None:
    """Fit a model to healthy days of one source of weather. Give None if the hours are too few."""
    from_sensor = days[0].from_sensor
    live = [hour for day in days for hour in day.hours if hour.power_w > 0]
    if len(live) < _LEAST_HOURS:
        return None
    chosen = np.random.default_rng(0).permutation(len(live))[:_MOST_HOURS]
    hours = Hours([live[at] for at in chosen], from_sensor)
    weights = hours.fitted_weights()
    plain_w = hours.plain_w(weights)
    performance = hours.power_w / plain_w
    past = np.vstack([_conditions(hours), performance]).round(3)
    # Days are judged by energy, and least squares must not follow the hours of wrong weather.
    trust = plain_w / (_ERROR_FLOOR + np.abs(performance - np.median(performance)))
    fuzzy = anfis.fit(past[:-1].T, performance, trust, terms=3, rules=8, epochs=6, ridge=1e-3)
    return Model(
        fitted_s=now_s,
        from_sensor=from_sensor,
        days=len(days),
        top_w=float(np.sort(hours.power_w)[-2]),
        weights=weights,
        past=past.tolist(),
        fuzzy=fuzzy,
    )


def _conditions(hours: Hours) -> Floats:
    """Take logarithms, so that a difference is a ratio. The sun's place stands for shade."""
    air_k = np.nan_to_num(hours.air_c, nan=USUAL_AIR_C) + 273.15
    return np.vstack([np.log(hours.light), np.log(air_k), hours.sun])


def _in_like_weather(now: Floats, past: Floats) -> Floats:
    """Take the median within the dead bands, which widen until they contain enough hours."""
    apart = np.zeros((now.shape[1], past.shape[1]))
    for own, others, band in zip(now, past[:-1], _BANDS, strict=True):
        np.maximum(apart, np.abs(own[:, None] - others) / band, out=apart)
    needed = np.partition(apart, _LEAST_ALIKE - 1)[:, _LEAST_ALIKE - 1 : _LEAST_ALIKE]
    alike = (apart <= np.maximum(needed, 1)) & (needed <= _MOST_WIDENING)
    return median(np.where(alike, past[-1], np.nan))
