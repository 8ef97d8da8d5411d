from datetime import UTC, datetime, timedelta

import pytest

from sunward_core.table import parse_zone
from tests.core.table.samples import KYIV, lines, moments, refusal, table, wall

TIMES = moments("2024-04-03", 60)  # every date here is also one with day and month swapped
UNIX = [int(moment.timestamp()) for moment in TIMES]


def times(header, cells, **options):
    rows = lines(f"{header};x", cells, [1] * len(cells), separator=";")
    return table(rows, **options).times(KYIV).tolist()


def serial(moment):
    return (moment - datetime(1899, 12, 30, tzinfo=KYIV)) / timedelta(days=1)


def hour_24(moment):
    return f"{moment - timedelta(days=1):%F} 24:00" if moment.hour == 0 else wall(moment)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        *(("time", form) for form in ("%FT%T%z", "%F %R", "%Y/%m/%d %R", "%Y%m%d:%H%M")),
        *(("Час", form) for form in ("%d.%m.%Y %R", "%d.%m.%y, %H.%M", "%d квітня %Y р. %R")),
        *(("When", form) for form in ("%d/%m/%Y %R", "%m/%d/%y %I:%M:%S %p", "%y-%m-%d %R")),
        *(("", form) for form in ("%d-%b-%Y %R", "%a, %B %d, %Y %I %p", "%F %T.000 %Z")),
        *(("timestamp", form) for form in ("%Y%m%d%H%M", "%F %R - %F %H:59")),
        *(("Date;Time", form) for form in ("%d/%m/%Y;%R", "%F 00:00:00;%I:%M %p", "%Y%m%d;%R")),
        ("Дата;Період", "%d.%m.%Y;%R-%H:59"),
        ("date;end;start", "%F;%H:59;%R"),
        ("end;start", "%F %H:59;%F %R"),
        ("date;hour", "%F;%H"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("time", hour_24),
        ("time", lambda t: t.astimezone(parse_zone("-03:30")).isoformat()),
        ("Time (UTC)", lambda t: wall(t.astimezone(UTC))),
        ("date;timeUTC", lambda t: f"{t.astimezone(UTC):%F;%R}"),
        ("time GMT+1", lambda t: wall(t.astimezone(parse_zone("+01:00")))),
        ("time_local;time_utc", lambda t: f"{wall(t + timedelta(hours=5))};{t.isoformat()}"),
        ("ts", lambda t: int(t.timestamp())),
        ("time", lambda t: int(t.timestamp()) * 1000),
        ("time", lambda t: int(t.timestamp()) * 10**9),
        ("time", lambda t: f"{serial(t):.8f}".replace(".", ",")),
        ("date;time", lambda t: f"{int(serial(t))};{t.hour / 24}"),
        ("date;time", lambda t: f"{t:%F;%R}" if t.hour == 0 else f";{t:%R}"),
        ("date;година", lambda t: f"{t:%F};{t.hour + 1}"),
    ],
)
def test_ways_to_write_a_time(header, form):
    assert times(header, [form(t) if callable(form) else t.strftime(form) for t in TIMES]) == UNIX


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2024 10:00", "03/04/2024 11:00"],
        ["01/01/2024", "01/02/2024", "01/03/2024"],
        ["03/04/2024 10:00", "07/09/2024 11:00"],
    ],
)
def test_dates_that_can_be_read_both_ways_are_asked_about(cells):
    assert "Give --date-order dmy or --date-order mdy" in refusal(times, "time", cells)
    day_first, month_first = (times("time", cells, date_order=order) for order in ("dmy", "mdy"))
    assert day_first != month_first == times("Date (MM/DD/YYYY)", cells)


def test_an_order_told_from_the_run_of_days_is_noted():
    read = table(lines("time,x", [f"{t:%m/%d/%Y %R}" for t in TIMES], UNIX))
    read.times(KYIV)
    assert "were read month first" in read.notes[0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["13/04/2024", "14/04/2024", "04/15/2024"], "line 4, column 'time': '04/15/2024' is no"),
        (["2024-02-28", "2024-02-30"], "line 3, column 'time': '2024-02-30' is not a date"),
        (["2024-02-28 10:00", "2024-02-28 25:00"], "line 3"),
        (["2024-02-28 10:00Z", "2024-02-28 11:00"], "has no offset, while other rows do"),
        (["10:00", "11:00"], "no column holds dates"),
        (["1", "2"], "no column holds dates"),
    ],
)
def test_bad_times_are_named(cells, words):
    assert words in refusal(times, "time", cells)


def test_the_option_overrules_the_header_but_not_an_offset():
    assert times("time_utc", [wall(t) for t in TIMES], zone=KYIV) == UNIX
    assert times("time", [t.isoformat() for t in TIMES], zone=UTC) == UNIX


def test_columns_of_times_can_be_named():
    cells = [f"2020-01-01 10:00;{t:%F;%R}" for t in TIMES]
    assert times("time;A;B", cells, columns={"date": "A", "time": "B"}) == UNIX


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_markets_numbered_hours_follow_the_length_of_the_day(day, hours):
    found = times("date;hour", [f"{day};{hour + 1}" for hour in range(hours)])
    assert found == [moment.timestamp() for moment in moments(day, hours)]


@pytest.mark.parametrize("text", ["Mars/Base", "../etc", "", "UTC+99", "Europe"])
def test_what_is_no_zone(text):
    assert parse_zone(text) is None
