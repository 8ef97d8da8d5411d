import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pvlib
import pytest

from sunward_core.clock import HOUR, to_unix
from sunward_edge.feeds.open_meteo import OpenMeteo
from sunward_sim.emulators.open_meteo import OpenMeteoEmulator
from tests.support.data import data_file
from tests.support.feeds import NOON
from tests.support.sites import make_site

PROVIDER = {"provider": "open-meteo"}
HOURS_S = [to_unix(NOON + i * HOUR) for i in range(4)]


def array(kwp=1, tilt_deg=35, azimuth_deg=180):
    return {"kwp": kwp, "tilt_deg": tilt_deg, "azimuth_deg": azimuth_deg}


def answer(bench, **series):
    bench.service = lambda target: (200, {"utc_offset_seconds": 10_800, "hourly": series})
    bench.start(PROVIDER).run()
    return [bench.pv_w(NOON + i * HOUR, 3600) for i in range(3)]


@pytest.mark.parametrize(("air_c", "watts"), [(10, 430), (35, 387), (-15, 473)])
def test_irradiance_is_the_hour_before_its_time_and_heat_costs_power(bench, air_c, watts):
    bench.service = OpenMeteoEmulator(bench.clock, lambda at, *_: 500 * (at.hour == 9), air_c)
    bench.start(PROVIDER).run()
    hourly_w = [bench.pv_w(NOON + i * HOUR, 3600) for i in (-1, 0, 1, 72)]
    assert hourly_w == pytest.approx([0, watts, 0, watts], abs=0.1)


def test_each_array_has_its_own_plane_and_size(bench):
    bench.service = OpenMeteoEmulator(bench.clock, lambda at, tilt, az: 500 * (az == -90), 10)
    arrays = [array(1, azimuth_deg=90), array(2, azimuth_deg=90), array(4, azimuth_deg=270)]
    bench.start(PROVIDER, array=arrays).run(61)
    assert bench.pv_w(step_s=3600) == pytest.approx(3 * 430, abs=0.2)
    assert bench.statuses == [200] * 6


def test_power_rises_within_a_morning_hour(bench):
    bench.service = OpenMeteoEmulator(bench.clock, lambda *_: 200)
    bench.start(PROVIDER).run()
    quarters_w = [bench.pv_w(NOON - 5 * HOUR + i * HOUR / 4) for i in range(4)]
    assert (np.diff(quarters_w) > 10).all()


@pytest.mark.parametrize("times", [HOURS_S, [f"2026-06-01T{hour}:00" for hour in range(12, 16)]])
def test_a_null_is_unknown_sun_or_usual_air(bench, times):
    sun, air = [0, 500, None, 500], [10, 10, 10, None]
    hourly_w = answer(bench, time=times, global_tilted_irradiance=sun, temperature_2m=air)
    np.testing.assert_allclose(hourly_w, [430, np.nan, 421.4], atol=0.1)


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ({"time": HOURS_S}, "empty"),
        ({"time": []}, "not a forecast"),
        ({"time": HOURS_S[::-1], "global_tilted_irradiance": [1] * 4}, "not a forecast"),
        ({"time": [s * 1000 for s in HOURS_S]}, "not a forecast"),
        ({"time": HOURS_S, "global_tilted_irradiance": [1] * 3}, "not a forecast"),
        ({"time": HOURS_S, "global_tilted_irradiance": ["sunny"] * 4}, "not a forecast"),
        ({"time": HOURS_S, "global_tilted_irradiance": [50_000] * 4}, "impossible"),
    ],
)
def test_anything_but_a_forecast_is_refused(bench, series, words):
    assert answer(bench, **series) == [None] * 3
    assert words in bench.problem


def test_a_key_selects_the_commercial_service():
    (url,) = OpenMeteo(make_site(forecast={**PROVIDER, "api_key": " k&y\n"})).places
    assert url.startswith("https://customer-api.open-meteo.com/v1/forecast?")
    assert "apikey=k%26y#" in url


@pytest.mark.parametrize(("name", "block"), [("hourly", "hourly"), ("15min", "minutely_15")])
@pytest.mark.parametrize("azimuth_deg", [100, 180, 260])
def test_recorded_replies_give_the_energy_that_pvlib_finds(name, block, azimuth_deg):
    body = data_file(f"forecasts/open_meteo_{name}.json").read_bytes()
    reply = json.loads(body)
    place = {key: reply[key] for key in ("latitude", "longitude")}
    site = make_site(site=place, array=[array(azimuth_deg=azimuth_deg)])
    powers = OpenMeteo(site).parse(0, body, None, NOON)

    table = pd.DataFrame(reply[block]).rename(columns=lambda c: c.removesuffix("_instant"))
    shift = timedelta(hours=1.5 if name == "hourly" else 1)  # to UTC, and to the hour's middle
    table.index = pd.to_datetime(table.time, utc=True) - shift
    sun = pvlib.solarposition.get_solarposition(table.index, **place)
    ghi, dhi = table.shortwave_radiation, table.diffuse_radiation
    dni = pvlib.irradiance.dni(ghi, dhi, sun.zenith).fillna(0)
    plane = pvlib.irradiance.get_total_irradiance(
        35, azimuth_deg, sun.zenith, sun.azimuth, dni, ghi, dhi, albedo=0.2
    ).poa_global
    cell = pvlib.temperature.ross(plane, table.temperature_2m, noct=44)
    expected_w = 0.86 * pvlib.pvsystem.pvwatts_dc(plane, cell, 1000, -0.004).mean()
    start_s = to_unix(datetime.fromisoformat(table.time.iloc[0]).replace(tzinfo=UTC)) - 3600
    mean_w = powers.mean_w(np.array([start_s]), 71 * 3600)[0] * 71 / 72
    assert mean_w == pytest.approx(expected_w, rel=0.03)
