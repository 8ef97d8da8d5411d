"""What the site learns from its past, and keeps on disk."""

from datetime import date

import numpy as np
import pytest

from sunward_core.clock import DAY, HOUR, local_time, to_unix
from sunward_core.errors import InputError
from sunward_edge.forecast.archive import VERSION, HistoryArchive, HistoryRow
from sunward_edge.forecast.curve import Curve
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.history import KEPT_DAYS, History
from tests.support.sites import make_site

SITE = make_site()
NOON = local_time(date(2026, 3, 28), 12 * 60, SITE.zone)  # the clocks go forward the next night


@pytest.fixture
def path(tmp_path):
    return tmp_path / "history.jsonl"


def past(days_ago, **powers):
    return HistoryRow(VERSION, to_unix(NOON - days_ago * DAY), **powers)


def expected_at_noon(path):
    forecaster = Forecaster(SITE)
    HistoryArchive(path, forecaster.history)
    forecast = forecaster.forecast(NOON, NOON + HOUR)
    return forecast.pv_w[0], forecast.load_w[0]


def add(path, *pasts):
    archive = HistoryArchive(path, History(900, SITE.zone))
    for one in pasts:
        archive.add(one)


def test_with_no_history_the_profile_and_a_half_clear_sky_stand_in(path):
    pv_w, load_w = expected_at_noon(path)
    assert 300 < pv_w < 500
    assert load_w == 400


def test_recent_days_are_averaged_after_a_restart_and_gaps_are_not_zeros(path):
    add(path, past(3, pv_w=0, load_w=100), past(2, pv_w=600))
    add(path, past(1, load_w=200))
    assert expected_at_noon(path) == pytest.approx((300, 150), rel=0.1)


def test_a_line_torn_by_a_power_cut_costs_only_itself(path):
    add(path, past(3, pv_w=100), past(2, pv_w=999))
    path.write_bytes(path.read_bytes()[:-3] + b"\0\xff")
    add(path, past(1, pv_w=300))
    assert expected_at_noon(path)[0] == pytest.approx(200, rel=0.03)


def test_with_no_folder_it_learns_in_memory_and_says_so_once(path, caplog):
    path.write_text("a file is in the way")
    archive = HistoryArchive(path / "history.jsonl", history := History(900, SITE.zone))
    caplog.clear()
    archive.add(past(2, pv_w=200))
    archive.add(past(1, pv_w=100))
    assert history.pv_w.at(to_unix(NOON) - 86_400 * np.array([2, 1])).tolist() == [200, 100]
    assert len(caplog.records) == 1


def test_a_file_that_cannot_be_read_is_done_without(path):
    path.mkdir()
    assert expected_at_noon(path)[1] == 400


@pytest.mark.parametrize("ahead", [3 * HOUR, 365 * DAY])
def test_what_a_clock_that_was_ahead_recorded_is_no_part_of_the_past(path, ahead):
    def load_w():
        forecaster = Forecaster(SITE)
        HistoryArchive(path, forecaster.history)
        return forecaster.forecast(NOON, NOON + 2 * DAY).load_w.tolist()

    add(path, past(1, load_w=200), past(0, load_w=200))
    expected = load_w()
    add(path, HistoryRow(VERSION, to_unix(NOON + ahead), load_w=5000), past(0, load_w=200))
    assert load_w() == expected


def test_a_clock_that_was_behind_erases_nothing(path):
    add(path, past(1, load_w=200), past(365, load_w=5000), past(0.5))
    assert expected_at_noon(path)[1] == pytest.approx(200, rel=0.1)


def test_a_newer_format_is_refused(path):
    add(path, HistoryRow(VERSION + 1, 0))
    with pytest.raises(InputError, match="Upgrade"):
        expected_at_noon(path)


def test_the_file_stops_growing_and_keeps_the_newest_days(path):
    archive = HistoryArchive(path, History(86_400, SITE.zone))
    for days_ago in range(400, -1, -1):
        archive.add(past(days_ago, pv_w=days_ago))
    assert len(path.read_bytes().splitlines()) < 1.5 * KEPT_DAYS
    HistoryArchive(path, history := History(86_400, SITE.zone))
    pv_w = history.pv_w.at(to_unix(NOON) - 86_400 * np.arange(KEPT_DAYS + 1))
    np.testing.assert_array_equal(pv_w, [*range(KEPT_DAYS), np.nan])


def test_over_a_clock_change_load_follows_the_wall_and_pv_the_sun():
    forecaster = Forecaster(SITE)
    forecaster.history.record(NOON, pv_w=990, load_w=2000)
    forecast = forecaster.forecast(NOON + HOUR, NOON + 2 * DAY - HOUR * 2)
    assert forecast.time(forecast.load_w.argmax()) == NOON + 23 * HOUR
    assert forecast.time(forecast.pv_w.argmax()) == NOON + 24 * HOUR


def test_history_fills_in_where_the_forecast_ends():
    forecaster = Forecaster(SITE)
    for step in range(2):
        forecaster.history.record(NOON - DAY + step * HOUR / 4, pv_w=100, load_w=0)
    forecaster.pv_forecast = Curve([to_unix(NOON), to_unix(NOON) + 900], [700, 700])
    assert forecaster.forecast(NOON, NOON + HOUR / 2).pv_w.tolist() == pytest.approx(
        [700, 100], rel=0.01
    )
