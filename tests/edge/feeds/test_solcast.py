import json
import threading
from collections import Counter
from datetime import UTC, datetime

import numpy as np
import pytest

from sunward_core.clock import DAY, HOUR, to_unix
from sunward_core.sun import direction
from sunward_sim.emulators.solcast import SolcastEmulator
from tests.support.data import data_file
from tests.support.feeds import NOON

ACCOUNT = {"provider": "solcast", "api_key": "s3cret", "site_ids": ["roof"]}
BOTH = ACCOUNT | {"site_ids": ["roof", "shed"]}
MIDNIGHT = datetime(2026, 6, 2, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _account(bench):
    sites = {"roof": lambda at: at.minute // 30 * 0.6, "shed": lambda at: 0.1}
    bench.service = SolcastEmulator(bench.clock, "s3cret", sites)


def test_sites_add_up_and_a_figure_is_the_mean_before_its_time(bench):
    bench.start(BOTH).run()
    assert [bench.pv_w(NOON + i * HOUR / 4) for i in range(5)] == [100, 100, 700, 700, 100]


def test_a_new_reply_keeps_the_interval_that_has_just_passed(bench):
    bench.start(ACCOUNT).run()
    bench.clock.advance(5 * HOUR)
    bench.run()
    assert (len(bench.times), bench.pv_w(NOON + 4.75 * HOUR)) == (2, 600)


@pytest.mark.parametrize("forecast", [ACCOUNT, BOTH])
@pytest.mark.parametrize("place", [(50.45, 30.52), (-33.87, 151.21), (37.77, -122.42)])
def test_ten_calls_a_day_are_spread_over_the_daylight(bench, forecast, place):
    bench.start(forecast, site={"latitude": place[0], "longitude": place[1]}).run(39 * 60, every=10)
    assert (set(bench.statuses), bench.problem) == ({200}, "")
    calls_s = np.array([to_unix(time) for time in bench.times if time >= MIDNIGHT])
    assert calls_s.size == 10
    assert (direction(calls_s, *place)[2] > -0.1).all()
    assert np.diff(np.unique(calls_s)).min() >= 1800


def test_polar_night_still_has_its_calls(bench):
    bench.start(ACCOUNT, site={"latitude": -80}).run(39 * 60, every=10)
    assert 5 <= bench.service.calls[MIDNIGHT.date()] <= 10


def test_the_quota_holds_over_restarts_and_changed_settings(bench):
    for attempt in range(14):
        bench.start(ACCOUNT | {"api_key": f"typo{attempt}"}).run()
    assert bench.statuses == [401] * 10
    bench.start(ACCOUNT).run()
    assert "today's calls are spent" in bench.problem
    bench.clock.time = MIDNIGHT
    assert (bench.run().problems, bench.statuses[10:]) == ({}, [200])


def test_a_spent_quota_bars_calls_until_midnight_utc(bench):
    bench.service.calls[NOON.date()] = 10  # by another program
    bench.start(BOTH).run()
    bench.start(BOTH).run(15 * 60 + 10, every=10)
    assert bench.statuses == [429, 200, 200]
    assert MIDNIGHT <= bench.times[1] < MIDNIGHT + HOUR


def test_a_busy_server_is_tried_again_soon_but_never_past_the_quota(bench):
    bench.service.busy = True
    bench.start(ACCOUNT).run(2 * 24 * 60, every=15)
    assert "too busy" in bench.problem
    assert bench.times[1] - bench.times[0] == HOUR / 4
    assert max(Counter(time.date() for time in bench.times).values()) == 10


def test_calls_that_never_connect_are_not_counted(bench):
    bench.server.close()
    bench.start(ACCOUNT).run(120, every=5)
    assert "cannot be reached" in bench.problem
    assert json.loads((bench.data_dir / "feeds/solcast.json").read_bytes())["calls"] == 0


def test_with_no_disk_a_crash_loop_makes_no_call_and_a_lasting_agent_keeps_to_the_quota(bench):
    bench.data_dir.write_text("a file is in the way")
    for _ in range(3):
        bench.start(ACCOUNT).run(50, every=10)
    assert bench.statuses == []
    assert "cannot be counted" in bench.problem
    bench.run(36 * 60, every=10)
    assert (set(bench.statuses), bench.problem) == ({200}, "")
    assert bench.service.calls[MIDNIGHT.date()] == 10


@pytest.mark.parametrize("ahead", [20 * HOUR, 365 * DAY])
def test_calls_made_before_and_under_a_wrong_date_count_for_the_true_day(bench, ahead):
    for attempt, time in enumerate([NOON] * 4 + [NOON + ahead] * 3 + [NOON] * 6):
        bench.clock.time = time
        bench.start(ACCOUNT | {"api_key": f"typo{attempt}"}).run()
    assert len(bench.statuses) == 10


def test_a_command_beside_the_agent_shares_its_calls(bench):
    agent, command = bench.start(ACCOUNT).feeds, bench.start(ACCOUNT).feeds
    asked, answer = threading.Event(), threading.Event()
    bench.fault = lambda target: asked.set() or not answer.wait(60)
    agent.refresh(NOON, wait_s=0)
    assert asked.wait(60)
    command.refresh(NOON + DAY)  # due by any count, but the agent's call is under way
    answer.set()
    while command.pv_forecast is None:
        command.refresh(NOON)
    assert bench.statuses == [200]


@pytest.mark.parametrize(
    ("change", "cure"), [({"api_key": "x"}, "api_key"), ({"site_ids": ["x"]}, "site_ids")]
)
def test_a_refusal_names_the_setting(bench, change, cure):
    bench.start(ACCOUNT | change).run()
    assert f"check forecast.{cure}" in bench.problem


@pytest.mark.parametrize("name", ["24h", "48h"])
def test_a_recorded_reply_keeps_its_energy(bench, name):
    body = data_file(f"forecasts/solcast_{name}.json").read_bytes()
    bench.service = lambda target: (200, body)
    bench.start(ACCOUNT, array=[{"kwp": 10, "tilt_deg": 30, "azimuth_deg": 180}]).run()
    periods = json.loads(body)["forecasts"]
    start = datetime.fromisoformat(periods[0]["period_end"]) - HOUR / 2
    expected_w = 1000 * np.mean([period["pv_estimate"] for period in periods])
    assert bench.pv_w(start, 1800 * len(periods)) == pytest.approx(expected_w, abs=0.1)
