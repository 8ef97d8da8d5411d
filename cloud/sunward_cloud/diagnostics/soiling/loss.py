"""The loss to dust, estimated from production."""

import math
from collections.abc import Collection
from datetime import date

import numpy as np
from scipy.special import softmax

from sunward_cloud.diagnostics.performance import Index
from sunward_cloud.diagnostics.quality.windows import delayed, widened
from sunward_cloud.diagnostics.robust import filled
from sunward_cloud.diagnostics.soiling.model import (
    CLEANING_RAIN_MM,
    FULL_RAIN_MM,
    Conditions,
    SoilingModel,
    conditions,
    fit,
)
from sunward_cloud.diagnostics.soiling.result import Soiling
from sunward_cloud.diagnostics.soiling.sawtooth import (
    Draws,
    Event,
    Evidence,
    FilterResult,
    Prior,
    draw,
    read,
)
from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.errors import InputError

LEAST_DAYS = 21
# The chance of a cleaning on a day of: nothing known, drizzle, the day after rain, rain, heavy
# rain, a wash, and the day after one. Rain and washes may come after the day's readings.
_ACCOUNTS = np.array(
    [
        [0.02, 0.1, 0.4, 0.6, 0.85, 0.5, 0.9],  # rain and washes clean
        [0.02, 0.02, 0.02, 0.02, 0.02, 0.5, 0.9],  # only washes do
        [0.02] * 7,  # the records tell nothing
        [0.1] * 7,  # nor do they, and cleanings are frequent
    ]
)
_ODDS = np.array([0, -2, -2, -0.5])  # their logarithms, before the index is seen
_BENDS = (-0.03, 0.02, 0.05)
_PARTLY = 0.1  # of the cleanings
_STEP_CHANCE = 0.0005
_UNMODELLED = 0.1  # of the loss: cleanings that left some dust, and curves that are not straight
_DRAWS = 120
_SEASON_DAYS = 60


def estimate(index: Index, washes: Collection[date] = ()) -> Soiling:
    """Rain and `washes` are hints: how often each really cleans is learnt from the index.

    With fewer than `LEAST_DAYS` usable days none is detectable. With none, raises InputError.
    """
    if not index.usable_days:
        raise InputError(
            f"none of its {index.level.size} days has an hour of bright, trustworthy readings "
            f"free of snow. Give {LEAST_DAYS} sunny days or more of power and irradiance."
        )
    dates = index.dates
    draws = _draws(index, _occasions(index.rain_mm, _on(index, washes)))
    ratios = np.exp(-draws.dust)
    weights = weights_of(index)
    ratio, low, high = _summary(weights @ ratios / weights.sum())
    daily, daily_low, daily_high = _summary(ratios)
    cleanings = [dates[day] for day in _cleanings(draws)]
    rate = max(100 * float(np.average(draws.rate.mean(1), 0, weights)), 0)
    if index.usable_days < LEAST_DAYS:  # a few dull or frosty days would pass for dust
        ratio = high = daily[:] = daily_high[:] = 1
        cleanings, rate = [], 0.0
    weather = site_conditions(index, washes, cleanings)
    model = fit(weather, daily, weights)
    measured = np.exp(index.level - draws.clean.mean(1)).round(4).tolist()
    return Soiling(
        ratio=float(ratio),
        low=float(low),
        high=float(high),
        rate_pct_per_day=round(rate, 4),
        lost_kwh=round(float(index.energy_kwh[~index.snow].sum() * (1 / ratio - 1)), 3),
        first=index.first,
        measured_to=dates[-1],
        daily=daily.tolist(),
        daily_low=daily_low.tolist(),
        daily_high=daily_high.tolist(),
        measured=[None if math.isnan(each) else each for each in measured],
        cleanings=cleanings,
        washes=[day for day in dates if day in washes],
        model=model,
        residue_share=model.layers(weather)[-1].residue_share,
        humidity_pct=round(float(weather.humidity_pct[-30:].mean()), 1),
        rinsed_per_day=_rinsed_per_day(index, model, weather.washed & ~_on(index, washes)),
    )


def weights_of(index: Index) -> Floats:
    """Each day's part in a soiling ratio. Dust takes nothing from a day under snow."""
    return np.where(index.snow, 0, index.insolation_kwh_m2)


def usual_daily_kwh(index: Index, soiling: Soiling) -> float:
    """What clean modules make on a day of the coming weeks, by the record."""
    clean_kwh = index.energy_kwh / soiling.daily[: index.level.size]
    alike = _coming_weeks(index) & (clean_kwh > 0)
    return float(clean_kwh[alike if alike.any() else clean_kwh > 0].mean())


