from collections import Counter
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sunward_core.clock import HOUR, day_bounds, from_unix, to_unix
from sunward_core.tariff import PublishedPrices, Tariff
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


def steps(text, count, step_s=900):
    return to_unix(local(text)) + step_s * np.arange(count)


def publish(rates, text, price, export=None, step_s=3600):
    series = [None if each is None else np.array(each, dtype=float) for each in (price, export)]
    rates.published = PublishedPrices(to_unix(local(text)), step_s, *series)
    return rates


@pytest.mark.parametrize("name", ["Europe/Kyiv", "Australia/Lord_Howe", "America/Santiago"])
@pytest.mark.parametrize("step_s", [900, 3600])
def test_a_steps_price_is_the_mean_of_its_minutes_all_year(name, step_s):
    zones = [zone("23:40", "03:20", 1.1, export_price=3), zone("02:10", "09:05", 7, days="sun")]
    rates = Tariff(make_site(tariff={"zones": zones}).tariff, ZoneInfo(name))
    starts_s = steps("2026-01-01", 365 * 86_400 // step_s, step_s)
    price, export = rates.prices(starts_s, step_s)
    offsets = np.array([from_unix(s).astimezone(ZoneInfo(name)).utcoffset() for s in starts_s])
    changes = np.flatnonzero(offsets[1:] != offsets[:-1])
    assert changes.size == 2
    for i in (change + i for change in changes for i in range(-30, 30)):
        minutes = [from_unix(starts_s[i] + s) for s in range(0, step_s, 60)]
        assert price[i] == pytest.approx(np.mean([rates.price(m) for m in minutes]))
        assert export[i] == pytest.approx(np.mean([rates.export_price(m) for m in minutes]))


def test_steps_in_one_zone_have_exactly_its_price():
    rates = tariff(preset="ua-three-zone", base_price=4.32)
    price, _ = rates.prices(steps("2026-03-01", 9000), 900)
    assert set(price) == {1.728, 4.32, 6.48}
    assert rates.prices(steps("2026-03-01", 0), 900)[0].size == 0


def test_published_prices_win_and_the_zones_fill_in_before_them():
    rates = publish(tariff(export_price=2), "2026-01-15 01:00", [1, -3, 5, 9], step_s=900)
    price, export = rates.prices(steps("2026-01-15 00:45", 3, 1800), 1800)
    assert (price.tolist(), export.tolist()) == ([5.5, 1, 9.5], [2, 2, 2])
    assert rates.price(local("2026-01-15 01:29:59")) == -3
    assert rates.export_price(local("2026-01-15 01:29:59")) == 2


@pytest.mark.parametrize("day", ["2026-03-28", "2026-03-30", "2026-06-01"])
def test_later_days_are_estimated_by_the_wall_clock(day):
    hours = np.arange(24.0)
    rates = publish(tariff(), "2026-03-26", [*hours, *hours + 2], [*-hours, *-hours])
    price, export = rates.prices(steps(day, 24, 3600), 3600)
    assert (price.tolist(), export.tolist()) == ([*hours + 1], [*-hours])
    assert rates.price(local(f"{day} 05:30")) == 6


def test_a_hole_is_estimated_from_the_week_before_it_and_never_from_later_days():
    days = [np.nan, 100, *[2] * 7, np.nan, 50]
    rates = publish(tariff(), "2026-01-01", np.repeat(days, 24))
    price, _ = rates.prices(steps("2026-01-01 12:00", 11, 86_400), 900)
    assert price.tolist() == [10, 100, *[2] * 8, 50]


@pytest.mark.parametrize("price", [[], [np.nan] * 48])
def test_with_nothing_published_the_zones_hold(price):
    rates = publish(tariff(), "2026-01-01", price)
    assert rates.prices(steps("2026-01-02", 2), 900)[0].tolist() == [10, 10]
