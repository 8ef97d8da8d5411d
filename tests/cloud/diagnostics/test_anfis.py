import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.anfis import Anfis, fit


def samples(count, seed=0):
    """A curved surface over inputs of very different scales."""
    inputs = np.random.default_rng(seed).uniform([0, -10], [1000, 40], (count, 2))
    return inputs, np.sin(inputs[:, 0] / 160) * (1 + inputs[:, 1] / 50)


def error(model):
    inputs, target = samples(500, seed=1)
    return np.sqrt(np.mean((model.predict(inputs) - target) ** 2))


def test_learns_a_curved_surface():
    assert error(fit(*samples(600))) < 0.02


def test_gradient_steps_improve_on_least_squares_alone():
    assert error(fit(*samples(600), rules=6)) < 0.6 * error(fit(*samples(600), rules=6, epochs=0))


def test_is_the_textbook_sugeno_model():
    model = Anfis(
        lows=[0],
        spans=[10],
        centres=[[0, 1]],
        widths=[[0.5, 0.5]],
        rules=[[0], [1]],
        outputs=[[1, 2], [5, -1]],
    )
    near, far = np.exp(-(0.2**2) / 0.5), np.exp(-(0.8**2) / 0.5)
    assert model.predict(np.array([[2.0]])) == pytest.approx(
        (near * 1.4 + far * 4.8) / (near + far)
    )


def test_is_the_same_each_time_and_after_storing():
    model = fit(*samples(300))
    assert msgspec.json.decode(msgspec.json.encode(model), type=Anfis) == fit(*samples(300))


def test_weights_settle_a_disagreement():
    inputs = np.tile(samples(100)[0], (2, 1))
    model = fit(inputs, np.repeat([0.0, 1.0], 100), np.repeat([1.0, 3.0], 100))
    assert model.predict(inputs) == pytest.approx(0.75, abs=1e-3)


def test_leaves_out_gaps_and_holds_its_edge_beyond_the_samples():
    inputs, target = samples(600)
    inputs[::7, 0], target[::11] = np.nan, np.nan
    model = fit(inputs, target)
    assert error(model) < 0.03
    edge, beyond, gap = model.predict(np.array([[1000, 0], [1e9, 0], [np.nan, 0]]))
    assert beyond == edge
    assert np.isnan(gap)


@pytest.mark.parametrize("count", [1, 2, 200])
def test_fits_samples_that_are_all_alike(count):
    model = fit(np.ones((count, 3)), np.full(count, 7.0))
    assert model.predict(np.ones((1, 3))) == pytest.approx(7)
    assert model.predict(np.ones((0, 3))).size == 0


def test_refuses_to_learn_from_nothing():
    with pytest.raises(ValueError, match="at least one"):
        fit(np.full((3, 2), np.nan), np.zeros(3))
