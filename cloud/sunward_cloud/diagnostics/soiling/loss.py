"""This module estimates the loss to soiling from a plant's production.

It is not known beforehand whether rain and washes really clean a site. So the filter of
`sawtooth.py` runs under several hypotheses about that. The likeliest one runs again with soiling
that speeds up or levels off, and with cleanings that mostly remove only half. Each run then gives
a share of the drawn histories, by its likelihood, and the estimate is their median.
"""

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
    FilterResult,
    Measurements,
    Prior,
    draw,
    run_filter,
)
from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.errors import InputError

# These values are Sunward's own. They were chosen on NREL's module in Eugene, with simulated
# soiling laid over its readings.
LEAST_DAYS = 21
# A row gives the chance of a cleaning on each kind of day: nothing known, drizzle, the day after
# rain, rain, heavy rain, a wash, and the day after one. Either may come after the day's readings.
_HYPOTHESES = np.array(
    [
        [0.02, 0.1, 0.4, 0.6, 0.85, 0.5, 0.9],  # rain and washes clean
        [0.02, 0.02, 0.02, 0.02, 0.02, 0.5, 0.9],  # only washes do
        [0.02] * 7,  # the records tell nothing
        [0.1] * 7,  # nor do they, and cleanings are frequent
    ]
)
_LOG_ODDS = np.array([0, -2, -2, -0.5])  # of the hypotheses, before the index is seen
_DRIZZLE_MM = 0.2
_BENDS = (-0.03, 0.02, 0.05)  # daily changes in the rate of soiling
_MOST_GROWTH = 3  # a bend times the days of the longest gap, across which nothing checks it
_RINSE_SHARE = 0.1  # of the cleanings, which remove only half
_HIGH_RINSE_SHARE, _HIGH_RINSE_PENALTY = 0.7, 1  # a rarer kind of site, and its loss of log odds
_STEP_CHANCE = 0.0005  # a day
_WEATHER_OVER_NOISE = 1.5  # the weather's effect, against the noise of the quieter days
_SEASON_IN_PLANE, _SEASON_HORIZONTAL = 0.02, 0.25  # the yearly wave, by where the light is measured
_LEAST_DRAW_SHARE = 0.02  # a less likely run gives no draws
_DRAWS = 120
_UNMODELLED = 0.1  # of the loss; the interval is widened by it, for what the filter cannot follow
_LEAST_CLEANING = 0.005  # the fall in optical depth that is listed as a cleaning
_CLEANING_CHANCE = 0.6  # the share of draws that must have it within five days
_SEASON_DAYS = 60
_HUMIDITY_DAYS = 30


def estimate(index: Index, washes: Collection[date] = ()) -> Soiling:
    """Estimate the soiling on each day of the index.

    Rain and `washes` are hints: how often each really cleans is learnt from the index. With fewer
    than `LEAST_DAYS` usable days, no soiling is detectable. With none, it raises InputError.
    """
    if not index.usable_days:
        raise InputError(
            f"none of its {index.level.size} days has an hour of bright, trustworthy readings "
            f"free of snow. Give {LEAST_DAYS} sunny days or more of power and irradiance."
        )
    dates = index.dates
    draws = _draws(index, _day_kinds(index.rain_mm, _on(index, washes)))
    ratios = np.exp(-draws.depth)
    weights = weights_of(index)
    ratio, low, high = _summary(weights @ ratios / weights.sum())
    daily, daily_low, daily_high = _summary(ratios)
    cleanings = [dates[day] for day in _cleanings(draws)]
    rate = max(100 * float(np.average(draws.rate.mean(1), 0, weights)), 0)
    if index.usable_days < LEAST_DAYS:  # a few dull or frosty days would pass for soiling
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
        humidity_pct=round(float(weather.humidity_pct[-_HUMIDITY_DAYS:].mean()), 1),
        rinsed_per_day=_rinsed_per_day(index, model, weather.washed & ~_on(index, washes)),
    )


def weights_of(index: Index) -> Floats:
    """Give each day's weight in a soiling ratio. Soiling takes nothing from a day under snow."""
    return np.where(index.snow, 0, index.insolation_kwh_m2)


