"""Fetching, caching and retrying, with Forecast.Solar as the source."""

import logging
from datetime import timedelta

import pytest

from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from tests.support.feeds import NOON
from tests.support.sites import make_site


@pytest.fixture(autouse=True)
def _sun_gives_500_w_for_each_kwp(bench):
    bench.service = ForecastSolarEmulator(make_site(), bench.clock, lambda _: 0.5, daily_error=0)


def start(bench, *kwps, **forecast):
    arrays = [{"kwp": kwp, "tilt_deg": 35, "azimuth_deg": 180} for kwp in kwps]
    return bench.start(forecast, array=arrays)


def test_arrays_add_up_and_each_is_fetched_once_an_hour(bench):
    assert start(bench, 1, 2).pv_w() is None
    bench.run(120)
    assert (bench.pv_w(), bench.statuses, bench.problem) == (1500, [200] * 4, "")


def test_two_equal_arrays_both_count(bench):
    start(bench, 1, 1).run()
    assert bench.pv_w() == 1000


def test_a_forecast_is_the_same_object_until_its_content_changes(bench):
    first = start(bench, 1, 2).run().pv_forecast
    assert bench.run(120).pv_forecast is first
    bench.clock.advance(timedelta(days=1))
    assert bench.run().pv_forecast is not first


def test_a_restart_has_the_forecast_at_once_and_makes_no_call(bench):
    start(bench, 1).run()
    assert start(bench, 1).pv_w() == 500
    bench.run(30)
    assert bench.statuses == [200]


def test_a_changed_array_does_not_use_the_cached_forecast(bench):
    start(bench, 1).run()
    assert start(bench, 2).pv_w() is None
    bench.run()
    assert bench.pv_w() == 1000


def test_a_command_with_other_settings_leaves_the_agents_forecast_alone(bench):
    agent = start(bench, 1).run()
    forecast = agent.pv_forecast
    start(bench, 2).run()
    agent.refresh(bench.clock.now())
    assert agent.pv_forecast is forecast
    assert (start(bench, 1).pv_w(), bench.statuses) == (500, [200, 200])


def test_a_damaged_cache_is_fetched_anew(bench):
    start(bench, 1).run()
    (bench.data_dir / "feeds/forecast-solar.json").write_bytes(b'{"version": 1, "par')
    start(bench, 1).run()
    assert (bench.pv_w(), bench.statuses) == (500, [200, 200])


def test_with_no_folder_to_write_to_it_works_from_memory(bench):
    bench.data_dir.write_text("a file is in the way")
    start(bench, 1).run(30)
    assert (bench.pv_w(), bench.statuses) == (500, [200])


def test_a_dead_service_leaves_the_old_forecast_and_the_key_is_never_shown(bench, caplog):
    caplog.set_level(logging.DEBUG)
    start(bench, 1, api_key="s3cret").run()
    bench.server.close()
    bench.run(60)
    assert bench.pv_w() == 500
    assert bench.problem == (
        "No fresh forecast from Forecast.Solar: it cannot be reached (ConnectError). "
        "Keeping the last good forecast."
    )
    assert "s3cret" in bench.targets[0]
    assert "s3cret" not in caplog.text + (bench.data_dir / "feeds/forecast-solar.json").read_text()
    bench.clock.advance(timedelta(days=3))
    assert "has run out" in bench.run().problems["forecast"]


def test_a_429_bars_every_call_until_its_time_even_over_a_restart(bench):
    for _ in range(12):  # a neighbour behind the same address
        bench.service("/estimate/50/30/35/0/1")
    start(bench, 1, 2).run(20)
    assert "limit of calls" in start(bench, 1, 2).problem
    bench.run(40)
    assert bench.statuses == [429]
    bench.run()
    assert (bench.pv_w(), bench.problem) == (1500, "")


@pytest.mark.parametrize(
    ("headers", "minutes"),
    [
        ({}, 60),
        ({"Retry-After": "7200"}, 120),
        ({"Retry-After": "Mon, 01 Jun 2026 10:30:00 GMT"}, 90),
        ({"X-Ratelimit-Retry-At": "2026-06-01T12:40:00+03:00"}, 40),
        ({"Retry-After": "soon"}, 60),
        ({"Retry-After": "0"}, 15),
    ],
)
def test_a_bare_429_is_waited_out_as_its_headers_say(bench, headers, minutes):
    bench.fault = lambda target: not bench.statuses and (429, b"Slow down", headers)
    start(bench, 1).run(minutes + 5, every=5)
    assert bench.times == [NOON, NOON + timedelta(minutes=minutes)]


def test_retries_slow_down_to_the_usual_pace(bench):
    bench.fault = lambda target: (503, b"")
    start(bench, 1).run(180, every=5)
    assert [(time - NOON).seconds // 60 for time in bench.times] == [0, 15, 45, 105, 165]


def test_one_failing_array_is_reported_and_half_a_forecast_is_not_used(bench):
    bench.fault = lambda target: "/1?" in target and (500, b"")
    start(bench, 1, 2).run()
    assert bench.pv_w() is None
    assert "HTTP 500" in bench.problem
    bench.fault = lambda target: None
    bench.run(15)
    assert (bench.pv_w(), bench.statuses, bench.problem) == (1500, [500, 200, 200], "")


def test_an_endless_reply_is_cut_off(bench):
    bench.fault = lambda target: (200, b" " * 9_000_000)
    start(bench, 1).run()
    assert "too long" in bench.problem


def test_a_clock_that_was_far_ahead_does_not_stop_the_updates(bench):
    bench.clock.advance(timedelta(days=400))
    start(bench, 1).run()
    bench.clock.time = NOON
    bench.run()
    assert bench.pv_w() == 500


@pytest.mark.parametrize("ahead", [timedelta(hours=3), timedelta(days=365)])
@pytest.mark.parametrize("refusal", [None, (429, b"Slow down")])
def test_no_wait_outlasts_a_clock_that_is_put_back(bench, ahead, refusal):
    bench.clock.advance(ahead)
    bench.fault = lambda target: not bench.statuses and refusal
    start(bench, 1).run()
    bench.clock.time = NOON
    start(bench, 1).run(90, every=5)
    assert bench.times[1:] == [NOON, NOON + timedelta(hours=1)]


def test_a_clock_put_back_a_minute_makes_no_call(bench):
    start(bench, 1).run()
    bench.clock.advance(timedelta(minutes=-2))
    bench.run(5)
    assert bench.statuses == [200]
