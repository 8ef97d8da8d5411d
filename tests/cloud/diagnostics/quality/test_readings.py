import numpy as np
import pandas as pd
import pytest

from sunward_cloud.diagnostics import quality
from tests.support.data import data_file
from tests.support.sunshine import power, sky

STEPS_S = [60, 300, 900, 3600]
MASKS = [quality.stale, quality.interpolated, quality.outliers, quality.clipped, quality.untrusted]


def hours(from_h, to_h, step_s):
    return slice(from_h * 3600 // step_s, to_h * 3600 // step_s)


def flagged(mask):
    return np.flatnonzero(mask).tolist()


@pytest.mark.parametrize("mask", MASKS)
@pytest.mark.parametrize("step_s", STEPS_S)
@pytest.mark.parametrize("cloud", [0, 0.9])
def test_sound_readings_pass(mask, step_s, cloud):
    assert not mask(power(sky(5, step_s, cloud=cloud)).round(), step_s).any()


@pytest.mark.parametrize("step_s", [60, 900])
def test_a_clear_day_in_tenths_of_an_ampere_passes(step_s):
    assert not quality.untrusted((sky(5, step_s) / 110).round(1), step_s).any()


@pytest.mark.parametrize("mask", MASKS)
@pytest.mark.parametrize("shape", [(0,), (1,), (2,), (3, 0), (3, 96)])
@pytest.mark.parametrize("fill", [0.0, np.nan, np.inf])
@pytest.mark.filterwarnings("error")
def test_empty_and_dark_series_are_no_trouble(mask, shape, fill):
    expected = np.full(shape, mask is quality.untrusted and fill != 0)
    assert np.array_equal(mask(np.full(shape, fill), 900), expected)


@pytest.mark.parametrize("step_s", STEPS_S)
def test_a_held_value_is_stale_on_its_own_channel_only(step_s):
    channels = np.array([power(sky(1, step_s))] * 2)
    held = hours(9, 14, step_s)
    channels[1, held] = channels[1, held.start]
    mask = quality.stale(channels, step_s)
    assert not mask[0].any()
    assert flagged(mask[1]) == list(range(held.start, held.stop))


def test_an_outage_is_trusted_even_with_an_offset():
    power_w = power(sky(1))
    power_w[40:60] = 0
    assert not quality.untrusted(power_w, 900).any()
    power_w[40:60] = 4
    assert not quality.untrusted(power_w, 900).any()


@pytest.mark.parametrize("step_s", STEPS_S)
@pytest.mark.parametrize("places", [0, 2, 12])
def test_a_filled_gap_is_found_though_rounded(step_s, places):
    power_w = power(sky(1, step_s))
    gap = hours(8, 15, step_s)
    power_w[gap] = np.linspace(power_w[gap.start], power_w[gap.stop - 1], gap.stop - gap.start)
    mask = quality.interpolated(power_w.round(places), step_s)
    assert flagged(mask) == list(range(gap.start + 1, gap.stop - 1))


def test_spikes_drop_outs_and_error_codes_are_outliers():
    power_w = power(sky(2))
    power_w[[10, 44, 50, 140, 141]] = -999, 4500, 30, 65535, 65535
    assert flagged(quality.outliers(power_w, 900)) == [10, 44, 50, 140, 141]


def test_a_zero_is_not_missing():
    assert flagged(quality.missing(np.array([1, np.nan, np.inf, 0]))) == [1, 2]


def test_a_thermometer_that_slowly_comes_loose_is_found():
    """As reported against pvanalytics."""
    light, air_c = sky(40), np.full(40 * 96, 12.0)
    contact = np.repeat(np.clip(np.linspace(2, -0.5, 40), 0.1, 1), 96)
    loose = quality.loose_sensor(air_c + 0.03 * light * contact, air_c, light, 900)[48::96]
    assert not loose[:20].any()
    assert loose[30:].all()


@pytest.mark.parametrize("factor", [0.001, 0.35, 3])
def test_a_change_of_scale_is_told_from_the_seasons(factor):
    daily = sky(500, 3600, cloud=0.7).reshape(-1, 24).sum(1)
    assert quality.level_shifts(daily) == []
    daily[130:] *= factor
    assert quality.level_shifts(daily) == [pytest.approx(130, abs=2)]


@pytest.mark.parametrize(
    ("mask", "file", "precision", "recall"),
    [
        (quality.clipped, "7539", 0.85, 1),
        (quality.outliers, "7539_outliers", 1, 1),
        (quality.stale, "2173_stale_data", 1, 1),
        (quality.interpolated, "2173_interpolated_data", 1, 0.94),
    ],
)
def test_the_publishers_labels_are_matched(mask, file, precision, recall):
    path = data_file(f"plants/labelled-data-quality/ac_power_inv_{file}.csv")
    table = pd.read_csv(path, index_col=0, parse_dates=True).astype(float).asfreq("15min")
    found, labels = mask(table.iloc[:, 0].to_numpy(), 900), table.iloc[:, 1].to_numpy() == 1
    assert (found & labels).sum() >= max(precision * found.sum(), recall * labels.sum())
