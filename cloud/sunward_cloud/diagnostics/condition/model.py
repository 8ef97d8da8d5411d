"""An ANFIS gives the index. It learns the product formula, and crews' verdicts correct it."""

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

# These values are Sunward's own. They were chosen against the formula and simulated verdicts.
_TERMS, _RULES = 4, 24
_EPOCHS, _EPOCHS_WITH_VERDICTS = 8, 20
_ROOT_PER_WEIGHT, _ROOT_RANGE = 1.5, (0.03, 0.5)
_SAMPLES = 2500
_SAMPLES_NEAR_VERDICTS = 600
_MOST_VERDICTS = 500
_REACH = 0.25  # the distance in coefficients over which a verdict fades
_NEAR_SD = 0.3 * _REACH  # of the samples around a verdict
_LARGEST_SHIFT = 0.4  # of the index, by one verdict
_HALF_STATE = 0.125  # of the index
# The formula counts as so many verdicts anywhere, and as so many more for a flawless channel.
_TRUST, _TRUST_AS_NEW = 1.2, 10.0


class Assessment(msgspec.Struct, frozen=True):
    """An assessment is the state in which a crew found a channel that had these coefficients."""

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
        """Give the index over the last axis. A lower coefficient never gives a higher index."""
        return look_up(self.table, roots_of(np.array(self.weights)), coefficients)


def train(violations: Sequence[int] = (0,) * _INPUTS, verdicts: Sequence[Assessment] = ()) -> Model:
    """Train a model on all violations so far, by parameter, and all verdicts, oldest first.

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
        near = near + random.normal(0, _NEAR_SD, near.shape) * random.random((len(near), 1))
        inputs = np.vstack([inputs, near.clip(0, 1)])
        shifts = _shifts(product(judged, weights), [verdict.state for verdict in verdicts])
        target = (product(inputs, weights) + _spread(shifts, judged, inputs)).clip(0, 1)
    roots = roots_of(weights)
    epochs = _EPOCHS_WITH_VERDICTS if verdicts else _EPOCHS
    fuzzy = anfis.fit(inputs**roots, target, terms=_TERMS, rules=_RULES, epochs=epochs)
    table = tabulate(lambda points: fuzzy.predict(points**roots))
    return Model(weights=weights.tolist(), verdicts=len(verdicts), fuzzy=fuzzy, table=table)


def roots_of(weights: Floats) -> Floats:
    """Give the power to which each coefficient is raised before the ANFIS sees it.

    The product is infinitely steep at 0, the more so for a parameter of little weight. Against
    these roots it bends gently, and a few rules can follow it.
    """
    return np.clip(_ROOT_PER_WEIGHT * weights, *_ROOT_RANGE)


def _random_inputs(random: Generator) -> Floats:
    """Make training inputs of five kinds, in equal numbers.

    One kind is uniform. Two are like real channels: worn in a parameter or two, or alike in all.
    Two lie on the lattice's nodes and edges, where an error would spread as it is put in order.
    """
    shape = (_SAMPLES // 5, _INPUTS)
    few = np.where(random.random(shape) < 0.6, 1, random.random(shape))
    alike = random.uniform(0, 1.2, (shape[0], 1)) + random.normal(0, 0.15, shape)
    nodes = random.choice(NODES, shape)
    edges = np.where(random.random(shape) < 0.6, random.integers(0, 2, shape), nodes)
    return np.vstack([random.random(shape), few, alike.clip(0, 1), nodes, edges])


def _shifts(formula: Floats, states: list[State]) -> Floats:
    """Give the shift to the middle of each verdict's state, or 0 if the formula agrees with it."""
    middles = np.array([state.floor + _HALF_STATE for state in states])
    agrees = [State.of(index) is state for index, state in zip(formula, states, strict=True)]
    return np.where(agrees, 0, np.clip(middles - formula, -_LARGEST_SHIFT, _LARGEST_SHIFT))


def _spread(shifts: Floats, judged: Floats, inputs: Floats) -> Floats:
    """Average, at each input, the shifts of the verdicts near it and the formula's shift of 0."""
    nearness = _nearness(inputs, judged)
    trust = _TRUST + _TRUST_AS_NEW * _nearness(inputs, np.ones((1, _INPUTS)))[:, 0] ** 4
    spread: Floats = nearness @ shifts / (trust + nearness.sum(1))
    return spread


def _nearness(points: Floats, others: Floats) -> Floats:
    squares = (points**2).sum(1)[:, None] + (others**2).sum(1) - 2 * points @ others.T
    nearness: Floats = np.exp(-squares / (2 * _REACH**2))
    return nearness