def _coming_weeks(index: Index) -> Bools:
    """As they were in past years, or else the last weeks."""
    age = np.arange(index.level.size)[::-1]
    return age % 365 >= 365 - _SEASON_DAYS if age.size >= 365 else age < _SEASON_DAYS


def _occasions(rain_mm: Floats, washed: Bools) -> Ints:
    """Each day's place in `_ACCOUNTS`."""
    before_mm = delayed(rain_mm)
    tests = [
        np.fmax(rain_mm, before_mm) > 0.2,
        before_mm > CLEANING_RAIN_MM,
        rain_mm > CLEANING_RAIN_MM,
        rain_mm >= FULL_RAIN_MM,
        washed,
        delayed(washed.astype(float)) == 1,
    ]
    occasions: Ints = (np.array(tests).T * np.arange(1, len(tests) + 1)).max(1)
    return occasions


def _draws(index: Index, occasions: Ints) -> Draws:
    """From each account of what cleans this site, as many as its evidence deserves."""
    weather = 1.5 * float(np.nanquantile(index.noise, 0.25))
    evidence = Evidence(index.level, index.noise, 0.02 if index.in_plane else 0.25, weather)

    def beliefs(cleaning: Floats, bend: float = 0, partly: float = _PARTLY) -> Prior:
        chances = cleaning[:, None] * [-1, 1 - partly, partly, 0] + [1, 0, 0, _STEP_CHANCE]
        return Prior(chances, bend)

    accounts, firsts = np.unique(_ACCOUNTS[:, occasions], axis=0, return_index=True)
    readings = read(evidence, [beliefs(cleaning) for cleaning in accounts])
    best = int(np.argmax(_scores(readings) + _ODDS[firsts]))
    likeliest = accounts[best]
    # Across a long gap, growth would have no bound.
    gap = np.diff(np.flatnonzero(~np.isnan(index.level)), prepend=0, append=index.level.size).max()
    bent = [beliefs(likeliest, bend) for bend in _BENDS if bend * gap < 3]
    readings += read(evidence, [*bent, beliefs(likeliest, partly=0.7)])
    # Cleanings that mostly leave half of the dust are the rarer case.
    odds = np.append(_ODDS[firsts], _ODDS[firsts[best]] - np.array([0] * len(bent) + [1]))
    shares = softmax(_scores(readings) + odds)
    counts = np.where(shares > 0.02, np.round(_DRAWS * shares), 0).astype(int)
    return draw(evidence, readings, counts.tolist())


def _scores(readings: list[FilterResult]) -> Floats:
    """Halved, since no account is exactly right."""
    return np.array([reading.score / 2 for reading in readings])


def site_conditions(
    index: Index, washes: Collection[date], cleanings: Collection[date]
) -> Conditions:
    """A cleaning that neither rain nor a recorded wash explains counts as a wash."""
    washed, cleaned = (_on(index, days) for days in (washes, cleanings))
    explained = widened(washed | (index.rain_mm > CLEANING_RAIN_MM), 2, 2)
    return conditions(index.rain_mm, index.humidity_pct, washed | (cleaned & ~explained))


def _on(index: Index, days: Collection[date]) -> Bools:
    return np.isin(np.arange(index.level.size), [(day - index.first).days for day in days])


def _rinsed_per_day(index: Index, model: SoilingModel, unexplained: Bools) -> float:
    alike = _coming_weeks(index)
    rinsed = [model.rinsed(mm) for mm in index.rain_mm[alike].tolist()]
    return round(float(filled(np.array(rinsed), unexplained[alike].astype(float)).mean()), 4)


def _summary(ratios: Floats) -> Floats:
    """Of draws along the last axis: the median, and the ends of the interval."""
    middle = np.median(ratios, -1)
    ends = np.quantile(ratios, [0.025, 0.975], axis=-1) - middle
    low, high = middle + np.sign(ends) * np.hypot(ends, _UNMODELLED * (1 - middle))
    summary: Floats = np.clip([middle, low, high], 0, 1).round(4)
    return summary


def _cleanings(draws: Draws) -> list[int]:
    """The days on which the dust most likely fell, by enough to matter."""
    fall = -np.diff(draws.dust, axis=0, prepend=draws.dust[:1])
    chance = ((draws.events != Event.NONE) & (fall > 0.005)).mean(1)
    days = []
    # The very day may be in doubt, in dull weather or a gap.
    while (near := np.convolve(chance, np.ones(5))[2:-2] * (chance > 0)).max() > 0.6:
        start = max(int(near.argmax()) - 2, 0)
        span = slice(start, int(near.argmax()) + 3)
        days.append(start + int(chance[span].argmax()))
        chance[span] = 0
    return sorted(days)
