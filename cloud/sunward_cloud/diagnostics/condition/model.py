"""The ANFIS that gives the index: taught the product formula, and corrected by crews."""

from collections.abc import Sequence
from functools import lru_cache

import msgspec
import numpy as np
from numpy.random import Generator

from sunward_cloud.diagnostics import anfis
from sunward_cloud.diagnostics.condition.formula import State, product, violation_weights
from sunward_cloud.diagnostics.condition.lattice import NODES, look_up, tabulate
from sunward_cloud.diagnostics.condition.parameters import PARAMETERS
from sunward_core.arrays import Floats
from sunward_core.errors import InputError

_INPUTS = len(PARAMETERS)
_SAMPLES = 2500
_SAMPLES_NEAR_VERDICTS = 600
_MOST_VERDICTS = 500
_REACH = 0.25  # the distance in coefficients over which a verdict fades
_LARGEST_SHIFT = 0.4
# What the formula is worth in verdicts: anywhere, and on top of that for a flawless channel.
_TRUST, _TRUST_AS_NEW = 1.2, 10.0


class Assessment(msgspec.Struct, frozen=True):
    """The state in which a crew found a channel that had these coefficients."""

    coefficients: tuple[float, ...]
    state: State

    def __post_init__(self) -> None:
        if len(self.coefficients) != _INPUTS or not all(0 <= k <= 1 for k in self.coefficients):
            raise ValueError(f"A verdict needs {_INPUTS} coefficients from 0 to 1.")


class Model(msgspec.Struct, frozen=True, kw_only=True):
    weights: list[float]
    verdicts: int  # how many it has learned from
    fuzzy: anfis.Anfis  # of the coefficients' roots
    table: bytes

    def index(self, coefficients: Floats) -> Floats:
        """Over the last axis. A lower coefficient never gives a higher index."""
        return look_up(self.table, roots_of(np.array(self.weights)), coefficients)


def train(violations: Sequence[int] = (0,) * _INPUTS, verdicts: Sequence[Assessment] = ()) -> Model:
    """From all violations so far, by parameter, and all verdicts, oldest first.

    It starts afresh each time, so a verdict that is withdrawn leaves no trace.
    """
    if len(violations) != _INPUTS or not all(0 <= count < np.inf for count in violations):
        raise InputError(f"Give {_INPUTS} counts of violations, each 0 or more.")
    return _trained(tuple(violations), tuple(verdicts[-_MOST_VERDICTS:]))


@lru_cache(maxsize=16)
def _trained(violations: tuple[int, ...], verdicts: tuple[Assessment, ...]) -> Model:
    weights, random = violation_weights(violations), np.random.default_rng(0)
    inputs = _random_inputs(random)
    target = product(inputs, weights)
    if verdicts:
        judged = np.array([verdict.coefficients for verdict in verdicts])
        near = judged[np.arange(_SAMPLES_NEAR_VERDICTS) % len(judged)]
        near = near + random.normal(0, 0.3 * _REACH, near.shape) * random.random((len(near), 1))
        inputs = np.vstack([inputs, near.clip(0, 1)])
        shifts = _shifts(product(judged, weights), [verdict.state for verdict in verdicts])
        target = (product(inputs, weights) + _spread(shifts, judged, inputs)).clip(0, 1)
    roots = roots_of(weights)
    fuzzy = anfis.fit(inputs**roots, target, terms=4, rules=24, epochs=20 if verdicts else 8)
    table = tabulate(lambda points: fuzzy.predict(points**roots))
    return Model(weights=weights.tolist(), verdicts=len(verdicts), fuzzy=fuzzy, table=table)


def roots_of(weights: Floats) -> Floats:
    """The product is infinitely steep at 0, the more so for a light parameter. Against these powers
    of the coefficients it bends gently, and a few rules can follow it."""
    return np.clip(1.5 * weights, 0.03, 0.5)


def _random_inputs(random: Generator) -> Floats:
    """Even ones; those that channels really have, worn in a parameter or two or alike in all; and
    the lattice's nodes, where an error at a far corner would spread when they are put in order."""
    shape = (_SAMPLES // 5, _INPUTS)
    few = np.where(random.random(shape) < 0.6, 1, random.random(shape))
    alike = random.uniform(0, 1.2, (shape[0], 1)) + random.normal(0, 0.15, shape)
    nodes = random.choice(NODES, shape)
    edges = np.where(random.random(shape) < 0.6, random.integers(0, 2, shape), nodes)
    return np.vstack([random.random(shape), few, alike.clip(0, 1), nodes, edges])


def _shifts(formula: Floats, states: list[State]) -> Floats:
    """To the middle of each verdict's state. One that agrees with the formula holds it in place."""
    middles = np.array([state.floor + 0.125 for state in states])
    agrees = [State.of(index) is state for index, state in zip(formula, states, strict=True)]
    return np.where(agrees, 0, np.clip(middles - formula, -_LARGEST_SHIFT, _LARGEST_SHIFT))


def _spread(shifts: Floats, judged: Floats, inputs: Floats) -> Floats:
    """At each input, the mean of the verdicts near it and of the formula, which asks no shift."""
    nearness = _nearness(inputs, judged)
    trust = _TRUST + _TRUST_AS_NEW * _nearness(inputs, np.ones((1, _INPUTS)))[:, 0] ** 4
    spread: Floats = nearness @ shifts / (trust + nearness.sum(1))
    return spread


def _nearness(points: Floats, others: Floats) -> Floats:
    squares = (points**2).sum(1)[:, None] + (others**2).sum(1) - 2 * points @ others.T
    nearness: Floats = np.exp(-squares / (2 * _REACH**2))
    return nearness
