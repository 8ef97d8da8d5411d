"""This model gives soiling from the weather (Shevchenko, Danylchenko, Bilyk, Potryvai and Kovtun).

The structure and the two rain thresholds are the paper's. Its constants and the exact forms of its
rain formulas are not legible in our copy, so they are fitted to each site.
"""

import math
from typing import NamedTuple

import msgspec
import numpy as np
from scipy.optimize import least_squares

from sunward_cloud.diagnostics.robust import filled, median
from sunward_core.arrays import Bools, Floats

CLEANING_RAIN_MM = 2.9
FULL_RAIN_MM = 7.0  # more adds nothing

# These values are Sunward's own.
_USUAL_HUMIDITY_PCT = 60.0  # for a site that has no readings of it
_UPPER_BOUNDS = np.array([0.2, 0.3, 3, 0.02, 5, 0.9])  # of the fit, in the order of `SoilingModel`
_PULL_TO_DEFAULTS = 0.005  # the misfit that a constant adds when it is e times its default


class Layer(NamedTuple):
    """A layer has two optical depths (the paper's κN). Of the light, exp(-depth) passes."""

    loose: float = 0.0
    residue: float = 0.0  # only a wash takes it off

    @property
    def ratio(self) -> float:
        return math.exp(-self.loose - self.residue)

    @property
    def residue_share(self) -> float:
        return round(self.residue / (self.loose + self.residue), 4) if self.residue else 0.0


_CLEAN = Layer()


class Conditions(NamedTuple):
    """The arrays cover consecutive days, with no gaps."""

    rain_mm: Floats
    humidity_pct: Floats
    washed: Bools


class SoilingModel(msgspec.Struct, frozen=True, kw_only=True):
    """The defaults are a plausible temperate site, not a measured one."""

    deposit_per_day: float = 0.0025  # on clean glass in dry air; the paper's r·κ·N0
    growth_per_day: float = 0.01  # r: dust holds more dust
    most_depth: float = 0.5
    drizzle_per_mm: float = 0.0003
    rinse_per_mm: float = 0.8
    residue_share: float = 0.03  # of the dust that rain moves

    def rinsed(self, rain_mm: float) -> float:
        """Give the share of the loose dust that a day's rain moves, not counting drizzle."""
        rinsing_mm = max(min(rain_mm, FULL_RAIN_MM) - CLEANING_RAIN_MM, 0)
        return -math.expm1(-self.rinse_per_mm * rinsing_mm)

    def faster(self, times: float) -> "SoilingModel":
        return msgspec.structs.replace(self, deposit_per_day=self.deposit_per_day * times)

    def layers(self, weather: Conditions, start: Layer = _CLEAN) -> list[Layer]:
        (loose, residue), layers = start, []
        for rain_mm, humidity_pct, washed in zip(*(each.tolist() for each in weather), strict=True):
            room = max(1 - (loose + residue) / self.most_depth, 0)
            settling = self.deposit_per_day + self.growth_per_day * loose
            loose += settling * room * (1 - humidity_pct / 100)
            if washed:
                loose = residue = 0.0
            elif rain_mm > 0:
                left = max(loose - self.drizzle_per_mm * min(rain_mm, CLEANING_RAIN_MM), 0)
                left *= 1 - self.rinsed(rain_mm)
                loose, residue = left, residue + self.residue_share * (loose - left)
            layers.append(Layer(loose, residue))
        return layers

    def ratios(self, weather: Conditions) -> Floats:
        return np.exp([-loose - residue for loose, residue in self.layers(weather)])


def transmission(
    rain_mm: Floats,
    humidity_pct: Floats | None = None,
    washed: Bools | None = None,
    model: SoilingModel | None = None,
) -> Floats:
    """Give the share of the light that passes on each day, from its rain and mean humidity.

    The glass begins clean. For a year that begins with last year's dust, give the year twice.
    """
    return (model or SoilingModel()).ratios(conditions(rain_mm, humidity_pct, washed))


def conditions(
    rain_mm: Floats,
    humidity_pct: Floats | None,
    washed: Bools | None,
    usual_pct: float = _USUAL_HUMIDITY_PCT,
) -> Conditions:
    """Fill the gaps in daily values: unknown rain is none, and unknown humidity is the usual."""
    if humidity_pct is None:
        humidity_pct = np.full(rain_mm.size, np.nan)
    return Conditions(
        np.nan_to_num(rain_mm),
        filled(humidity_pct, filled(median(humidity_pct), usual_pct)).clip(0, 100),
        np.zeros(rain_mm.size, dtype=bool) if washed is None else washed,
    )


def fit(weather: Conditions, ratio: Floats, weights: Floats) -> SoilingModel:
    """Fit the model to each day's soiling ratio. Undetermined constants stay near the default."""
    names = SoilingModel.__struct_fields__
    usual = np.array([getattr(SoilingModel(), name) for name in names])
    root = np.sqrt(weights / weights.mean())

    def model(logs: Floats) -> SoilingModel:
        values = (usual * np.exp(logs)).tolist()
        return msgspec.structs.replace(SoilingModel(), **dict(zip(names, values, strict=True)))

    def misfit(logs: Floats) -> Floats:
        return np.append(root * (model(logs).ratios(weather) - ratio), _PULL_TO_DEFAULTS * logs)

    bounds = (-10, np.log(_UPPER_BOUNDS / usual))
    start = np.zeros(usual.size)
    return model(least_squares(misfit, start, bounds=bounds, ftol=1e-3, max_nfev=25).x)
