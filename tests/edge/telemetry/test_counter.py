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


def booked_wh(total_wh_at, minutes, power_w=1000, poll_s=10):
    """The energy booked in each quarter hour. `total_wh_at` takes the minute."""
    counter, quarters_wh = EnergyCounter(3 * MINUTE), [0.0] * (minutes // 15)
    counter.step(START, total_wh_at(0), power_w)
    for second in range(poll_s, minutes * 60 + 1, poll_s):
        time = START + timedelta(seconds=second)
        quarters_wh[(second - 1) // 900] += counter.step(time, total_wh_at(second / 60), power_w)
    return quarters_wh


@pytest.mark.parametrize("poll_s", [10, 60])
@pytest.mark.parametrize("power_w", [100, 1000, 8000])
@pytest.mark.parametrize(
    "counted_minutes",
    [
        lambda m: 5 if 5 < m < 55 else m,
        lambda m: 5 if 5 < m < 6.5 else m,
        lambda m: min(m, 5) + max(0, m - 55),
        lambda m: min(m, 5 + 3 * max(0, m - 25)),
        lambda m: 5 + (m - 5) / 10 if 5 < m < 55 else m,
        lambda m: 0,
        lambda m: m // 5 * 5,
        lambda m: -1e4 if 5 < m < 20 else m,
    ],
    ids=["catches up", "short", "never", "by degrees", "crawls", "dead", "steps", "long dropout"],
)
def test_a_counter_that_lags_behind_the_power_neither_loses_nor_doubles_energy(
    counted_minutes, power_w, poll_s
):
    quarters_wh = booked_wh(
        lambda m: int(2e6 + power_w * counted_minutes(m) / 60), 120, power_w, poll_s
    )
    assert quarters_wh == pytest.approx([power_w / 4] * 8, rel=0.01, abs=3)


def test_a_counter_that_keeps_pace_again_is_believed_again():
    def total_wh_at(minute):
        kettle_wh = 10 * (minute > 80)
        return 1000 * (5 if 5 < minute < 55 else minute) / 60 + kettle_wh

    assert booked_wh(total_wh_at, 90)[-1] == pytest.approx(260)


def test_a_small_load_is_not_taken_for_a_counter_that_stands_still():
    # The power reads a quarter too high, so only the counter gives this total.
    assert sum(booked_wh(lambda minute: minute // 15, 120, power_w=5)) == 8