def usual_daily_kwh(index: Index, soiling: Soiling) -> float:
    """Estimate what clean modules make on a day of the coming weeks, by the record."""
    clean_kwh = index.energy_kwh / soiling.daily[: index.level.size]
    alike = _coming_weeks(index) & (clean_kwh > 0)
    return float(clean_kwh[alike if alike.any() else clean_kwh > 0].mean())


def _coming_weeks(index: Index) -> Bools:
    """Select the coming weeks as they were in past years, or else the last weeks."""
    age = np.arange(index.level.size)[::-1]
    return age % 365 >= 365 - _SEASON_DAYS if age.size >= 365 else age < _SEASON_DAYS


def _day_kinds(rain_mm: Floats, washed: Bools) -> Ints:
    """Give each day's column in `_HYPOTHESES`."""
    before_mm = delayed(rain_mm)
    tests = [
        np.fmax(rain_mm, before_mm) > _DRIZZLE_MM,
        before_mm > CLEANING_RAIN_MM,
        rain_mm > CLEANING_RAIN_MM,
        rain_mm >= FULL_RAIN_MM,
        washed,
        delayed(washed.astype(float)) == 1,
    ]
    day_kinds: Ints = (np.array(tests).T * np.arange(1, len(tests) + 1)).max(1)
    return day_kinds


def _draws(index: Index, day_kinds: Ints) -> Draws:
    """Draw histories under each hypothesis, in proportion to how likely it is."""
    weather = _WEATHER_OVER_NOISE * float(np.nanquantile(index.noise, 0.25))
    season = _SEASON_IN_PLANE if index.in_plane else _SEASON_HORIZONTAL
    measured = Measurements(index.level, index.noise, season, weather)

    def prior(cleaning: Floats, bend: float = 0, rinse_share: float = _RINSE_SHARE) -> Prior:
        chances = cleaning[:, None] * [-1, 1 - rinse_share, rinse_share, 0] + [
            1,
            0,
            0,
            _STEP_CHANCE,
        ]
        return Prior(chances, bend)

    hypotheses, firsts = np.unique(_HYPOTHESES[:, day_kinds], axis=0, return_index=True)
    results = run_filter(measured, [prior(cleaning) for cleaning in hypotheses])
    best = int(np.argmax(_scores(results) + _LOG_ODDS[firsts]))
    likeliest = hypotheses[best]
    gap = np.diff(np.flatnonzero(~np.isnan(index.level)), prepend=0, append=index.level.size).max()
    bent = [prior(likeliest, bend) for bend in _BENDS if bend * gap < _MOST_GROWTH]
    results += run_filter(measured, [*bent, prior(likeliest, rinse_share=_HIGH_RINSE_SHARE)])
    penalties = np.array([0] * len(bent) + [_HIGH_RINSE_PENALTY])
    odds = np.append(_LOG_ODDS[firsts], _LOG_ODDS[firsts[best]] - penalties)
    shares = softmax(_scores(results) + odds)
    counts = np.where(shares > _LEAST_DRAW_SHARE, np.round(_DRAWS * shares), 0).astype(int)
    return draw(measured, results, counts.tolist())


def _scores(results: list[FilterResult]) -> Floats:
    """Halve the log likelihoods, since no hypothesis is exactly right."""
    return np.array([result.score / 2 for result in results])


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
    """Give the median of the draws along the last axis, and the ends of its 95 % interval."""
    middle = np.median(ratios, -1)
    ends = np.quantile(ratios, [0.025, 0.975], axis=-1) - middle
    low, high = middle + np.sign(ends) * np.hypot(ends, _UNMODELLED * (1 - middle))
    summary: Floats = np.clip([middle, low, high], 0, 1).round(4)
    return summary


def _cleanings(draws: Draws) -> list[int]:
    """Find the days on which the soiling most likely fell by enough to matter."""
    fall = -np.diff(draws.depth, axis=0, prepend=draws.depth[:1])
    chance = ((draws.events != Event.NONE) & (fall > _LEAST_CLEANING)).mean(1)
    days = []
    # In dull weather or a gap, the draws may disagree on the exact day.
    while (near := np.convolve(chance, np.ones(5))[2:-2] * (chance > 0)).max() > _CLEANING_CHANCE:
        start = max(int(near.argmax()) - 2, 0)
        span = slice(start, int(near.argmax()) + 3)
        days.append(start + int(chance[span].argmax()))
        chance[span] = 0
    return sorted(days)
