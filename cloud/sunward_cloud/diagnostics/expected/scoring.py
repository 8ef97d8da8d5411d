"""A day is scored against a model, and against the scatter of the site's healthy days."""

import math
from statistics import fmean, median

import numpy as np

from sunward_cloud.diagnostics.expected.day import Day
from sunward_cloud.diagnostics.expected.episodes import Score
from sunward_cloud.diagnostics.expected.model import Model
from sunward_cloud.diagnostics.expected.plane import Hours
from sunward_cloud.diagnostics.quality.windows import lasting
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import HOUR_S

# These thresholds are Sunward's own. benchmarks/expected_power.py scores them on real series.
_DEAD = 0.02  # of the expected power
_DEAD_OF_TOP = 0.005  # of the plant's highest power
_BRIGHT = 0.2  # likewise
_DOWN_H_BY_SENSOR = 2
_DOWN_H_BY_SERVICE = 3
_SENSOR_SCATTER = 0.04
_SERVICE_SCATTER = 0.15
_FEWEST_ALIKE = 12  # days
_MOST_DEVIATIONS = 4.5  # median absolute ones: about three standard deviations
_LEAST_SCATTER = 0.015


def score_day(day: Day, model: Model, healthy: list[Score]) -> Score:
    hours = Hours(day.hours, day.from_sensor)
    similar_w, fuzzy_w = model.expected_w(hours)
    expected_w = np.minimum(similar_w, fuzzy_w)
    known = expected_w > 0
    dead = _dead(hours, expected_w, model.top_w)
    dead_s = hours.times_s[dead]
    # Too little light to call the plant down is too little to call it a shortfall.
    alive = hours.power_w > _DEAD * expected_w
    compared = known & ~dead & alive.any()
    count = int(compared.sum())
    brightness = float(hours.brightness[compared].mean()) if count else 0.0
    peers = [score for score in healthy if score.from_sensor == day.from_sensor]
    return Score(
        start_s=day.start_s,
        end_s=day.end_s,
        from_sensor=day.from_sensor,
        fingerprint=day.fingerprint,
        hours=count,
        measured_wh=round(float(hours.power_w[compared].sum()), 2),
        similar_wh=round(float(similar_w[compared].sum()), 2),
        fuzzy_wh=round(float(fuzzy_w[compared].sum()), 2),
        brightness=round(brightness, 3),
        scatter=round(_scatter(peers, brightness, count, day.from_sensor), 4),
        dead_wh=round(float(expected_w[dead].sum()), 2),
        dead_s=(int(dead_s[0]), int(dead_s[-1]) + HOUR_S) if dead_s.size else None,
        ends_dead=bool(dead_s.size and not alive[hours.times_s > dead_s[-1]].any()),
        coldest_c=day.coldest_c,
        mean_c=day.mean_c,
        snowfall_mm=day.snowfall_mm,
    )


def _dead(hours: Hours, expected_w: Floats, top_w: float) -> Bools:
    """Mark the hours of no output, on a day with enough of them in good light to be sure.

    A weather service can miss a storm that darkens an hour or two.
    """
    silent = lasting(hours.power_w < np.minimum(_DEAD * expected_w, _DEAD_OF_TOP * top_w), 2)
    bright = int((silent & (expected_w > _BRIGHT * top_w)).sum())
    return silent & (bright >= (_DOWN_H_BY_SENSOR if hours.from_sensor else _DOWN_H_BY_SERVICE))


def _scatter(healthy: list[Score], brightness: float, hours: int, from_sensor: bool) -> float:
    """Weather services are good under a clear sky and poor under a broken one."""
    # The assumed scatter counts as two days, so the site's own soon outweighs it.
    assumed = _SENSOR_SCATTER if from_sensor else _SERVICE_SCATTER
    alike = sorted(healthy, key=lambda score: abs(score.brightness - brightness))
    alike = alike[: max(_FEWEST_ALIKE, len(alike) // 5)]
    if not alike:
        return assumed
    # Only the low side raises findings. Its mean square is cut off where faults would begin.
    shortfalls = [score.shortfall for score in alike]
    centre = min(median(shortfalls), 0)
    most = _MOST_DEVIATIONS * median(abs(shortfall - centre) for shortfall in shortfalls)
    seen = 2 * fmean(min(max(shortfall - centre, 0), most) ** 2 for shortfall in shortfalls)
    variance = (len(healthy) * seen + 2 * assumed**2) / (len(healthy) + 2)
    brevity = max(fmean(score.hours for score in alike) / max(hours, 1), 1)
    return max(math.sqrt(variance * brevity), _LEAST_SCATTER)
