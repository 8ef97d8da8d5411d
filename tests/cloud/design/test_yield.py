import math
from dataclasses import replace

import numpy as np
import pytest

from sunward_cloud.design.energy_yield.request import YieldRequest
from sunward_cloud.design.energy_yield.study import study_yield
from sunward_core.weather import read_weather
from tests.support.data import data_file


def plant_yield(weather, **asked):
    return study_yield(YieldRequest.model_validate({"kwp": 2, "tilt_deg": 35} | asked), weather)


def loss_pct(found, cause):
    return next(loss.loss_pct for loss in found.losses if loss.cause == cause)


def test_the_losses_and_the_months_add_up(south):
    found = plant_yield(south)
    assert found.plane.azimuth_deg == 0
    assert found.kwh > 1.4 * plant_yield(south, azimuth_deg=180).kwh
    left = math.prod(1 - loss.loss_pct / 100 for loss in found.losses)
    assert found.kwh == pytest.approx(2 * found.poa_kwh_m2 * left)
    assert found.kwh == pytest.approx(sum(month.kwh for month in found.months))


def test_wind_cools_snow_reflects_and_rain_and_washes_clean(north):
    usual = plant_yield(north)
    assert (
        loss_pct(plant_yield(replace(north, wind_m_s=0 * north.wind_m_s)), "heat")
        > loss_pct(usual, "heat") + 1
    )
    snowy = replace(north, snow_cm=np.where(np.isin(north.calendar.month, (12, 1, 2)), 10.0, 0))
    assert plant_yield(snowy).kwh == plant_yield(north, snow="winter").kwh > usual.kwh
    assert plant_yield(snowy, snow="none").kwh == usual.kwh
    dry = replace(north, rain_mm=0 * north.rain_mm)
    dusts = [
        loss_pct(f, "dust") for f in (usual, plant_yield(dry, washes_per_year=4), plant_yield(dry))
    ]
    assert 0 < dusts[0] < dusts[1] < dusts[2] / 2


@pytest.mark.parametrize(("mounting", "pvwatts_kwh"), [("rack", 6023.7), ("roof", 5938.1)])
def test_golden_against_pvwatts(mounting, pvwatts_kwh):
    weather = read_weather(data_file(f"weather/golden_pvwatts_{mounting}.csv.gz"))
    found = plant_yield(weather, kwp=4, tilt_deg=20, mounting=mounting, losses_pct=14.08)
    assert found.kwh == pytest.approx(pvwatts_kwh, rel=0.02)


def test_one_year_in_three_formats_gives_one_yield():
    files = (data_file(f"weather/45n8e_pvgis_tmy.{kind}.gz") for kind in ("csv", "json", "epw"))
    yields = [plant_yield(read_weather(file), azimuth_deg=110).kwh for file in files]
    assert max(yields) < 1.005 * min(yields)
