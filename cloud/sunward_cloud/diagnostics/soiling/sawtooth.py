"""Which part of a performance index is dust: the part that builds up slowly and goes at once.

    index = baseline + season + weather - dust + noise

Given the days of cleaning this is linear and Gaussian. Those days are unknown, so a Kalman filter
runs for each of the likeliest histories. Whole histories are then drawn backwards through the
filters (Carter and Kohn, 1994), and their spread is the uncertainty. The rate of dust may take
either sign, so noise alone adds up to no loss.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints

_YEAR_DAYS = 365.25
_HISTORIES = 10
_WEATHER_DAYS = 8  # how long a spell of haze or wind is remembered
_OUTLIERS, _OUTLIER_SIZE = 0.03, 0.06
# As shares of the usual rate: one day's own fall, the rate's daily drift, and a new spell's rate.
_GUSTS, _DRIFT, _NEW_SPELL = 0.5, 0.05, 0.3
_SIZE = 10
_BASE, _AGEING, _WEATHER, _DUST, _RATE, _USUAL_RATE = range(6)
_SEASON = slice(6, _SIZE)


class Event(IntEnum):
    NONE = 0
    CLEANED = 1
    RINSED = 2  # about half of the dust went
    STEP = 3  # a fault, a repair or a new sensor moved the baseline


class Prior(NamedTuple):
    """What is expected before the index is seen."""

    chances: Floats  # by day and event
    bend: float  # the daily change in the rate of dust: above 0 it grows, below 0 it levels off


class Evidence(NamedTuple):
    """The index by day, and the standard deviations of what else moves it."""

    level: Floats
    noise: Floats
    season: float
    weather: float


class Draws(NamedTuple):
    """By day and draw. Dust is an optical depth: the light that passes is exp(-dust)."""

    dust: Floats
    rate: Floats
    clean: Floats  # the index without dust, weather and noise
    events: Ints


class _Mixture(NamedTuple):
    weights: Floats
    means: Floats
    covariances: Floats


class FilterResult(NamedTuple):
    """An index, filtered under one set of beliefs."""

    score: float  # the logarithm of the index's likelihood
    moves: Floats
    histories: _Mixture  # before each day, and after the last
    kept: Ints  # by day and history, its place in `_EVENTS`


# A day's options: each history goes on, or all of them meet in one of the other events.
_EVENTS = np.array([Event.NONE] * _HISTORIES + list(Event)[1:])


def read(evidence: Evidence, beliefs: Sequence[Prior]) -> list[FilterResult]:
    """Under all the beliefs at once, which takes little longer than under one."""
    days, rows = evidence.level.size, np.arange(len(beliefs))[:, None]
    moves, seen = np.array([_moves(each.bend) for each in beliefs]), _observations(days)
    chances = np.stack([each.chances[:, _EVENTS] for each in beliefs], 1)
    start, added = _start(evidence), _added(evidence.weather)[:, _EVENTS]
    stored = _Mixture(*(np.empty((days + 1, rows.size, *part.shape)) for part in start))
    for store, part in zip(stored, start, strict=True):
        store[0] = part
    kept = np.empty((days, rows.size, _HISTORIES), dtype=np.int64)
    scores, options_moves = np.zeros(rows.size), moves[:, _EVENTS]
    for day in range(days):
        before = _with_merged(_Mixture(*(store[day] for store in stored)))
        after = _predict(before, options_moves, added)
        if not np.isnan(level := evidence.level[day]):
            after = _updated(after, seen[day], level, evidence.noise[day])
        weights = after.weights * chances[day]
        scores += np.log(weights.sum(1))
        kept[day] = np.argsort(-weights, kind="stable")[:, :_HISTORIES]
        weights = weights[rows, kept[day]]
        stored.weights[day + 1] = weights / weights.sum(1, keepdims=True) + 1e-100
        stored.means[day + 1] = after.means[rows, kept[day]]
        stored.covariances[day + 1] = after.covariances[rows, kept[day]]
    return [
        FilterResult(score, moves[n], _Mixture(*(store[:, n] for store in stored)), kept[:, n])
        for n, score in enumerate(scores.tolist())
    ]


def draw(evidence: Evidence, readings: Sequence[FilterResult], counts: Sequence[int]) -> Draws:
    """So many histories from each reading. The same index always gives the same draws."""
    chance, days = np.random.default_rng(0), evidence.level.size
    moves, added = np.array([each.moves for each in readings]), _added(evidence.weather)
    kept = np.stack([each.kept for each in readings], 1)
    source = np.repeat(np.arange(len(readings)), counts)

    def histories(day: int) -> _Mixture:
        return _Mixture(*(np.array([r.histories[n][day] for r in readings]) for n in range(3)))

    last = histories(days)
    history = _picked(np.log(last.weights[source]), chance)
    state = last.means[source, history] + _scattered(
        _root(last.covariances)[source, history], chance
    )
    states, events = np.empty((days, *state.shape)), np.empty((days, source.size), dtype=np.int64)
    for day in reversed(range(days)):
        before, history = histories(day), kept[day, source, history]
        states[day], events[day] = state, (event := _EVENTS[history])
        if (met := event != Event.NONE).any():
            (own, kind), which = _distinct(source[met], event[met])
            all_own = _Mixture(*(part[own] for part in before))
            after = _predict(all_own, moves[own, kind][:, None], added[:, kind, None])
            history[met] = _likely_origins(after, which, state[met], chance)
        (own, kind, origin), which = _distinct(source, event, history)
        earlier = _Mixture(*(part[own, origin] for part in before))
        after = _predict(earlier, moves[own, kind], added[:, kind])
        link = moves[own, kind] @ earlier.covariances
        gain: Floats = np.linalg.solve(after.covariances, link).swapaxes(1, 2).astype(float)
        state = (
            earlier.means[which]
            + _times(gain[which], state - after.means[which])
            + _scattered(_root(earlier.covariances - gain @ link)[which], chance)
        )
    dust = states[..., _DUST]
    clean = np.einsum("dni,di->dn", states, _observations(days)) + dust - states[..., _WEATHER]
    return Draws(dust, states[..., _RATE], clean, events)


def _moves(bend: float) -> Floats:
    """From one day's state to the next, by event."""
    moves = np.tile(np.eye(_SIZE), (len(Event), 1, 1))
    moves[:, _BASE, _AGEING] = moves[:, _DUST, _RATE] = 1
    moves[:, _WEATHER, _WEATHER] = np.exp(-1 / _WEATHER_DAYS)
    moves[:, _RATE, _RATE] = 1 + bend
    moves[Event.RINSED, [_DUST, _RATE]] *= 0.5
    moves[Event.RINSED, _RATE, _USUAL_RATE] = 0.5
    moves[Event.CLEANED, [_DUST, _RATE]] = 0
    moves[Event.CLEANED, _RATE, _USUAL_RATE] = 1
    return moves


