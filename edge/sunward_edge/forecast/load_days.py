"""The load's scenarios are the past days, each moved to this day of the week."""

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.averages import gaps_as_zero, mean_of_days
from sunward_edge.forecast.history import History

_UNLIKE_DAY = 0.4  # what a weekday tells of a weekend, and the other way round
_RECENCY = 2.5  # habits change faster than the climate, so old days fade faster here
_THURSDAY = 3  # the first day of Unix time


def load_days(
    site: SiteSettings, history: History, times_s: Ints, lags: Ints, weights: Floats
) -> tuple[Floats, Floats]:
    """Give the expected power, and a course of it for each day that lies `lags` days back."""
    wall_s = history.wall_s(times_s)
    past_s = wall_s - DAY_S * lags[:, None]
    past_w = history.load_w.at(past_s)
    profile_w = np.array(site.load.profile_w)[wall_s % DAY_S // 3600]
    alike = np.where(_is_weekend(past_s) == _is_weekend(wall_s), 1.0, _UNLIKE_DAY)
    usual_w = mean_of_days(past_w, weights, profile_w)
    expected_w = mean_of_days(past_w, weights[:, None] ** _RECENCY * alike, profile_w)
    scale = expected_w / np.maximum(usual_w, 1e-9)
    return expected_w, expected_w + scale * gaps_as_zero(past_w - usual_w)


def _is_weekend(wall_s: Ints) -> Bools:
    return np.asarray((wall_s // DAY_S + _THURSDAY) % 7 >= 5)
