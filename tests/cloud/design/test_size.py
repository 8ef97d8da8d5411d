import numpy as np
import pytest

from sunward_cloud.design.size.request import SizeRequest, daily_hours
from sunward_cloud.design.size.steps import Demand, balance
from sunward_cloud.design.size.study import cost, study_size
from sunward_cloud.design.size.view import SizeView
from sunward_core.weather import Plane, read_weather
from tests.support.data import data_file


def size(weather, load_kw=0.25, **asked):
    request = SizeRequest.model_validate(asked)
    outages = [daily_hours(text) for text in request.outages]
    return study_size(
        request, weather, Demand(load_kw * np.ones(weather.ghi.size), weather.zone, outages)
    )


def test_the_three_problems_agree_and_the_answer_is_the_least(north):
    first = size(north, battery_kwh=8).design
    assert first.reliability == pytest.approx(0.95, abs=5e-4)
    assert (
        first.reliability
        >= 0.95
        > size(north, battery_kwh=8, kwp=0.99 * first.kwp).design.reliability
    )
    assert size(north, battery_kwh=8, tilt_deg=12).design.kwp > first.kwp
    assert size(north, area_m2=first.kwp / 0.21).design.battery_kwh == pytest.approx(8, rel=0.01)


def test_the_balance_agrees_with_a_plain_loop(north):
    load_kw = np.where(north.calendar.hour >= 18, 0.7, 0.1)
    found = size(north, load_kw, battery_kwh=6, kwp=1.8, tilt_deg=50)
    steps = balance(found.request, north, Demand(load_kw, north.zone), [Plane(50, 180)], "hourly")
    charge, short = 0.0, []
    for pv_kwh, load_kwh in [*zip(steps.pv_kwh[:, 0], load_kw, strict=True)] * 2:
        spare = 1.8 * 0.9 * pv_kwh - load_kwh / 0.95
        charge = charge * 0.9985 ** (1 / 24) + (0.8 * spare if spare > 0 else spare / 0.9)
        short.append(max(-charge, 0) * 0.9 * 0.95)
        charge = min(max(charge, 0), 4.8)
    short = np.array(short[8760:])
    assert found.design.reliability == pytest.approx(1 - (short / load_kw).mean())
    assert found.design.llp == pytest.approx(short.sum() / load_kw.sum())
    assert 0.01 < found.design.llp != pytest.approx(1 - found.design.reliability)


def test_the_curve_falls_and_the_prices_choose_a_point_on_it(south):
    dear, cheap = (
        size(south, price_per_kwp=500, price_per_battery_kwh=price) for price in (900, 20)
    )
    assert (dear.azimuth_deg, len(dear.curve) > 10) == (0, True)
    assert (np.diff([design.kwp for design in dear.curve]) < 0).all()
    assert dear.design.battery_kwh < cheap.design.battery_kwh
    assert cost(dear.cheapest, dear.request) == min(cost(d, dear.request) for d in dear.curve)


def test_a_summer_house_needs_less_and_lies_flatter(north):
    summer, whole = size(north, battery_kwh=8, months=[6, 7, 8]), size(north, battery_kwh=8)
    assert summer.design.kwp < 0.7 * whole.design.kwp
    assert summer.design.tilt_deg < whole.design.tilt_deg - 10


def test_an_unreachable_target_says_so_and_gives_the_best(north):
    found = size(north, battery_kwh=1)
    assert not found.is_reached
    assert 0.55 < found.design.reliability < 0.7
    assert SizeView(found).title().startswith("95 % cannot be reached. At best,")
    assert not size(north, kwp=0.3).is_reached


def test_the_battery_that_carries_a_schedule_of_cuts(north):
    outages = ["8-12", "22:30-04:00"]
    found = size(north, 0.5, outages=outages)
    assert (found.design.kwp, found.design.reliability) == (0, pytest.approx(1))
    assert found.design.battery_kwh == pytest.approx(5.5 * 0.5 / 0.95 / 0.9 / 0.8, rel=0.005)
    assert (
        size(north, 0.5, outages=outages, grid_charge_kw=0.6).design.battery_kwh
        > 1.1 * found.design.battery_kwh
    )
    assert not size(north, 0.5, outages=outages, grid_charge_kw=0.1).is_reached


def test_mean_days_undersize(north):
    found = size(north, battery_kwh=12, method="mean-days")
    assert found.real_days.reliability < 0.945
    assert found.design.kwp < size(north, battery_kwh=12, method="daily").design.kwp


def test_the_papers_kyiv():
    weather = read_weather(data_file("weather/kyiv_tmyx.epw.gz"))
    found = size(weather, battery_kwh=12, method="mean-days", snow="winter", module_efficiency=0.13)
    report = SizeView(found).as_json()
    assert report["most_yield"]["tilt_deg"] == 35
    assert 65 <= report["tilt_deg"] <= 75
    assert 12 <= report["saved_pct"] <= 15
