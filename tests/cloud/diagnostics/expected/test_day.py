import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.expected import Day, Weather, summarise_day
from tests.support.sunshine import MARCH_1_S, PLACE, power, sky

LIGHT = sky(2)
POWER_W = power(LIGHT)[:96]
SENSOR = Weather(MARCH_1_S, 900, LIGHT, from_sensor=True)


def summary(power_w, weather=SENSOR, held_back=None):
    return summarise_day(MARCH_1_S, 900, power_w, weather, *PLACE, held_back)


def test_a_summary_survives_storage():
    day = summary(POWER_W)
    assert len(day.hours) >= 8
    assert msgspec.json.decode(msgspec.json.encode(day), type=Day) == day


@pytest.mark.parametrize(
    ("reason", "values"),
    [("missing", np.nan), ("stale", 900.0), ("interpolated", np.linspace(700, 900, 12))],
)
def test_bad_readings_are_no_evidence(reason, values):
    power_w = POWER_W.copy()
    power_w[44:56] = values
    day = summary(power_w)
    assert day.left_out_h[reason] >= 2.5
    assert all(hour.power_w == pytest.approx(3 * hour.irradiance_w_m2, 0.01) for hour in day.hours)


def test_a_day_on_a_wrong_clock_is_no_evidence():
    day = summary(np.roll(POWER_W, 4))
    assert (day.hours, list(day.left_out_h)) == ([], ["clock"])


@pytest.mark.parametrize("step_s", [60, 1800, 3600])
def test_clipping_is_left_out_whatever_the_weathers_step(step_s):
    """As reported against rdtools."""
    weather = Weather(MARCH_1_S, step_s, sky(1, step_s), from_sensor=True)
    day = summary(np.minimum(POWER_W, 1800), weather)
    assert day.left_out_h["clipped"] == (POWER_W > 1793).sum() / 4
    assert 3 <= len(day.hours) < len(summary(POWER_W, weather).hours)


@pytest.mark.parametrize("steps", [92, 100])
def test_days_of_23_and_25_hours_are_days(steps):
    """As reported against rdtools."""
    day = summary(power(LIGHT)[:steps])
    assert (day.hours, day.end_s) == (summary(POWER_W).hours, MARCH_1_S + 900 * steps)


def test_snowfall_is_summed_over_the_day_alone():
    weather = Weather(MARCH_1_S, 3600, sky(2, 3600), False, np.full(48, -3.0), np.ones(48))
    day = summary(POWER_W, weather)
    assert (day.snowfall_mm, day.coldest_c) == (24, -3)


@pytest.mark.filterwarnings("error")
def test_no_power_or_no_weather_gives_no_hours():
    assert summary(np.zeros(0)).hours == []
    assert summary(np.full(96, np.nan)).hours == []
    assert summary(POWER_W, Weather(0, 3600, np.zeros(0), from_sensor=False)).hours == []
