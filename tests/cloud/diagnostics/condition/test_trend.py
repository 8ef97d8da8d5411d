import numpy as np
import pytest

from sunward_cloud.diagnostics.condition import State, assess, count_violations
from sunward_cloud.diagnostics.strings import Report
from tests.support.strings import array, day_of


def first_string(plant):
    return assess(plant.report())[0]


def scaled(shares, seed=1):
    """The first string gives these shares, day by day."""
    plant = array(days=len(shares), seed=seed)
    plant.amps[0] *= np.array(shares)[:, None]
    return plant


def test_healthy_strings_are_as_new():
    conditions = assess(array().report())
    assert len(conditions) == 8
    assert all(c.index > 0.95 and c.change_per_month is None for c in conditions)
    assert assess(Report()) == []
    assert count_violations(Report()) == [0] * 6


@pytest.mark.parametrize(
    ("share", "state"),
    [(0.95, State.NORMAL), (0.7, State.MINOR), (0.55, State.PRE_FAILURE), (0, State.FAILURE)],
)
def test_a_sudden_loss_has_its_state_and_no_date(share, state):
    condition = first_string(scaled([1] * 15 + [share] * 15))
    assert (condition.state, condition.next_s) == (state, None)


def test_an_open_string_fails_at_once_and_a_mended_one_recovers():
    assert first_string(scaled([1] * 10 + [0])).state is State.FAILURE
    assert first_string(scaled([1] * 10 + [0] * 5 + [1] * 2)).state is State.NORMAL


def test_lost_voltage_counts():
    plant = array()
    plant.volts[0, 10:] *= 0.7
    assert first_string(plant).state is State.MINOR


def test_shade_is_no_wear():
    plant = array(cloud=0.1)
    plant.amps[0, :, plant.hours(8, 10)] *= 0.15
    assert first_string(plant).index > 0.95


def test_a_bad_sensor_leaves_the_last_known_condition():
    plant = array()
    plant.amps[0, 12:] = (plant.amps[0, 12:] - 1.5).clip(0)
    condition = first_string(plant)
    assert condition.state is State.NORMAL
    assert day_of(condition.day_s) <= 12


def test_a_drift_is_dated_to_when_the_state_does_change():
    shares = [1] * 5 + list(1 - 0.005 * np.arange(70))
    early = first_string(scaled(shares[:35]))
    assert (early.state, early.next_state) == (State.NORMAL, State.MINOR)
    assert early.change_per_month < -0.05
    due = day_of(early.next_s)
    assert first_string(scaled(shares[: due - 3])).state is State.NORMAL
    assert first_string(scaled(shares[: due + 8])).state is State.MINOR


@pytest.mark.parametrize("seed", range(6))
def test_a_restless_string_gets_no_date(seed):
    shares = np.random.default_rng(seed).normal(0.85, 0.04, 30)
    assert first_string(scaled(shares, seed)).change_per_month is None


def test_a_violation_counts_once_and_only_if_it_lasts():
    report = scaled([1] * 8 + [0] + [1] * 8 + [0] * 6).report()
    assert count_violations(report) == [1, 0, 1, 0, 1, 0]
    assert count_violations(report, report.days_s[19]) == [1, 0, 1, 0, 1, 0]
    assert count_violations(report, report.days_s[20]) == [0] * 6
