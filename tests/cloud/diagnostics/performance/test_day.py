import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.performance import Day, Readings, summarise_days
from tests.support.dust import FIRST, table

LIGHT = table(np.ones(1), per_day=96)["poa"].to_numpy()
NOON = abs(np.arange(96) - 48) < 8


def summary(power_w, hours=24, **more):
    [day] = summarise_days(Readings(0, 900, power_w, LIGHT, **more), {FIRST: (0, hours * 3600)})
    return day


@pytest.mark.parametrize("hours", [23, 24, 25])
def test_a_day_of_any_length_is_small(hours):
    day = summary(5 * LIGHT, hours, rain_mm=np.full(96, 0.1), air_c=np.full(96, 12.0))
    assert day.energy_kwh == pytest.approx(5 * day.insolation_kwh_m2, rel=1e-4)
    assert day.rain_mm == pytest.approx(0.4 * min(hours, 24))
    stored = msgspec.json.encode(day)
    assert len(stored) < 300
    assert msgspec.json.decode(stored, type=Day) == day


@pytest.mark.parametrize(
    ("power_w", "held_back"),
    [
        (np.minimum(5 * LIGHT, 3 * LIGHT.max()), None),
        (np.where(NOON, 0, 5 * LIGHT), None),
        (np.where(NOON, 1234.5, 5 * LIGHT), None),
        (np.where(NOON, 2 * LIGHT, 5 * LIGHT), NOON),
    ],
    ids=["clipped", "stopped", "stale", "curtailed"],
)
def test_bad_readings_stay_out(power_w, held_back):
    sample = summary(power_w, held_back=held_back).sample
    assert sample.power_w / sample.irradiance_w_m2 == pytest.approx(5, rel=0.005)


@pytest.mark.parametrize("power_w", [np.roll(5 * LIGHT, 4), np.full(96, np.nan), np.zeros(96)])
def test_a_day_out_of_step_or_empty_has_no_sample(power_w):
    assert summary(power_w).sample is None
