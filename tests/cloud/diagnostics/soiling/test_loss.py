import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.performance import Day, daily_index
from sunward_cloud.diagnostics.soiling import Soiling, estimate, usual_daily_kwh
from sunward_cloud.diagnostics.soiling.peers import compared
from sunward_core.errors import InputError
from tests.support.dust import days, on, sawtooth, showers

DUSTY = sawtooth(200, 40, 0.0025)


@pytest.mark.parametrize("hint", ["rain", "washes", "none", "rain that does not clean"])
def test_it_finds_the_dust_and_its_cleanings(hint):
    rain_mm = {"rain": showers(200, 40), "rain that does not clean": showers(200, 17)}.get(hint)
    cleanings = [on(day) for day in range(40, 200, 40)]
    index = daily_index(days(DUSTY, rain_mm))
    found = estimate(index, cleanings if hint == "washes" else ())
    assert found.low < DUSTY.mean() < found.high < found.low + 0.025
    assert found.ratio == pytest.approx(DUSTY.mean(), abs=0.005)
    assert found.cleanings == cleanings
    assert found.rate_pct_per_day == pytest.approx(0.25, abs=0.04)
    assert found.today.low_pct < 9.75 < found.today.high_pct
    assert found.today.detectable
    assert found.lost_kwh == pytest.approx(30 * (1 - DUSTY).sum(), rel=0.1)
    assert usual_daily_kwh(index, found) == pytest.approx(30, rel=0.01)
    assert msgspec.json.decode(msgspec.json.encode(found), type=Soiling) == found


@pytest.mark.parametrize("seed", range(3))
def test_a_clean_plant_has_none_detectable(seed):
    found = estimate(daily_index(days(np.ones(200), showers(200, 25), seed=seed)), [on(60)])
    assert not found.detectable
    assert not found.today.detectable
    assert found.ratio > 0.997


@pytest.mark.parametrize("scale", [0.85, 1.2, 0.001])
def test_a_fault_a_new_array_or_other_units_are_no_dust(scale):
    assert not estimate(daily_index(days(np.where(np.arange(200) < 90, 1, scale)))).detectable


def test_snow_is_no_dust():
    ratio = np.ones(120)
    ratio[50:57] = ratio[113:] = 0.5, 0.2, 0.1, 0.3, 0.5, 0.7, 0.84
    index = daily_index(days(ratio, coldest_c=-6.0))
    found = estimate(index)
    assert index.snow.tolist() == (ratio < 1).tolist()
    assert not found.detectable
    assert found.today.pct < 1


def test_a_run_of_rainy_days_cleans_on_its_first():
    rain_mm = np.where(np.arange(200) % 40 < 4, 9.0, 0.0)
    ratio = np.minimum(DUSTY + 0.0075, 1)
    assert estimate(daily_index(days(ratio, rain_mm))).cleanings[:2] == [on(40), on(80)]


def test_the_ratio_is_weighted_by_insolation():
    sun = np.where(DUSTY < 0.95, 8.0, 1.0)
    record = [
        msgspec.structs.replace(day, insolation_kwh_m2=kwh)
        for day, kwh in zip(days(DUSTY), sun, strict=True)
    ]
    expected = np.average(DUSTY, weights=sun)
    assert estimate(daily_index(record)).ratio == pytest.approx(expected, abs=0.005)


def test_a_long_gap_is_crossed():
    ratio = sawtooth(560, 40, 0.0025)
    ratio[80:480] = np.nan
    assert estimate(daily_index(days(ratio))).ratio == pytest.approx(DUSTY.mean(), abs=0.01)


@pytest.mark.parametrize("count", [1, 3, 12])
def test_a_short_record_shows_nothing(count):
    found = estimate(daily_index(days(sawtooth(count, 40, 0.01))))
    assert found.low < found.ratio == found.high == 1
    assert not found.today.detectable


def test_no_usable_day_is_refused():
    with pytest.raises(InputError, match="none of its 2 days"):
        estimate(daily_index([Day(date=on(0)), Day(date=on(1))]))


def test_the_three_weather_models_are_fitted():
    index = daily_index(days(DUSTY, showers(200, 40)))
    models = compared(index, estimate(index))
    assert [each.name for each in models] == ["Humidity and rain", "Kimber", "HSU"]
    assert [each.ratio for each in models] == pytest.approx([DUSTY.mean()] * 3, abs=0.006)
    assert max(each.misfit_pct for each in models) < 1
