"""The daily string indicators k1 to k6 follow Komar, Lezhniuk, Hunko and Smaglo (2023)."""

import numpy as np

from sunward_cloud.diagnostics.robust import filled, largest, median, only, ratio
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S

_TREND_DAYS = 30
_FEWEST_DAYS = 10
_LEAST_DAYS_APART = 5  # for a slope between two days


def indicators(own: Floats, peers: Floats) -> dict[str, Floats]:
    """Compute the indicators over the last axis, in the steps where both series have a value.

    k1 is the mean shortfall in %, k2 the largest, k5 that at the peers' highest output and k6 that
    at their lowest. k3 and k4 are the variances of the channel and of its peers.
    """
    shortfall = 100 * ratio(peers - own, peers)
    both = np.isfinite(shortfall)
    own, peers, count = only(own, both), only(peers, both), both.sum(-1).astype(float)

    def mean(values: Floats) -> Floats:
        return ratio(filled(values, 0.0).sum(-1), count)

    def at_highest(values: Floats) -> Floats:
        places = filled(values, -np.inf).argmax(-1)
        return np.take_along_axis(shortfall, places[..., None], -1)[..., 0]

    return {
        "k1": mean(shortfall),
        "k2": largest(shortfall),
        "k3": mean((own - mean(own)[..., None]) ** 2),
        "k4": mean((peers - mean(peers)[..., None]) ** 2),
        "k5": at_highest(peers),
        "k6": at_highest(-peers),
    }


def trends(daily: dict[str, Floats], days_s: Ints) -> dict[str, Floats]:
    """Give each shortfall's change in 30 days, by channel.

    It is the median slope between the last month's days, so one odd day does not tilt it.
    """
    recent = days_s > days_s[-1] - _TREND_DAYS * DAY_S
    months = days_s[recent] / (_TREND_DAYS * DAY_S)
    early, late = np.triu_indices(months.size, _LEAST_DAYS_APART)
    result = {}
    for name in ("k1", "k2", "k5", "k6"):
        values = daily[name][:, recent]
        slopes = median((values[:, late] - values[:, early]) / (months[late] - months[early]))
        result[name] = only(slopes, np.isfinite(values).sum(1) >= _FEWEST_DAYS)
    return result
