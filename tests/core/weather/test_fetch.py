from datetime import UTC, datetime

import pytest

from sunward_core.errors import InputError
from sunward_core.weather import Service, fetch_weather
from sunward_sim.emulators.web import serve_http
from tests.support.weather import SYDNEY, open_meteo_json, pvgis_csv

NOW = datetime(2026, 1, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("provider", "write", "asked"),
    [
        ("pvgis", pvgis_csv, "/api/v5_3/tmy?lat=-33.9&lon=151.2&"),
        ("open-meteo", open_meteo_json, "&start_date=2020-01-01&end_date=2024-12-31&"),
    ],
)
def test_a_place_is_downloaded_once_unless_its_copy_is_damaged(tmp_path, provider, write, asked):
    calls = []
    with serve_http(lambda target: (calls.append(target) or 200, write(SYDNEY).encode())) as url:
        service = Service(url, url, tmp_path)
        first, second = (fetch_weather(-33.9, 151.2, provider, service, NOW) for _ in range(2))
        assert [asked in call for call in calls] == [True]
        [kept] = tmp_path.iterdir()
        kept.write_text("damaged")
        third = fetch_weather(-33.9, 151.2, provider, service, NOW)
    assert first.ghi.sum() == second.ghi.sum() == third.ghi.sum() > 0


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((400, {"message": "Location over the sea."}), "over the sea"),
        ((503, {"error": True}), r"it answered 503\. Give"),
        ((200, b"<html>"), "web page"),
    ],
)
def test_a_refusal_is_passed_on_and_not_kept(tmp_path, answer, message):
    with serve_http(lambda _: answer) as url, pytest.raises(InputError, match=message):
        fetch_weather(0, 0, "pvgis", Service(url, url, tmp_path))
    assert not any(tmp_path.iterdir())
