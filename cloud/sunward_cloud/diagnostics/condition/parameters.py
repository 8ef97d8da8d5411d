"""This module turns a channel's indicators into six parameters, each a coefficient from 1 to 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunward_cloud.diagnostics.robust import filled, only, ratio
from sunward_cloud.diagnostics.strings import History
from sunward_core.arrays import Bools, Floats
from sunward_core.i18n import mark


class Parameter(NamedTuple):
    title: str  # in English; give it to `tr`
    tolerance_pct: float  # up to this, it is as new
    limit_pct: float


# The paper gives no limits. These are Sunward's own, and have not been checked on a real plant.
# k4 describes the peers alone, so k3 and k4 enter as their ratio, once in each direction.
PARAMETERS = (
    Parameter(mark("mean shortfall"), 3, 50),
    Parameter(mark("largest shortfall"), 10, 110),  # one dropout a day is not yet a failure
    Parameter(mark("swing lost"), 5, 70),
    Parameter(mark("swing added"), 10, 200),
    Parameter(mark("shortfall at the peak"), 3, 60),
    Parameter(mark("shortfall in low light"), 8, 105),
)
_, _TOLERANCES, _LIMITS = (np.array(column) for column in zip(*PARAMETERS, strict=True))


def daily_coefficients(histories: Sequence[History], shaded: Bools) -> Floats:
    """Give the coefficients by channel, day and parameter. A day that was not judged has NaN.

    Shade is not wear. It spares some hours, so a `shaded` day is judged by its least shortfall.
    """
    k1, k2, k3, k4, k5, k6 = (
        np.array([history.indicators[f"k{number}"] for history in histories], float)
        for number in range(1, 7)
    )
    swing = 100 * filled(np.sqrt(ratio(k3, k4)) - 1, 0.0)
    # Shorted modules lose voltage, which indicators of current do not see.
    loss_pct = np.array([history.loss_pct for history in histories], float)
    unseen = np.fmax(loss_pct - k1, 0)
    values = np.stack([k1, k2, -swing, swing, k5, k6], -1) + unseen[..., None] * [1, 1, 1, 0, 1, 1]
    least = np.minimum.reduce([k1, k5, k6])[..., None] * [1, 1, 1, 0, 1, 1]
    values = np.where(shaded[..., None], least, values)
    coefficients = np.clip((_LIMITS - values) / (_LIMITS - _TOLERANCES), 0, 1)
    return only(coefficients, np.isfinite(values).all(-1, keepdims=True))
