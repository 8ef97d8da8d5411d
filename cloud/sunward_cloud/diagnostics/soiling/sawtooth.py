"""This filter finds the part of a performance index that is soiling.

Soiling draws a sawtooth: it builds up slowly, and rain or a wash removes it at once. The index
is a logarithm, so its parts add up:

    index = baseline + season + weather - soiling + noise

The state of a day is ten numbers:

- the baseline, and its daily change, which is degradation;
- the weather's effect, such as haze or wind, which fades in about a week;
- the soiling, as an optical depth, with its present daily rate and the site's usual rate;
- the sine and cosine terms of a yearly and a half-yearly wave.

One `Event` leads from each day to the next. Mostly nothing happens, and the soiling grows by its
rate. A cleaning sets the soiling to 0 and the rate to the usual one. A rinse goes half of that way.
A step moves the baseline, so that a repair is not taken for a cleaning.

If the events were known, one Kalman filter would give the state. They are not, and there are far
too many possible histories of events to try them all. So the work is done in two passes.

1. `run_filter` goes forwards, and keeps the ten likeliest histories, each with its own Kalman
   filter and weight. Each day it makes thirteen candidates: every history goes on with no event,
   and for each of the three other events all histories are merged into one Gaussian. A candidate's
   weight is multiplied by the prior chance of its event, which is high after rain or a wash, and by
   how well it predicted the day's index. The ten heaviest stay. A reading that is far from the
   prediction is mostly taken for an outlier, and hardly moves the state. The sums of the weights
   give the likelihood of the whole index, by which `loss.py` compares priors.

2. `draw` goes backwards, and samples whole histories (Carter and Kohn, 1994). It picks a history
   and a state for the last day. Then it samples each earlier state, given the one after it. Where
   histories were merged, it picks one of them by how well it leads to the state already drawn.
   So each draw uses the later days too: a jump upwards shows how much soiling lay there before.

The median of the draws is the estimate, and their spread is its uncertainty. The rate may take
either sign, so that noise alone adds up to no loss.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints

_YEAR_DAYS = 365.25

# These values are Sunward's own. They were chosen on NREL's module in Eugene, with simulated
# soiling laid over its readings. SD is a standard deviation, and 0.01 of the index is about 1 %.
_HISTORIES = 10
_WEATHER_DAYS = 8  # the time constant of a spell of haze or wind
_OUTLIER_SHARE = 0.03  # of the days
_OUTLIER_SIZE, _OUTLIER_NOISES = 0.06, 3  # their Cauchy scale: this size, plus this many noise SDs
_RINSED_SHARE, _RINSED_SD = 0.5, 0.25  # of the soiling, which a rinse removes
_STEP_SD = 0.15
_WEATHER_OVER_BASE_SD = 10  # the baseline's daily drift is this many times less than the weather
_LEAST_NEW_RATE_SD = 1e-4  # after a cleaning, even where the usual rate is 0
# These three are shares of the usual rate.
_DAILY_DEPOSIT_SD = 0.5  # of one day's own deposit
_RATE_DRIFT_SD = 0.05  # of the rate's change in a day
_NEW_RATE_SD = 0.3  # of the rate after a cleaning
# Noise may pass for a little negative soiling. A history with more of it loses weight.
_FREE_NEGATIVE, _NEGATIVE_SD, _MOST_NEGATIVE = 0.005, 0.02, 0.1
# This is what is expected on the first day.
_START_RATES = (3e-4, 1e-3, 4e-3)  # a day: slight, common, and a desert's
_START_SOILED_DAYS = (0, 30)
_START_BASE_DAYS, _START_BASE_SD = 7, 0.2  # the baseline is the median of the first usable days
_DEGRADATION_PER_YEAR, _DEGRADATION_SD = -0.005, 0.01
_HALF_YEAR_WAVE = 0.3  # of the yearly wave's size

# These only keep weights above 0, and covariances invertible.
_LEAST_WEIGHT, _LEAST_VARIANCE, _JITTER = 1e-100, 1e-14, 1e-15

# These are the places in the state.
_SIZE = 10
_BASE, _DEGRADATION, _WEATHER, _SOILING, _RATE, _USUAL_RATE = range(6)
_SEASON = slice(6, _SIZE)


class Event(IntEnum):
    NONE = 0
    CLEANED = 1
    RINSED = 2  # about half of the soiling went
    STEP = 3  # a fault, a repair or a new sensor moved the baseline


class Prior(NamedTuple):
    """A prior is what is expected before the index is seen."""

    chances: Floats  # by day and event
    bend: float  # the daily change in the rate of soiling: above 0 it grows, below 0 it levels off


class Measurements(NamedTuple):
    """These are the index by day, and the standard deviations of what else moves it."""

    level: Floats
    noise: Floats
    season: float
    weather: float


class Draws(NamedTuple):
    """Each array is by day and draw. The share of the light that passes is exp(-depth)."""

    depth: Floats
    rate: Floats
    clean: Floats  # the index without soiling, weather and noise
    events: Ints


class _Mixture(NamedTuple):
    weights: Floats
    means: Floats
    covariances: Floats


class FilterResult(NamedTuple):
    """This is what the forward pass gives under one prior."""

    score: float  # the logarithm of the index's likelihood
    transitions: Floats
    histories: _Mixture  # before each day, and after the last
    kept: Ints  # by day and history, its place in `_EVENTS`


# These are a day's candidates: each history goes on, or all are merged for another event.
_EVENTS = np.array([Event.NONE] * _HISTORIES + list(Event)[1:])


def run_filter(measured: Measurements, priors: Sequence[Prior]) -> list[FilterResult]:
    """Filter the index under all the priors at once, which takes little longer than under one."""
    days, rows = measured.level.size, np.arange(len(priors))[:, None]
    transitions, loadings = np.array([_transitions(each.bend) for each in priors]), _loadings(days)
    chances = np.stack([each.chances[:, _EVENTS] for each in priors], 1)
    start, added = _start(measured), _added_variance(measured.weather)[:, _EVENTS]
    stored = _Mixture(*(np.empty((days + 1, rows.size, *part.shape)) for part in start))
    for store, part in zip(stored, start, strict=True):
        store[0] = part
    kept = np.empty((days, rows.size, _HISTORIES), dtype=np.int64)
    scores, option_transitions = np.zeros(rows.size), transitions[:, _EVENTS]
    for day in range(days):
        before = _with_merged(_Mixture(*(store[day] for store in stored)))
        after = _predict(before, option_transitions, added)
        if not np.isnan(level := measured.level[day]):
            after = _update(after, loadings[day], level, measured.noise[day])
        weights = after.weights * chances[day]
        scores += np.log(weights.sum(1))
        kept[day] = np.argsort(-weights, kind="stable")[:, :_HISTORIES]
        weights = weights[rows, kept[day]]
        stored.weights[day + 1] = weights / weights.sum(1, keepdims=True) + _LEAST_WEIGHT
        stored.means[day + 1] = after.means[rows, kept[day]]
        stored.covariances[day + 1] = after.covariances[rows, kept[day]]
    return [
        FilterResult(
            score, transitions[n], _Mixture(*(store[:, n] for store in stored)), kept[:, n]
        )
        for n, score in enumerate(scores.tolist())
    ]


def draw(measured: Measurements, results: Sequence[FilterResult], counts: Sequence[int]) -> Draws:
    """Draw `counts[n]` histories from `results[n]`. The same index gives the same draws."""
    random, days = np.random.default_rng(0), measured.level.size
    transitions, added = (
        np.array([each.transitions for each in results]),
        _added_variance(measured.weather),
    )
    kept = np.stack([each.kept for each in results], 1)
    source = np.repeat(np.arange(len(results)), counts)

    def histories(day: int) -> _Mixture:
        return _Mixture(*(np.array([r.histories[n][day] for r in results]) for n in range(3)))

    last = histories(days)
    history = _picked(np.log(last.weights[source]), random)
    state = last.means[source, history] + _scattered(
        _root(last.covariances)[source, history], random
    )
    states, events = np.empty((days, *state.shape)), np.empty((days, source.size), dtype=np.int64)
    for day in reversed(range(days)):
        before, history = histories(day), kept[day, source, history]
        states[day], events[day] = state, (event := _EVENTS[history])
        if (met := event != Event.NONE).any():
            (own, kind), which = _distinct(source[met], event[met])
            all_own = _Mixture(*(part[own] for part in before))
            after = _predict(all_own, transitions[own, kind][:, None], added[:, kind, None])
            history[met] = _likely_origins(after, which, state[met], random)
        (own, kind, origin), which = _distinct(source, event, history)
        earlier = _Mixture(*(part[own, origin] for part in before))
        after = _predict(earlier, transitions[own, kind], added[:, kind])
        cross = transitions[own, kind] @ earlier.covariances
        gain: Floats = np.linalg.solve(after.covariances, cross).swapaxes(1, 2).astype(float)
        state = (
            earlier.means[which]
            + _times(gain[which], state - after.means[which])
            + _scattered(_root(earlier.covariances - gain @ cross)[which], random)
        )
    depth = states[..., _SOILING]
    clean = np.einsum("dni,di->dn", states, _loadings(days)) + depth - states[..., _WEATHER]
    return Draws(depth, states[..., _RATE], clean, events)


def _transitions(bend: float) -> Floats:
    """Give, for each event, the matrix that leads from one day's state to the next."""
    transitions = np.tile(np.eye(_SIZE), (len(Event), 1, 1))
    transitions[:, _BASE, _DEGRADATION] = transitions[:, _SOILING, _RATE] = 1
    transitions[:, _WEATHER, _WEATHER] = np.exp(-1 / _WEATHER_DAYS)
    transitions[:, _RATE, _RATE] = 1 + bend
    transitions[Event.RINSED, [_SOILING, _RATE]] *= 1 - _RINSED_SHARE
    transitions[Event.RINSED, _RATE, _USUAL_RATE] = _RINSED_SHARE
    transitions[Event.CLEANED, [_SOILING, _RATE]] = 0
    transitions[Event.CLEANED, _RATE, _USUAL_RATE] = 1
    return transitions