def _observations(days: int) -> Floats:
    """By day, how the state makes up the index."""
    seen = np.zeros((days, _SIZE))
    seen[:, [_BASE, _WEATHER, _DUST]] = 1, 1, -1
    turn = 2 * np.pi * np.arange(days) / _YEAR_DAYS
    seen[:, _SEASON] = np.column_stack([f(n * turn) for n in (1, 2) for f in (np.cos, np.sin)])
    return seen


def _added(weather: float) -> Floats:
    """A day's new variance by event: fixed, by the square of the usual rate, and by the dust's."""
    fixed, by_rate, by_dust = added = np.zeros((3, len(Event), _SIZE))
    fixed[:] = 1e-14
    fixed[:, _BASE] = (weather / 10) ** 2
    fixed[:, _WEATHER] = weather**2 * (1 - np.exp(-2 / _WEATHER_DAYS))
    fixed[Event.CLEANED, _RATE] = 1e-4**2
    fixed[Event.STEP, _BASE] = 0.15**2
    by_rate[:, [_DUST, _RATE]] = _GUSTS**2, _DRIFT**2
    by_rate[Event.CLEANED, _RATE] += _NEW_SPELL**2
    by_dust[Event.RINSED, _DUST] = 0.25**2
    return added


def _start(evidence: Evidence) -> _Mixture:
    """Clean, or with some weeks of dust, at a rate that is slight, or common, or a desert's."""
    means, covariances = np.zeros((6, _SIZE)), np.zeros((6, _SIZE, _SIZE))
    means[:, _BASE] = np.median(evidence.level[~np.isnan(evidence.level)][:7])
    means[:, _AGEING] = -0.005 / _YEAR_DAYS
    for history, (rate, days) in enumerate((r, d) for r in (3e-4, 1e-3, 4e-3) for d in (0, 30)):
        sizes = np.zeros(_SIZE)
        sizes[:_USUAL_RATE] = 0.2, 0.01 / _YEAR_DAYS, evidence.weather, days * rate / 2, rate / 4
        sizes[_SEASON] = evidence.season * np.array([1, 1, 0.3, 0.3])
        together = np.zeros(_SIZE)
        together[[_DUST, _RATE, _USUAL_RATE]] = days * rate, rate, rate
        covariances[history] = np.diag(sizes**2) + np.outer(together, together)
    slots = np.arange(_HISTORIES)
    return _Mixture(np.where(slots < 6, 1 / 6, 1e-100), means[slots % 6], covariances[slots % 6])


