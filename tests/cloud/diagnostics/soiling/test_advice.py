import msgspec
import numpy as np
import pytest

from sunward_cloud.diagnostics.performance import Day, daily_index
from sunward_cloud.diagnostics.soiling import WashCosts, estimate, extrapolate, wash_advice
from tests.support.dust import days, on, sawtooth, showers

CHEAP = WashCosts(wash_cost=20, price_per_kwh=0.1, daily_kwh=1000)


@pytest.fixture(scope="module")
def dusty():
    """Day 189 of a site that loses 0.2 % a day, 29 days after rain."""
    return estimate(daily_index(days(sawtooth(190, 80, 0.002), showers(190, 80))))


def test_dry_days_add_dust_and_doubt(dusty):
    later = extrapolate(dusty, [Day(date=on(100)), Day(date=on(199))])
    assert (later.last, later.measured_to, later.ratio) == (on(199), on(189), dusty.ratio)
    assert later.today.pct - dusty.today.pct == pytest.approx(2, abs=0.4)
    assert np.ptp(later.today) > np.ptp(dusty.today)
    assert len(later.measured) == len(later.daily) == 200
    assert extrapolate(later, [Day(date=on(199))]) == later


def test_rain_and_washes_clean(dusty):
    assert extrapolate(dusty, [Day(date=on(190), rain_mm=15)]).today.pct < 0.5
    washed = extrapolate(dusty, [Day(date=on(190))], [on(190)])
    assert (washed.today.pct, washed.washes) == (0, [on(190)])


def test_a_cheap_wash_is_due_at_once(dusty):
    advice = wash_advice(dusty, CHEAP)
    assert (advice.verdict, advice.wash_on, advice.paid_back_on) == ("wash", on(190), on(194))
    assert advice.lost_per_day == pytest.approx(5.8, abs=0.6)


def test_without_rain_it_comes_at_the_cheapest_interval(dusty):
    desert = msgspec.structs.replace(dusty, rinsed_per_day=0.0)
    advice = wash_advice(desert, CHEAP._replace(wash_cost=360))
    best_days = (2 * 360 / (100 * 0.002)) ** 0.5
    assert (advice.wash_on - on(160)).days == pytest.approx(best_days, abs=6)


def test_forecast_rain_puts_it_off_unless_it_pays_first(dusty):
    soon = wash_advice(dusty, CHEAP, [0, 0, 14])
    assert (soon.verdict, soon.rain_on, soon.wash_on) == ("wait for rain", on(192), None)
    assert wash_advice(dusty, CHEAP, [0] * 9 + [14]).verdict == "wash"
    assert wash_advice(dusty, CHEAP, [0, 0, 1]).verdict == "wash"


def test_a_dear_wash_or_a_wet_season_does_not_pay(dusty):
    assert wash_advice(dusty, CHEAP._replace(wash_cost=1e5)).verdict == "does not pay"
    wet = msgspec.structs.replace(dusty, rinsed_per_day=0.5)
    assert wash_advice(wet, CHEAP._replace(wash_cost=300)).verdict == "does not pay"


def test_clean_modules_are_not_washed():
    clean = extrapolate(estimate(daily_index(days(np.ones(90)))), [Day(date=on(120))])
    assert wash_advice(clean, CHEAP._replace(wash_cost=0)).verdict == "none detectable"