def _loadings(days: int) -> Floats:
    """Give, for each day, the weights by which the state adds up to the index."""
    loadings = np.zeros((days, _SIZE))
    loadings[:, [_BASE, _WEATHER, _SOILING]] = 1, 1, -1
    turn = 2 * np.pi * np.arange(days) / _YEAR_DAYS
    loadings[:, _SEASON] = np.column_stack([f(n * turn) for n in (1, 2) for f in (np.cos, np.sin)])
    return loadings


def _added_variance(weather: float) -> Floats:
    """Give the variance that a day adds to the state, by event.

    It has three parts: a fixed one, a factor of the usual rate squared, and one of the soiling
    squared. So a site that soils fast is also allowed to vary more.
    """
    fixed, by_rate, by_soiling = added = np.zeros((3, len(Event), _SIZE))
    fixed[:] = _LEAST_VARIANCE
    fixed[:, _BASE] = (weather / _WEATHER_OVER_BASE_SD) ** 2
    fixed[:, _WEATHER] = weather**2 * (1 - np.exp(-2 / _WEATHER_DAYS))
    fixed[Event.CLEANED, _RATE] = _LEAST_NEW_RATE_SD**2
    fixed[Event.STEP, _BASE] = _STEP_SD**2
    by_rate[:, [_SOILING, _RATE]] = _DAILY_DEPOSIT_SD**2, _RATE_DRIFT_SD**2
    by_rate[Event.CLEANED, _RATE] += _NEW_RATE_SD**2
    by_soiling[Event.RINSED, _SOILING] = _RINSED_SD**2
    return added