def _with_merged(mixture: _Mixture) -> _Mixture:
    """The histories, then their mean once for each other event, which keeps their number down."""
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


def _predict(mixture: _Mixture, moves: Floats, added: Floats) -> _Mixture:
    weights, means, covariances = mixture
    squares = means**2 + np.einsum("...ii->...i", covariances)
    spread = moves @ covariances @ moves.swapaxes(-1, -2)
    # Growth would magnify the asymmetry that rounding leaves.
    spread = (spread + spread.swapaxes(-1, -2)) / 2
    np.einsum("...ii->...i", spread)[:] += (
        added[0] + added[1] * squares[..., _USUAL_RATE, None] + added[2] * squares[..., _DUST, None]
    )
    return _Mixture(weights, _times(moves, means), spread)


def _updated(mixture: _Mixture, seen: Floats, level: float, noise: float) -> _Mixture:
    """Each history learns from the day as far as it takes it for no outlier."""
    weights, means, covariances = mixture
    link = covariances @ seen
    variance, surprise = link @ seen + noise**2, level - means @ seen
    usual = (1 - _OUTLIERS) * np.exp(-0.5 * surprise**2 / variance) / np.sqrt(2 * np.pi * variance)
    size = _OUTLIER_SIZE + 3 * noise
    odd = _OUTLIERS * size / (np.pi * (size**2 + surprise**2))
    trust = usual / (usual + odd)
    shrink = trust / variance * (1 - (1 - trust) * surprise**2 / variance)
    means = means + link * (trust * surprise / variance)[..., None]
    # Noise may pass for a little negative dust, but not for much.
    negative = np.clip(means[..., _DUST] + 0.005, -0.1, 0)
    return _Mixture(
        weights * (usual + odd) * np.exp(-((negative / 0.02) ** 2)),
        means,
        covariances - (shrink[..., None] * link)[..., None] * link[..., None, :],
    )


def _distinct(*columns: Ints) -> tuple[tuple[Ints, ...], Ints]:
    """The distinct rows of small numbers, as columns, and which of them each row is."""
    shape = (64,) * len(columns)
    codes, which = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    return np.unravel_index(codes, shape), which


def _likely_origins(
    mixtures: _Mixture, which: Ints, states: Floats, chance: np.random.Generator
) -> Ints:
    """For each state, one of the histories of its own mixture that could have led to it."""
    root = _root(mixtures.covariances)
    apart = _times(
        np.linalg.inv(root).astype(float)[which], states[:, None] - mixtures.means[which]
    )
    prior = np.log(mixtures.weights) - np.log(np.einsum("...ii->...i", root)).sum(-1)
    return _picked(prior[which] - 0.5 * (apart**2).sum(-1), chance)


def _picked(scores: Floats, chance: np.random.Generator) -> Ints:
    """One of each row, by Gumbel's trick. The scores are the logarithms of the chances."""
    picks: Ints = (scores + chance.gumbel(size=scores.shape)).argmax(1)
    return picks


def _root(covariances: Floats) -> Floats:
    root: Floats = np.linalg.cholesky(covariances + 1e-15 * np.eye(_SIZE)).astype(float)
    return root


def _scattered(roots: Floats, chance: np.random.Generator) -> Floats:
    return _times(roots, chance.standard_normal(roots.shape[:2]))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    products: Floats = np.einsum("...ij,...j->...i", matrices, vectors)
    return products
