from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from sunward_core import clock
from sunward_core.errors import InputError

KYIV = ZoneInfo("Europe/Kyiv")
START = datetime(2026, 6, 1, 3, tzinfo=KYIV)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Kyiv", date(2026, 6, 1), 24),
        ("Europe/Kyiv", date(2026, 3, 29), 23),
        ("Europe/Kyiv", date(2026, 10, 25), 25),
        ("America/Havana", date(2024, 3, 10), 23),  # midnight is skipped
        ("America/Havana", date(2024, 11, 3), 25),  # and comes twice
    ],
)
def test_a_local_day_holds_exactly_the_instants_of_its_date(zone, day, hours):
    zone, tick = ZoneInfo(zone), timedelta(seconds=1)
    start, end = clock.day_bounds(day, zone)
    assert end - start == timedelta(hours=hours)
    dates = [clock.local_date(moment, zone) for moment in (start - tick, start, end - tick, end)]
    assert dates == [day - clock.DAY, day, day, day + clock.DAY]


def test_local_time_is_by_the_wall_clock_on_a_short_day():
    assert clock.local_time(date(2026, 3, 29), 7 * 60, KYIV) == datetime(2026, 3, 29, 4, tzinfo=UTC)


def test_times_round_down():
    moment = START + timedelta(minutes=29, seconds=59.9)
    assert clock.floor_time(moment) == START + timedelta(minutes=15)
    assert clock.floor_time(START) == START
    assert clock.to_unix(moment) - clock.to_unix(START) == 1799


def test_a_manual_clock_advances_in_real_hours_over_a_clock_change():
    manual = clock.ManualClock(datetime(2026, 3, 29, 2, tzinfo=KYIV))
    manual.advance(2 * clock.HOUR)
    assert manual.now().astimezone(KYIV).hour == 5


def test_a_scaled_clock_keeps_the_same_time_through_its_text_form(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1000.5)
    scaled = clock.ScaledClock.starting_now(START, 60)
    monkeypatch.setattr("time.time", lambda: 1060.5)
    assert clock.ScaledClock.parse(str(scaled)).now() == scaled.now() == START + clock.HOUR


@pytest.mark.parametrize(
    "text",
    ["", "noon,1,0", "2026-06-01T00:00,1,0", "2026-06-01T00:00Z,0,0", "2026-06-01T00:00Z,1,nan"],
)
def test_a_wrong_clock_text_shows_the_right_form(text):
    with pytest.raises(InputError, match="START,SPEED,ORIGIN"):
        clock.ScaledClock.parse(text)
