"""Which part of a performance index is dust: the part that builds up slowly and goes at once.

    index = baseline + season + weather - dust + noise

Given the days of cleaning this is linear and Gaussian. Those days are unknown, so a Kalman filter
runs for each of the likeliest histories. Whole histories are then drawn backwards through the
filters (Carter and Kohn, 1994), and their spread is the uncertainty. The rate of dust may take
either sign, so noise alone adds up to no loss.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints

_YEAR_DAYS = 365.25
_HISTORIES = 12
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


@dataclass(frozen=True)
class Beliefs:
    """What is expected before the index is seen. Sizes are standard deviations."""

    chances: Floats  # by day and event
    season: float
    weather: float
    bend: float  # the daily change in the rate of dust: above 0 it grows, below 0 it levels off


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


class _Morning(NamedTuple):
    """Yesterday's histories, each moved on by each event, and those that were kept."""

    before: _Mixture
    moved: _Mixture  # by event and history
    kept: Ints  # below the count of histories, one that went on; then one for each other event


class Reading:
    """An index, filtered under one set of beliefs."""

    def __init__(self, level: Floats, noise: Floats, beliefs: Beliefs) -> None:
        self.evidence = 0.0  # the logarithm of the index's likelihood
        self._moves, self._seen = _moves(beliefs), _observations(level.size)
        self._mornings: list[_Morning] = []
        mixture = _start(level, beliefs)
        for day in range(level.size):
            moved = after = _moved(mixture, self._moves, beliefs, day)
            if not np.isnan(level[day]):
                after = _updated(moved, self._seen[day], level[day], noise[day])
            options = _merged(after)
            kept = np.argsort(-options.weights, kind="stable")[:_HISTORIES]
            self._mornings.append(_Morning(mixture, moved, kept))
            weights, means, covariances = (part[kept] for part in options)
            self.evidence += math.log(options.weights.sum())
            mixture = _Mixture(weights / weights.sum() + 1e-100, means, covariances)
        self._last = mixture

    def draws(self, count: int) -> Draws:
        """The same index always gives the same draws."""
        states, events = _backwards(self._last, self._mornings, self._moves, count)
        dust = states[..., _DUST]
        clean = np.einsum("dni,di->dn", states, self._seen) + dust - states[..., _WEATHER]
        return Draws(dust, states[..., _RATE], clean, events)


def _moves(beliefs: Beliefs) -> Floats:
    """From one day's state to the next, by event."""
    moves = np.tile(np.eye(_SIZE), (len(Event), 1, 1))
    moves[:, _BASE, _AGEING] = moves[:, _DUST, _RATE] = 1
    moves[:, _WEATHER, _WEATHER] = np.exp(-1 / _WEATHER_DAYS)
    moves[:, _RATE, _RATE] = 1 + beliefs.bend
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


def _start(level: Floats, beliefs: Beliefs) -> _Mixture:
    """Clean, or with some weeks of dust, at a rate that is slight, or common, or a desert's."""
    means, covariances = np.zeros((6, _SIZE)), np.zeros((6, _SIZE, _SIZE))
    means[:, _BASE] = np.median(level[~np.isnan(level)][:7])
    means[:, _AGEING] = -0.005 / _YEAR_DAYS
    for history, (rate, days) in enumerate((r, d) for r in (3e-4, 1e-3, 4e-3) for d in (0, 30)):
        sizes = np.zeros(_SIZE)
        sizes[:_USUAL_RATE] = 0.2, 0.01 / _YEAR_DAYS, beliefs.weather, days * rate / 2, rate / 4
        sizes[_SEASON] = beliefs.season * np.array([1, 1, 0.3, 0.3])
        together = np.zeros(_SIZE)
        together[[_DUST, _RATE, _USUAL_RATE]] = days * rate, rate, rate
        covariances[history] = np.diag(sizes**2) + np.outer(together, together)
    return _Mixture(np.full(6, 1 / 6), means, covariances)


