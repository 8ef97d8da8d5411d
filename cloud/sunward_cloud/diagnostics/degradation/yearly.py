"""Degradation is the median change between days a year apart (Jordan and others, 2018)."""

import math
from dataclasses import replace

import msgspec
import numpy as np
from scipy.special import stdtrit

from sunward_cloud.diagnostics.performance import Index
from sunward_cloud.diagnostics.robust import median
from sunward_cloud.diagnostics.soiling import Soiling
from sunward_core.arrays import Floats, Ints
from sunward_core.errors import InputError

YEAR_DAYS = 365

# These values are Sunward's own, not the paper's.
_NEAR_DAYS = 7  # a day's partner may be this far from a whole year later
LEAST_DAYS = 2 * YEAR_DAYS - 2 * _NEAR_DAYS
_LEAST_PAIRS = 60
_BLOCK_DAYS = 45  # that are resampled together
_RESAMPLES = 1000
_SLIGHT_SOILING = 0.985  # a soiling ratio above this is left in
_SOILING_UNCERTAINTY = 0.3  # of the change that taking it out makes


class Degradation(msgspec.Struct, frozen=True, kw_only=True):
    """A loss is negative. `low` to `high` is a 95 % interval."""

    rate_pct_per_year: float
    low: float
    high: float
    pairs: int
    years: float
    dust_taken_out: bool = False


def year_on_year(index: Index, soiling: Soiling | None = None) -> Degradation:
    """Estimate the yearly rate. Heavy `soiling`, estimated from the same days, is taken out first.

    It raises InputError with less than two years of usable days.
    """
    known = np.flatnonzero(~np.isnan(index.level))
    span = int(known[-1] - known[0] + 1) if known.size else 0
    if span < LEAST_DAYS:
        raise InputError(
            f"the usable readings span {span} days, and degradation needs two years, to compare "
            "each season with itself. Give a longer record."
        )
    days, changes_pct = yearly_changes(index)
    if days.size < _LEAST_PAIRS:
        raise InputError(
            f"only {days.size} usable days have another a year later, and degradation needs "
            f"{_LEAST_PAIRS}. Give a record with fewer gaps."
        )
    with_soiling = float(np.median(changes_pct))
    clean = without_soiling(index, soiling)
    days, changes_pct = yearly_changes(clean)
    rate = float(np.median(changes_pct))
    half = math.hypot(
        _half_interval(days, changes_pct), _SOILING_UNCERTAINTY * (rate - with_soiling)
    )
    return Degradation(
        rate_pct_per_year=round(rate, 3),
        low=round(rate - half, 3),
        high=round(rate + half, 3),
        pairs=days.size,
        years=round(span / YEAR_DAYS, 2),
        dust_taken_out=clean is not index,
    )


def without_soiling(index: Index, soiling: Soiling | None) -> Index:
    """Slight soiling is left in, since its estimate would add more error than it removes."""
    if soiling is None or not soiling.detectable or soiling.ratio > _SLIGHT_SOILING:
        return index
    days = np.arange(index.level.size) + (index.first - soiling.first).days
    return replace(index, level=index.level - np.log(np.take(soiling.daily, days, mode="clip")))


def yearly_changes(index: Index) -> tuple[Ints, Floats]:
    """Give the days that have a partner about a year later, and the change to it in % a year."""
    known = np.flatnonzero(~np.isnan(index.level))
    padded = np.append(index.level, np.full(YEAR_DAYS + _NEAR_DAYS, np.nan))
    gaps = YEAR_DAYS + np.array(sorted(range(-_NEAR_DAYS, _NEAR_DAYS + 1), key=abs))
    later = known + gaps[np.isfinite(padded[known[:, None] + gaps]).argmax(1)]
    changes_pct = 100 * np.expm1((padded[later] - padded[known]) * YEAR_DAYS / (later - known))
    shifts = index.shifts
    alike = np.searchsorted(shifts, known, "right") == np.searchsorted(shifts, later, "right")
    paired = alike & ~np.isnan(changes_pct)
    return known[paired], changes_pct[paired]


def _half_interval(days: Ints, changes_pct: Floats) -> float:
    """Give half of the 95 % interval. Weeks are resampled whole, as they share their weather."""
    random = np.random.default_rng(0)
    width = min(_BLOCK_DAYS * days.size // int(np.ptp(days) + 1) + 1, days.size // 4)
    blocks = round(days.size / width)
    picks = random.integers(days.size, size=(_RESAMPLES, blocks, 1)) + np.arange(width)
    medians = median(changes_pct[picks.reshape(_RESAMPLES, -1) % days.size])
    return float(stdtrit(blocks - 1, 0.975) * medians.std() * np.sqrt(blocks / (blocks - 1)))
