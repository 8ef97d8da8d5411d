import numpy as np
import pandas as pd
import pytest

from sunward_cloud.diagnostics import quality
from tests.support.data import data_file
from tests.support.sunshine import power, sky


def snowy(performance, air_c, snowfall_mm=None):
    air_c = np.broadcast_to(np.array(air_c, dtype=float), len(performance))
    days = quality.snow_days(np.array(performance, dtype=float), air_c - 4, air_c, snowfall_mm)
    return np.flatnonzero(days).tolist()


def test_a_drop_in_frost_is_snow_until_output_is_back():
    assert snowy([1] * 8 + [0.1, 0, np.nan, 0.5, 0.85, 1, 1], -3) == [8, 9, 10, 11, 12]


def test_a_record_may_begin_under_snow():
    assert snowy([0, 0.1, 0.6] + [1] * 8, -3) == [0, 1, 2]


def test_the_same_drop_in_warm_weather_or_with_no_fall_on_record_is_not():
    performance = [1] * 8 + [0.1, 0, 0.5, 1]
    assert snowy(performance, 15) == []
    assert snowy(performance, -3, np.zeros(12)) == []


def test_a_steady_loss_in_frost_stops_passing_for_snow():
    assert snowy([1] * 8 + [0.7] * 30, -5) == [8, 9, 10, 11, 12]


def test_so_does_one_that_is_seen_through_noisy_weather():
    assert snowy([1] * 8 + [0.7, 0.7, 0.8] * 10, -5) == list(range(8, 15))


def test_night_frosts_after_a_thaw_do_not_hide_a_dead_plant_again():
    assert snowy([1] * 8 + [0] * 30, 5) == [8, 9, 10, 11, 12]


def test_deep_cover_lasts_as_long_as_the_frost_and_little_longer():
    days = snowy([1] * 8 + [0] * 40, [-5] * 38 + [8] * 10)
    assert days == list(range(8, 41))


def test_each_channel_has_its_own_cover():
    light = sky(6)
    output = np.array([power(light)] * 2)
    output[1, 3 * 96 : 4 * 96] *= 0.3
    mask = quality.snow_covered(output, light, np.full(light.size, -2.0), 900)
    assert np.argwhere(mask[:, 48::96]).tolist() == [[1, 3]]


@pytest.mark.parametrize("column", ["INV1 CB2 Current [A]", "INV1 AC Power [kW]"])
def test_real_snow_is_found_with_no_snowfall_record(column):
    table = pd.read_csv(data_file("plants/labelled-data-quality/snow_data.csv"))
    series = (table[name].to_numpy() for name in (column, "POA [W/m²]", "Ambient Temp [C]"))
    assert quality.snow_covered(*series, 900)[48::96].tolist() == [False] * 2 + [True] * 4
