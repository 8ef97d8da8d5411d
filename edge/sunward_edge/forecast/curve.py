"""A forecast of PV power has one interface, whatever its source."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.step_series import StepSeries


class PvForecast(Protocol):
    def mean_w(self, starts_s: Ints, step_s: int) -> Floats:
        """Give the mean power in each step, and NaN where the forecast says nothing."""


@dataclass(frozen=True)
class Curve:
    """A curve joins powers at instants by straight lines, so energy is a sum of trapezoids."""

    times_s: list[float]
    watts: list[float]

    def mean_w(self, starts_s: Ints, step_s: int) -> Floats:
        edges = np.union1d(starts_s, starts_s + step_s)
        times = np.union1d(self.times_s, edges)
        watts = np.interp(times, self.times_s, self.watts)
        joules = np.append(0, np.cumsum(np.diff(times) * (watts[1:] + watts[:-1]) / 2))
        means = (
            np.interp(starts_s + step_s, times, joules) - np.interp(starts_s, times, joules)
        ) / step_s
        covered = (starts_s >= self.times_s[0]) & (starts_s + step_s <= self.times_s[-1])
        return np.where(covered, means, np.nan)


class MeanPowers(StepSeries, frozen=True):
    """Each value is the mean power of its period."""

    def mean_w(self, starts_s: Ints, step_s: int) -> Floats:
        return self.means(starts_s, step_s)


@dataclass(frozen=True)
class Total:
    """This sums several arrays. Where one is unknown, so is the sum."""

    curves: Sequence[PvForecast]

    def mean_w(self, starts_s: Ints, step_s: int) -> Floats:
        return np.asarray(np.sum([curve.mean_w(starts_s, step_s) for curve in self.curves], axis=0))
