import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.condition import (
    Assessment,
    Model,
    State,
    product,
    train,
    violation_weights,
)
from sunward_core.errors import InputError

UNSEEN = np.random.default_rng(99).random((3000, 6))
WORN = (0.55, 0.7, 0.6, 1.0, 0.55, 0.7)  # 0.67 by the formula
AS_NEW = (1.0,) * 6


def state(model, coefficients):
    return State.of(model.index(np.array(coefficients)))


def rmse(one, other):
    return np.sqrt(np.mean((one - other) ** 2))


def test_the_states_and_their_edges():
    indices = [1, 0.751, 0.75, 0.501, 0.5, 0.251, 0.25, 0]
    assert [State.of(index) for index in indices] == [s for s in State for _ in range(2)]


def test_the_formula_weighs_by_shares_of_violations():
    assert violation_weights([0] * 6) == pytest.approx(1 / 6)
    weights = violation_weights([6000, 3000, 1000, 0, 0, 0])
    assert weights == pytest.approx([0.6, 0.3, 0.1, 0, 0, 0], abs=0.002)
    assert violation_weights([1, 0, 0, 0, 0, 0]).max() < 0.25
    assert product(np.array([0.25, 0.0625]), np.array([0.5, 0.5])) == pytest.approx(0.125)


@pytest.mark.parametrize("violations", [(0,) * 6, (40, 25, 3, 0, 12, 7), (0, 0, 0, 0, 900, 0)])
def test_follows_the_formula_on_unseen_inputs(violations):
    model = train(violations)
    assert rmse(model.index(UNSEEN), product(UNSEEN, violation_weights(violations))) < 0.03
    assert np.shape(model.fuzzy.centres) == (6, 4)
    assert model.index(np.array(AS_NEW)) > 0.98
    assert (model.index(1 - np.eye(6)) < 0.25).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_worse_input_never_improves_the_index_whatever_crews_say(seed):
    chance = np.random.default_rng(seed)
    verdicts = [
        Assessment(tuple(chance.random(6) ** 0.5), list(State)[chance.integers(4)])
        for _ in range(4**seed - 1)
    ]
    model = train(chance.integers(0, 30, 6).tolist(), verdicts)
    better = chance.uniform(-0.1, 1.2, (20_000, 6)).clip(0, 1)
    falls = 10 ** chance.uniform(-16, 0, (20_000, 1)) * (chance.random(better.shape) < 0.3)
    before, after = model.index(better), model.index((better - falls).clip(0))
    assert (after <= before).all()
    assert (after < before).any()


@pytest.mark.parametrize("found", [State.NORMAL, State.PRE_FAILURE])
def test_a_few_verdicts_move_their_neighbourhood_only(found):
    near = (np.array(WORN) + np.random.default_rng(0).normal(0, 0.03, (5, 6))).clip(0, 1)
    model = train(verdicts=[Assessment(tuple(row), found) for row in near])
    assert (state(train(), WORN), state(model, WORN)) == (State.MINOR, found)
    assert model.index(np.array(AS_NEW)) > 0.95
    far = UNSEEN[np.linalg.norm(UNSEEN - WORN, axis=1) > 0.8]
    assert rmse(model.index(far), train().index(far)) < 0.03


@pytest.mark.parametrize(
    ("coefficients", "wrong"),
    [(AS_NEW, State.FAILURE), ((0.0, 0.1, 0.0, 1.0, 0.0, 0.05), State.NORMAL)],
)
def test_one_wrong_verdict_does_little_harm(coefficients, wrong):
    model = train(verdicts=[Assessment(coefficients, wrong)])
    assert state(model, coefficients) is state(train(), coefficients)
    assert rmse(model.index(UNSEEN), train().index(UNSEEN)) < 0.02


def test_a_wrong_verdict_is_outvoted():
    verdicts = [Assessment(WORN, State.MINOR)] * 3 + [Assessment(WORN, State.FAILURE)]
    assert state(train(verdicts=verdicts), WORN) is State.MINOR


def test_survives_storing_and_passes_gaps_on():
    stored = msgspec.json.decode(msgspec.json.encode(train()), type=Model)
    np.testing.assert_array_equal(stored.index(UNSEEN), train().index(UNSEEN))
    assert np.isnan(stored.index(np.array([np.nan, *WORN[1:]])))


@pytest.mark.parametrize("coefficients", [WORN[:5], (1.5, *WORN[1:]), (np.nan, *WORN[1:])])
def test_refuses_a_verdict_without_six_coefficients(coefficients):
    with pytest.raises(ValueError, match="6 coefficients"):
        Assessment(coefficients, State.NORMAL)


@pytest.mark.parametrize("violations", [(), (1, 2), (-9, 0, 0, 0, 0, 0), (np.nan,) * 6])
def test_counts_that_are_no_counts_are_refused(violations):
    with pytest.raises(InputError, match="6 counts of violations"):
        train(violations)
