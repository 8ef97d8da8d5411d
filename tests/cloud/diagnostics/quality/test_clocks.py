from datetime import UTC

import numpy as np
import pandas as pd
import pytest

from sunward_cloud.diagnostics import quality
from sunward_core.clock import DAY_S, from_unix
from sunward_core.table import Field, read_table, time_series
from tests.support.data import data_file
from tests.support.sunshine import MARCH_1_S, power, sky

LIGHT = sky(90, cloud=0.9)
POWER_W = power(LIGHT)


def with_summer_time(from_day, to_day):
    stamped = POWER_W.copy()
    stamped[from_day * 96 : to_day * 96] = np.roll(POWER_W, 4)[from_day * 96 : to_day * 96]
    return stamped


def in_days(shifts):
    return [
        (round((s.start_s - MARCH_1_S) / DAY_S), round((s.end_s - MARCH_1_S) / DAY_S), s.ahead_s)
        for s in shifts
    ]


@pytest.mark.parametrize("against", [{}, {"longitude": 0}, {"irradiance_w_m2": LIGHT}])
def test_summer_time_under_a_fixed_label_is_put_right(against):
    """As reported against rdtools. Summer is the longer part here, as it is of a year."""
    stamped = with_summer_time(20, 75)
    shifts = quality.clock_shifts(stamped, MARCH_1_S, 900, **against)
    assert in_days(shifts) == [(20, 75, 3600)]
    righted = quality.unshifted(stamped, MARCH_1_S, 900, shifts)
    assert np.array_equal(np.nan_to_num(righted), POWER_W)


@pytest.mark.parametrize("hours", [-8, -1, 2, 5.5, 11])
@pytest.mark.parametrize("against", [{"longitude": 0}, {"irradiance_w_m2": LIGHT}])
def test_a_wrong_zone_is_found(hours, against):
    shifts = quality.clock_shifts(np.roll(POWER_W, int(4 * hours)), MARCH_1_S, 900, **against)
    assert [(shift.ahead_s, shift.sure) for shift in shifts] == [(3600 * hours, True)]


@pytest.mark.parametrize("azimuth_deg", [90, 270])
@pytest.mark.parametrize("step_s", [300, 3600])
def test_a_roof_that_faces_aside_is_no_shift(azimuth_deg, step_s):
    power_w = power(sky(90, step_s, cloud=0.9, azimuth_deg=azimuth_deg))
    assert quality.clock_shifts(power_w, MARCH_1_S, step_s, longitude=0) == []


def test_late_starts_are_no_shift():
    power_w = POWER_W.reshape(-1, 96).copy()
    power_w[30:50, :38] = 0
    assert quality.clock_shifts(power_w.ravel(), MARCH_1_S, 900, longitude=0) == []


def test_a_brief_shift_is_left_out_and_not_corrected():
    stamped = with_summer_time(40, 44)
    shifts = quality.clock_shifts(stamped, MARCH_1_S, 900, longitude=0)
    gaps = np.isnan(quality.unshifted(stamped, MARCH_1_S, 900, shifts))
    assert np.flatnonzero(gaps[48::96]).tolist() == [40, 41, 42, 43]


@pytest.mark.parametrize("power_w", [np.zeros(0), np.zeros(960), np.full(960, np.nan)])
@pytest.mark.filterwarnings("error")
def test_no_light_is_no_shift(power_w):
    assert quality.clock_shifts(power_w, MARCH_1_S, 900, longitude=0) == []
    assert np.array_equal(quality.unshifted(power_w, MARCH_1_S, 900, []), power_w, equal_nan=True)


def test_one_day_out_of_step_is_told_from_a_morning_outage():
    light, power_w = LIGHT[:96], POWER_W[:96]
    assert quality.out_of_step(np.roll(power_w, 4), light, 900)
    assert not quality.out_of_step(power_w, light, 900)
    assert not quality.out_of_step(np.where(np.arange(96) < 44, 0, power_w), light, 900)


def test_a_logger_that_repeats_an_hour_in_spring_is_read_and_put_right():
    """As reported against pvanalytics: no 02:00, then 03:00 twice, and summer time follows."""
    ahead_s = np.where(np.arange(POWER_W.size) < 28 * 96 + 8, 0, 3600)
    stamps_s = MARCH_1_S + 900 * np.arange(POWER_W.size) + ahead_s
    rows = [
        f"{from_unix(s):%Y-%m-%d %H:%M},{w:.1f}" for s, w in zip(stamps_s, POWER_W, strict=True)
    ]
    at = 28 * 96 + 12
    text = "\n".join(["time,pv_w", *rows[:at], *rows[at - 4 :]])
    series = time_series(read_table(text.encode(), name="log.csv"), [Field("pv", "W")], UTC)
    shifts = quality.clock_shifts(series.values["pv"], series.start_s, 900, longitude=0)
    assert in_days(shifts) == [(28, 90, 3600)]


def test_colorados_summer_time_is_found_to_the_day():
    path = data_file("plants/pvdaq-50-clock-shift/ac_power_15min.csv.gz")
    series = pd.read_csv(path, index_col=0, parse_dates=True)["ac_power_2"].asfreq("15min")
    shifts = quality.clock_shifts(series.to_numpy(), int(series.index[0].timestamp()), 900)
    assert [f"{from_unix(s.start_s):%F} {from_unix(s.end_s):%F}" for s in shifts if s.sure] == [
        "2011-04-15 2011-11-06",
        "2012-03-11 2012-11-04",
        "2013-03-10 2013-11-03",
    ]
