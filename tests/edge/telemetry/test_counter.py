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
