"""This module finds the rain that fell, whichever way a gauge was logged."""

from enum import Enum, auto

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S, HOUR_S

# These values are Sunward's own.
_NIGHT_S = 6 * HOUR_S  # many loggers sleep
# A running total is above 0 on many days, and hardly ever falls.
_RUNNING_DAYS, _RUNNING_FALLS_PER_DAY = 20, 0.1


class Total(Enum):
    """A gauge may log a total, and not the rain of each step."""

    RUNNING = auto()
    DAILY = auto()  # it starts again each day


def fallen_mm(times_s: Ints, logged_mm: Floats) -> tuple[Floats, Total | None]:
    """Give the rain of each row, and the kind of total if it is one. Rows must be in order."""
    apart_s, change = np.diff(times_s), np.diff(logged_mm)
    wet, falls, near = logged_mm[:-1] > 0, change < 0, apart_s < _NIGHT_S
    wet_days = np.unique(times_s[:-1][wet] // DAY_S).size
    if wet_days >= _RUNNING_DAYS and falls.sum() < _RUNNING_FALLS_PER_DAY * wet_days:
        return np.append(0, np.where(falls, logged_mm[1:], change)), Total.RUNNING
    # A shower slackens within hours, while a day's total falls only when it starts again.
    if apart_s[wet & near].sum() <= _NIGHT_S * max((falls & near).sum(), 1):
        return logged_mm, None
    midnight = np.diff(times_s // DAY_S) > 0
    again = falls | ~near | (midnight & (2 * (falls & midnight).sum() > falls.sum()))
    fallen = np.append(logged_mm[0], np.where(again, logged_mm[1:], change))
    return fallen, Total.DAILY
