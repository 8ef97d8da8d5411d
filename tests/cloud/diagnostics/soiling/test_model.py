import numpy as np
import pytest

from sunward_cloud.diagnostics.soiling import SoilingModel, transmission
from sunward_cloud.diagnostics.soiling.model import conditions, fit


def loss_after(rain_mm):
    return 1 - transmission(np.append(np.zeros(40), rain_mm))[-1]


def test_dust_gathers_ever_faster_up_to_a_bound():
    ratio = transmission(np.zeros(3000))
    assert ratio[20] - ratio[30] > ratio[0] - ratio[10] > 0
    assert ratio[-1] == pytest.approx(np.exp(-SoilingModel().most_depth), abs=0.001)


def test_humid_air_slows_it():
    dry, humid = (1 - transmission(np.zeros(1), np.array([pct]))[0] for pct in (20.0, 80.0))
    assert dry / humid == pytest.approx(4, rel=0.01)


def test_rain_cleans_between_the_two_thresholds_and_never_fully():
    assert 0.95 * loss_after(0) < loss_after(2.9) < loss_after(0)
    assert 0 < loss_after(7) < loss_after(5) < 0.3 * loss_after(0)
    assert loss_after(50) == loss_after(7)


def test_each_cycle_leaves_more_until_a_wash():
    day = np.arange(1, 121)
    after_rain = transmission(10.0 * (day % 30 == 0), washed=day == 120)[29::30]
    assert after_rain[0] > after_rain[1] > after_rain[2]
    assert after_rain[3] == 1


def test_gaps_are_dry_days_of_the_usual_humidity():
    gappy = transmission(np.array([0, np.nan, 0]), np.array([40, np.nan, 40]))
    assert gappy.tolist() == transmission(np.zeros(3), np.full(3, 40.0)).tolist()


def test_a_fit_finds_another_sites_constants():
    chance = np.random.default_rng(1)
    rain_mm = chance.exponential(5, 500) * (chance.random(500) < 0.06)
    weather = conditions(rain_mm, chance.uniform(20, 80, 500), None)
    true = SoilingModel(deposit_per_day=0.008, rinse_per_mm=0.4, residue_share=0.1)
    found = fit(weather, true.ratios(weather), np.ones(500))
    assert found.deposit_per_day == pytest.approx(0.008, rel=0.1)
    assert found.rinse_per_mm == pytest.approx(0.4, rel=0.1)
    assert found.residue_share == pytest.approx(0.1, rel=0.2)