def _start(measured: Measurements) -> _Mixture:
    """Begin with a history for each rate of soiling, both clean and with some weeks of it."""
    starts = [(rate, days) for rate in _START_RATES for days in _START_SOILED_DAYS]
    count = len(starts)
    means, covariances = np.zeros((count, _SIZE)), np.zeros((count, _SIZE, _SIZE))
    means[:, _BASE] = np.median(measured.level[~np.isnan(measured.level)][:_START_BASE_DAYS])
    means[:, _DEGRADATION] = _DEGRADATION_PER_YEAR / _YEAR_DAYS
    for history, (rate, days) in enumerate(starts):
        sizes = np.zeros(_SIZE)
        sizes[[_BASE, _DEGRADATION]] = _START_BASE_SD, _DEGRADATION_SD / _YEAR_DAYS
        sizes[[_WEATHER, _SOILING, _RATE]] = measured.weather, days * rate / 2, rate / 4
        sizes[_SEASON] = measured.season * np.array([1, 1, _HALF_YEAR_WAVE, _HALF_YEAR_WAVE])
        together = np.zeros(_SIZE)
        together[[_SOILING, _RATE, _USUAL_RATE]] = days * rate, rate, rate
        covariances[history] = np.diag(sizes**2) + np.outer(together, together)
    slots = np.arange(_HISTORIES)
    weights = np.where(slots < count, 1 / count, _LEAST_WEIGHT)
    return _Mixture(weights, means[slots % count], covariances[slots % count])


