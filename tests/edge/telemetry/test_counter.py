from datetime import UTC, datetime, timedelta

import pytest

from sunward_edge.telemetry.counter import EnergyCounter

START = datetime(2026, 6, 1, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


def test_a_kettle_between_two_readings_is_counted():
    counter = EnergyCounter(3 * MINUTE)
    counter.step(START, 5000, 0)
    assert counter.step(START + MINUTE, 5030, 0) == 30


@pytest.mark.parametrize("jump", [60 * MINUTE, -MINUTE])
def test_energy_that_cannot_be_placed_in_time_is_left_out(jump):
    counter = EnergyCounter(3 * MINUTE)
    counter.step(START, 5000, 600)
    assert counter.step(START + jump, 5600, 600) is None
    assert counter.step(START + jump + MINUTE, 5610, 600) == 10


@pytest.mark.parametrize(
    "totals_wh",
    [
        [5000, 5010, 5020, 5030, 5040, 5050, 5060],
        [5000, 5010, 70_556, 5030, 5040, 5050, 5060],
        [5000, 5010, 0, 0, 5040, 5050, 5060],
        [5000, 5010, 5, 15, 25, 35, 45],
        [9_999_980, 9_999_990, 0, 10, 20, 30, 40],
    ],
    ids=["steady", "spike", "dropout", "reset", "wrap"],
)
def test_a_junk_or_restarted_counter_books_no_lifetime_of_energy(totals_wh):
    counter = EnergyCounter(3 * MINUTE)
    steps = [counter.step(START + i * MINUTE, wh, 600) for i, wh in enumerate(totals_wh)]
    assert steps == [None] + [10] * 6
