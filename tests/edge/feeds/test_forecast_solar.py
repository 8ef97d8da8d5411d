import json
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sunward_core.clock import HOUR, day_bounds, to_unix
from sunward_core.download import Reply
from sunward_edge.feeds.forecast_solar import ForecastSolar
from sunward_edge.feeds.source import FeedError
from tests.support.data import data_file
from tests.support.feeds import NOON
from tests.support.sites import make_site

NOW = datetime(2026, 6, 1, tzinfo=UTC)
PROVIDER = ForecastSolar(make_site())


def reply(watts, **message):
    return json.dumps({"result": {"watts": watts}, "message": {"code": 0, **message}}).encode()


def taken(status, body):
    PROVIDER.check(Reply(status, body), NOW)
    return PROVIDER.parse(0, body, None, NOON)


def refusal(status, body):
    with pytest.raises(FeedError) as caught:
        taken(status, body)
    return caught.value


def test_each_array_has_a_request_with_south_as_zero():
    arrays = [{"kwp": 2.16, "tilt_deg": 20.4, "azimuth_deg": deg} for deg in (90, 190)]
    provider = ForecastSolar(make_site(array=arrays, forecast={"api_key": "a/b"}))
    base = "https://api.forecast.solar/a%2Fb/estimate/50.4500/30.5200"
    assert provider.places == [
        f"{base}/20/-90/2.16?time=iso8601",
        f"{base}/20/10/2.16?time=iso8601",
    ]


@pytest.mark.parametrize("name", ["public", "personal"])
def test_a_recorded_reply_gives_the_services_own_daily_energy(name):
    body = data_file(f"forecasts/forecast_solar_{name}.json").read_bytes()
    curve = taken(200, body)
    for day, energy_wh in json.loads(body)["result"]["watt_hours_day"].items():
        bounds = day_bounds(date.fromisoformat(day), ZoneInfo("Europe/Amsterdam"))
        means_w = curve.mean_w(np.arange(*map(to_unix, bounds), 900), 900)
        assert means_w.sum() / 4 == pytest.approx(energy_wh, rel=0.005)


@pytest.mark.parametrize("status", [429, 200])
def test_the_recorded_refusal_says_when_to_call_again(status):
    error = refusal(status, data_file("forecasts/forecast_solar_429.json").read_bytes())
    assert error.retry_at == datetime(2024, 4, 27, 0, 48, 53, tzinfo=UTC)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("2026-06-01T{}:00:00+03:00", {}),
        ("2026-06-01 {}:00:00", {}),
        ("2026-06-01 {}:00:00", {"info": {"timezone": "Asia/Qatar"}}),
    ],
)
def test_steps_are_trapezoids_nights_are_dark_and_other_days_unknown(times, message):
    watts = {times.format(hour): w for hour, w in [(12, 0), (10, 0), (11, 800)]}
    curve = taken(200, reply(watts, **message))
    starts_s = to_unix(NOW) + 3600 * (np.array([-0.5, 0, 10, 10.5, 11, 23.5, 24]) - 3)
    np.testing.assert_allclose(curve.mean_w(starts_s, 1800), [np.nan, 0, 200, 600, 600, 0, np.nan])


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (200, b"<html>Log in to the hotspot</html>", "not a forecast"),
        (200, b"[]", "not a forecast"),
        (200, reply({}), "not a forecast"),
        (200, reply({"noon": 1}), "not a forecast"),
        (200, reply({"2026-06-01 12:00:00": None}), "not a forecast"),
        (200, reply({"9999-12-31 12:00:00": 1}), "not a forecast"),
        (200, reply({"2026-06-01 12:00:00": -5}), "impossible"),
        (200, reply({"2026-06-01 12:00:00": 90_000}), "impossible"),
        (200, reply({"2026-06-01 12:00:00": float("nan")}), "impossible"),
        (401, b"", "forecast.api_key"),
        (422, reply({}, code=422), "coordinates"),
        (503, b"\xff", "HTTP 503"),
    ],
)
def test_anything_but_a_forecast_is_refused_with_its_cause(status, body, words):
    assert words in str(refusal(status, body))


def test_a_bare_429_means_an_hours_wait():
    assert refusal(429, b"Slow down").retry_at == NOW + HOUR
