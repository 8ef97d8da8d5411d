from collections import Counter
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from sunward_core.clock import HOUR, day_bounds
from sunward_core.tariff import Tariff
from tests.support.sites import make_site

KYIV = ZoneInfo("Europe/Kyiv")


def tariff(**table):
    return Tariff(make_site(tariff={"preset": None, "base_price": 10} | table).tariff, KYIV)


def zone(start, end, price, **more):
    return {"from": start, "to": end, "price": price, **more}


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=KYIV)


def hourly(tariff, day):
    start, end = day_bounds(day, KYIV)
    return [tariff.price(start + i * HOUR) for i in range((end - start) // HOUR)]


@pytest.mark.parametrize(
    ("preset", "prices"),
    [
        (None, [10] * 24),
        ("flat", [10] * 24),
        ("ua-two-zone", [5] * 7 + [10] * 16 + [5]),
        ("ua-three-zone", [4] * 7 + [10] + [15] * 3 + [10] * 9 + [15] * 2 + [10, 4]),
    ],
)
def test_presets_follow_the_wall_clock_in_summer_and_winter(preset, prices):
    assert hourly(tariff(preset=preset), date(2026, 1, 15)) == prices
    assert hourly(tariff(preset=preset), date(2026, 7, 15)) == prices


@pytest.mark.parametrize(("day", "cheap_hours"), [(date(2026, 3, 29), 7), (date(2026, 10, 25), 9)])
def test_a_clock_change_shortens_or_lengthens_only_the_night(day, cheap_hours):
    assert Counter(hourly(tariff(preset="ua-two-zone"), day)) == {5: cheap_hours, 10: 16}


def test_a_zone_includes_its_start_and_not_its_end():
    rates = tariff(zones=[zone("6:30", "24:00", -1)])
    moments = ["2026-01-15 06:29:59", "2026-01-15 06:30", "2026-01-15 23:59:59", "2026-01-16"]
    assert [rates.price(local(moment)) for moment in moments] == [10, -1, -1, 10]


@pytest.mark.parametrize(
    ("moment", "price"),
    [
        ("2026-07-17 18:00", 20),  # a Friday
        ("2026-07-18 18:00", 3),
        ("2026-07-18 00:00", 3),
        ("2026-07-20 00:00", 10),
        ("2026-11-30 18:00", 20),
        ("2026-12-01 18:00", 30),
    ],
)
def test_zones_by_weekday_and_season_with_the_later_one_winning(moment, price):
    zones = [
        zone("17:00", "21:00", 20),
        zone("00:00", "24:00", 3, days="weekends"),
        zone("17:00", "21:00", 30, days=["Weekdays"], months=[12, 1, 2]),
    ]
    assert tariff(zones=zones).price(local(moment)) == price


def test_hours_past_midnight_belong_to_their_own_calendar_day():
    rates = tariff(zones=[zone("23:00", "07:00", 1, days="fri")])
    assert hourly(rates, date(2026, 7, 17)) == [1] * 7 + [10] * 16 + [1]
    assert hourly(rates, date(2026, 7, 18)) == [10] * 24


def test_zones_that_cover_the_day_need_no_base_price():
    rates = tariff(base_price=None, zones=[zone("22:00", "06:00", 1), zone("06:00", "22:00", 2)])
    assert hourly(rates, date(2026, 1, 15)) == [1] * 6 + [2] * 16 + [1] * 2


def test_a_zone_may_have_its_own_export_price():
    rates = tariff(export_price=2, zones=[zone("10:00", "15:00", 5, export_price=0)])
    assert rates.export_price(local("2026-07-15 09:00")) == 2
    assert rates.export_price(local("2026-07-15 12:00")) == 0