def _with_merged(mixture: _Mixture) -> _Mixture:
    """Give a day's candidates: the histories, then their merger once for each other event."""
    weights, means, covariances = mixture
    shares = weights[:, None]
    mean = shares @ means
    apart = means - mean
    within = (shares @ covariances.reshape(*weights.shape, -1)).reshape(-1, _SIZE, _SIZE)
    spread = within + apart.swapaxes(1, 2) * shares @ apart
    merged = np.ones((len(weights), 1)), mean, spread[:, None]
    others = len(Event) - 1
    return _Mixture(
        *(
            np.concatenate([own, *[all_] * others], 1)
            for own, all_ in zip(mixture, merged, strict=True)
        )
    )


def _predict(mixture: _Mixture, transitions: Floats, added: Floats) -> _Mixture:
    weights, means, covariances = mixture
    squares = means**2 + np.einsum("...ii->...i", covariances)
    spread = transitions @ covariances @ transitions.swapaxes(-1, -2)
    # Growth would magnify the asymmetry that rounding leaves.
    spread = (spread + spread.swapaxes(-1, -2)) / 2
    np.einsum("...ii->...i", spread)[:] += (
        added[0]
        + added[1] * squares[..., _USUAL_RATE, None]
        + added[2] * squares[..., _SOILING, None]
    )
    return _Mixture(weights, _times(transitions, means), spread)


def _update(mixture: _Mixture, loadings: Floats, level: float, noise: float) -> _Mixture:
    """Update each history with the day's index, as far as that is unlikely to be an outlier."""
    weights, means, covariances = mixture
    cross = covariances @ loadings
    variance, innovation = cross @ loadings + noise**2, level - means @ loadings
    usual = (
        (1 - _OUTLIER_SHARE)
        * np.exp(-0.5 * innovation**2 / variance)
        / np.sqrt(2 * np.pi * variance)
    )
    size = _OUTLIER_SIZE + _OUTLIER_NOISES * noise
    odd = _OUTLIER_SHARE * size / (np.pi * (size**2 + innovation**2))
    trust = usual / (usual + odd)
    shrink = trust / variance * (1 - (1 - trust) * innovation**2 / variance)
    means = means + cross * (trust * innovation / variance)[..., None]
    negative = np.clip(means[..., _SOILING] + _FREE_NEGATIVE, -_MOST_NEGATIVE, 0)
    return _Mixture(
        weights * (usual + odd) * np.exp(-((negative / _NEGATIVE_SD) ** 2)),
        means,
        covariances - (shrink[..., None] * cross)[..., None] * cross[..., None, :],
    )


def _distinct(*columns: Ints) -> tuple[tuple[Ints, ...], Ints]:
    """Give the distinct rows of numbers under 64, as columns, and which of them each row is."""
    shape = (64,) * len(columns)
    codes, which = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    return np.unravel_index(codes, shape), which


def _likely_origins(
    mixtures: _Mixture, which: Ints, states: Floats, random: np.random.Generator
) -> Ints:
    """Pick, for each state, one of the histories of its own mixture that could have led to it."""
    root = _root(mixtures.covariances)
    apart = _times(
        np.linalg.inv(root).astype(float)[which], states[:, None] - mixtures.means[which]
    )
    prior = np.log(mixtures.weights) - np.log(np.einsum("...ii->...i", root)).sum(-1)
    return _picked(prior[which] - 0.5 * (apart**2).sum(-1), random)


def _picked(scores: Floats, random: np.random.Generator) -> Ints:
    """Pick one of each row, by Gumbel's trick. The scores are the logarithms of the chances."""
    picks: Ints = (scores + random.gumbel(size=scores.shape)).argmax(1)
    return picks


def _root(covariances: Floats) -> Floats:
    root: Floats = np.linalg.cholesky(covariances + _JITTER * np.eye(_SIZE)).astype(float)
    return root


def _scattered(roots: Floats, random: np.random.Generator) -> Floats:
    return _times(roots, random.standard_normal(roots.shape[:2]))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    products: Floats = np.einsum("...ij,...j->...i", matrices, vectors)
    return products
