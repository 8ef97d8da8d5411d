from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sunward_core.clock import ManualClock, to_unix
from sunward_edge.forecast.forecast_solar import ForecastSolar
from sunward_edge.forecast.service import ForecastService
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.web import serve_http
from tests.support.sites import make_site

NOON = datetime(2026, 6, 1, 9, tzinfo=UTC)


class Bench:
    """The service against an emulator, whose sun gives 500 W for each kWp."""

    def __init__(self, path, stack):
        self.path, self.clock, self.statuses = path, ManualClock(NOON), []
        self.emulator = ForecastSolarEmulator(make_site(), self.clock, lambda _: 0.5, daily_error=0)
        self.fault = lambda target: None
        self.server = stack.enter_context(ExitStack())
        self._url, self._stack = self.server.enter_context(serve_http(self._answer)), stack

    def _answer(self, target):
        status, body = self.fault(target) or self.emulator(target)
        self.statuses.append(status)
        return status, body

    def start(self, *kwps, **forecast):
        arrays = [{"kwp": kwp, "tilt_deg": 35, "azimuth_deg": 180} for kwp in kwps]
        site = make_site(array=arrays, forecast={"url": self._url, **forecast})
        service = ForecastService(ForecastSolar(site), self.path)
        self.service = self._stack.enter_context(closing(service))
        return self

    def run(self, minutes=1):
        for _ in range(minutes):
            self.service.refresh(self.clock.now())
            self.clock.advance(timedelta(minutes=1))

    @property
    def noon_w(self):
        forecast = self.service.forecast
        return forecast and forecast.mean_w(np.array([to_unix(NOON)]), 900)[0]


@pytest.fixture
def bench(tmp_path):
    with ExitStack() as stack:
        yield Bench(tmp_path / "forecast.json", stack)


def test_arrays_add_up_and_each_is_fetched_once_an_hour(bench):
    assert bench.start(1, 2).noon_w is None
    bench.run(120)
    assert (bench.noon_w, bench.statuses, bench.service.problem) == (1500, [200] * 4, None)


def test_two_equal_arrays_both_count(bench):
    bench.start(1, 1).run()
    assert bench.noon_w == 1000


def test_a_restart_has_the_forecast_at_once_and_makes_no_call(bench):
    bench.start(1).run()
    assert bench.start(1).noon_w == 500
    bench.run(30)
    assert bench.statuses == [200]


def test_a_changed_array_drops_the_cached_forecast(bench):
    bench.start(1).run()
    assert bench.start(2).noon_w is None
    bench.run()
    assert bench.noon_w == 1000
    bench.start(1).run()
    assert bench.noon_w == 500


def test_a_damaged_cache_is_fetched_anew(bench):
    bench.path.write_bytes(b'{"version": 1, "cur')
    bench.start(1).run()
    assert bench.noon_w == 500


def test_a_dead_service_leaves_the_old_forecast_and_the_key_is_never_shown(bench):
    bench.start(1, api_key="s3cret").run()
    bench.server.close()
    bench.run(60)
    assert bench.noon_w == 500
    assert "cannot be reached" in bench.service.problem
    assert "s3cret" not in bench.service.problem + bench.path.read_text()


def test_a_429_bars_every_call_until_its_time_even_over_a_restart(bench):
    for _ in range(12):  # a neighbour behind the same address
        bench.emulator("/estimate/50/30/35/0/1")
    bench.start(1, 2).run(20)
    assert "limit of calls" in bench.service.problem
    bench.start(1, 2).run(40)
    assert bench.statuses == [429]
    bench.run()
    assert (bench.noon_w, bench.service.problem) == (1500, None)


def test_one_failing_array_is_reported_and_half_a_forecast_is_not_used(bench):
    bench.fault = lambda target: "/1?" in target and (500, b"")
    bench.start(1, 2).run()
    assert bench.noon_w is None
    assert "HTTP 500" in bench.service.problem
    bench.fault = lambda target: None
    bench.run(15)
    assert (bench.noon_w, bench.statuses, bench.service.problem) == (1500, [500, 200, 200], None)


def test_an_endless_reply_is_cut_off(bench):
    bench.fault = lambda target: (200, b" " * 5_000_000)
    bench.start(1).run()
    assert "too long" in bench.service.problem


def test_a_clock_that_was_far_ahead_does_not_stop_the_updates(bench):
    bench.clock.advance(timedelta(days=400))
    bench.start(1).run()
    bench.clock.time = NOON
    bench.run()
    assert bench.noon_w == 500
