import json
import math

import pytest

from sunward_cloud.checkups.weather import WeatherService, between, parse
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_core.clock import HOUR, from_unix
from sunward_core.download import DownloadError
from sunward_sim.emulators.web import serve_http

HOURLY = {
    "time": [3600, 7200],
    "shortwave_radiation": [100, None],
    "temperature_2m": [1, 2],
    "relative_humidity_2m": [50, 60],
    "rain": [1, 0],
    "showers": [2, 0],
    "snowfall": [0.7, 0],
}


def test_an_hour_begins_before_its_stamp_and_snow_is_in_centimetres():
    hours = parse(json.dumps({"hourly": HOURLY}).encode())
    assert (hours.start_s, hours.rain_mm, hours.snowfall_mm) == (0, [3, 0], [7, 0])
    assert math.isnan(hours.ghi_w_m2[1])
    assert between(hours, 1800, 5400).air_c == [1, 2]
    assert between(hours, 3600, 7200) is None
    assert between(hours, 0, 7201) is None


@pytest.mark.parametrize("change", [{"time": []}, {"time": [0, 60]}, {"rain": [1]}, {"rain": "x"}])
def test_an_odd_reply_is_refused(change):
    with pytest.raises(DownloadError):
        parse(json.dumps({"hourly": HOURLY | change}).encode())


@pytest.mark.parametrize(("status", "failures"), [(200, 0), (429, 2)])
def test_neighbours_share_one_call_and_one_failure(status, failures):
    calls, failed, now = [], [], from_unix(10**9)
    with serve_http(lambda target: (calls.append(target) or status, {"hourly": HOURLY})) as url:
        service = WeatherService(CheckupSettings(weather_url=url))
        for latitude in (50.41, 50.44):
            try:
                service.hours(latitude, 30.5, 10**9, now + HOUR)
            except DownloadError as error:
                failed.append(error)
    assert (len(calls), len(failed)) == (1, failures)