def _moved(mixture: _Mixture, moves: Floats, beliefs: Beliefs, day: int) -> _Mixture:
    weights, means, covariances = mixture
    squares = means**2 + np.einsum("hii->hi", covariances)
    dust, rate = squares[:, _DUST], squares[:, _USUAL_RATE]
    added = np.full((len(Event), weights.size, _SIZE), 1e-14)
    added[..., _BASE] = (beliefs.weather / 10) ** 2
    added[..., _WEATHER] = beliefs.weather**2 * (1 - moves[0, _WEATHER, _WEATHER] ** 2)
    added[..., _DUST] += _GUSTS**2 * rate
    added[..., _RATE] += _DRIFT**2 * rate
    added[Event.CLEANED, :, _RATE] += _NEW_SPELL**2 * rate + 1e-4**2
    added[Event.RINSED, :, _DUST] += 0.25**2 * dust
    added[Event.STEP, :, _BASE] = 0.15**2
    turned = moves.transpose(0, 2, 1)
    spread = moves[:, None] @ covariances @ turned[:, None]
    # Growth would magnify the asymmetry that rounding leaves.
    spread = (spread + spread.swapaxes(2, 3)) / 2
    np.einsum("ehii->ehi", spread)[:] += added
    return _Mixture(beliefs.chances[day, :, None] * weights, means @ turned, spread)


def _merged(moved: _Mixture) -> _Mixture:
    """Histories that end in the same event become one, which keeps their number down."""
    weights, means, covariances = (part[1:] for part in moved)
    totals = weights.sum(1)
    shares = (weights / totals[:, None])[:, None]
    mean = shares @ means
    apart = means - mean
    within = (shares @ covariances.reshape(*weights.shape, -1)).reshape(-1, _SIZE, _SIZE)
    return _Mixture(
        np.concatenate([moved.weights[0], totals]),
        np.concatenate([moved.means[0], mean[:, 0]]),
        np.concatenate([moved.covariances[0], within + apart.transpose(0, 2, 1) * shares @ apart]),
    )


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


def _backwards(
    last: _Mixture, mornings: list[_Morning], moves: Floats, count: int
) -> tuple[Floats, Ints]:
    """States and events by day and draw."""
    chance = np.random.default_rng(0)
    states = np.zeros((len(mornings), count, _SIZE))
    events = np.zeros((len(mornings), count), dtype=np.int64)
    history = chance.choice(last.weights.size, count, p=last.weights / last.weights.sum())
    state = last.means[history] + _scattered(last.covariances, history, chance)
    for day in reversed(range(len(mornings))):
        before, moved, kept = mornings[day]
        history, histories = kept[history], before.weights.size
        event = np.maximum(history - histories + 1, 0)
        states[day], events[day] = state, event
        for kind in set(event.tolist()) - {Event.NONE}:
            after = _Mixture(*(part[kind] for part in moved))
            history[event == kind] = _likely_origins(after, state[event == kind], chance)
        pairs, pair = np.unique(event * histories + history, return_inverse=True)
        kinds, origins = np.divmod(pairs, histories)
        link = moves[kinds] @ before.covariances[origins]
        gain = np.linalg.solve(moved.covariances[kinds, origins], link).transpose(0, 2, 1)
        state = (
            before.means[history]
            + np.einsum("nij,nj->ni", gain[pair], state - moved.means[event, history])
            + _scattered(before.covariances[origins] - gain @ link, pair, chance)
        )
    return states, events


def _likely_origins(mixture: _Mixture, states: Floats, chance: np.random.Generator) -> Ints:
    """For each state, one of the histories that could have led to it, drawn by Gumbel's trick."""
    root = np.linalg.cholesky(mixture.covariances)
    apart = np.linalg.solve(root, (states - mixture.means[:, None]).transpose(0, 2, 1))
    prior = np.log(mixture.weights) - np.log(np.einsum("hii->hi", root)).sum(1)
    scores = prior[:, None] - 0.5 * (apart**2).sum(1)
    origins: Ints = (scores + chance.gumbel(size=scores.shape)).argmax(0)
    return origins


def _scattered(covariances: Floats, which: Ints, chance: np.random.Generator) -> Floats:
    root = np.linalg.cholesky(covariances + 1e-15 * np.eye(_SIZE))
    offsets: Floats = np.einsum(
        "nij,nj->ni", root[which], chance.standard_normal((which.size, _SIZE))
    )
    return offsets
