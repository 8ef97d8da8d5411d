"""Calendars of cuts. The bench starts on Monday 1 June 2026, and Kyiv is then at UTC+3."""

import subprocess
import sys
from datetime import UTC, datetime

import pytest

from sunward_core.clock import DAY, from_unix, to_unix
from sunward_core.settings import load_site
from sunward_edge.feeds.files import outages_in_file
from sunward_edge.feeds.schedule import KYIV
from tests.edge.feeds.schedules import shown, start
from tests.support.sites import write_site

AT = ";TZID=Europe/Kyiv:202606"
EVENING = f"UID:a DTSTART{AT}01T180000 DTEND{AT}01T200000"
THREE = f"{EVENING} RRULE:FREQ=DAILY;COUNT=3"
MON, TUE, WED = (f"{day} 18:00-20:00" for day in ("Mon", "Tue", "Wed"))
SECOND = f"UID:a RECURRENCE-ID{AT}02T180000"
OWN_ZONE = (
    "BEGIN:VTIMEZONE TZID:Ours BEGIN:STANDARD DTSTART:19700101T000000 "
    "TZOFFSETFROM:+0100 TZOFFSETTO:+0100 END:STANDARD END:VTIMEZONE"
)


def calendar(*events, head=""):
    """A space starts a new line."""
    inside = " ".join(f"BEGIN:VEVENT {event} END:VEVENT" for event in events)
    return "\r\n".join(f"BEGIN:VCALENDAR VERSION:2.0 {head} {inside} END:VCALENDAR".split())


def read(bench, content, **settings):
    raw = content if isinstance(content, bytes) else content.encode()
    (bench.folder / "cuts.ics").write_bytes(raw)
    return bench.start(outages={"file": "cuts.ics", **settings}).run()


@pytest.mark.parametrize(
    ("text", "cuts"),
    [
        (calendar(), []),
        (calendar("DTSTART:20260601T150000Z DURATION:PT2H"), [MON]),
        (calendar("DTSTART:20260601T180000 DTEND:20260601T200000"), [MON]),
        (calendar("DTSTART;TZID=Europe/Warsaw:20260601T170000 DURATION:PT2H"), [MON]),
        (calendar("DTSTART;TZID=Ours:20260601T160000 DURATION:PT2H", head=OWN_ZONE), [MON]),
        (calendar("DTSTART:20260601T150000 DURATION:PT2H", head="X-WR-TIMEZONE:UTC"), [MON]),
        (calendar("DTSTART;VALUE=DATE:20260602", head="X-WR-TIMEZONE:UTC"), ["Tue 00:00-00:00"]),
        (calendar(f"{EVENING} STATUS:TENTATIVE"), [f"{MON}?"]),
        (calendar(f"{EVENING} STATUS:CANCELLED"), []),
        (calendar(EVENING, head="METHOD:CANCEL"), []),
        (calendar(THREE), [MON, TUE, WED]),
        (calendar(f"{EVENING} RRULE:FREQ=DAILY;UNTIL=20260603"), [MON, TUE, WED]),
        (calendar(f"{EVENING} RRULE:FREQ=DAILY;UNTIL=20260603T170000"), [MON, TUE]),
        (calendar(f"{EVENING} RDATE{AT}03T180000"), [MON, WED]),
        (calendar(f"{THREE} EXDATE{AT}02T180000"), [MON, WED]),
        (calendar(THREE, f"{SECOND} STATUS:CANCELLED"), [MON, WED]),
        (
            calendar(THREE, f"{SECOND} DTSTART{AT}02T070000 DURATION:PT1H STATUS:TENTATIVE"),
            [MON, "Tue 07:00-08:00?", WED],
        ),
        (calendar(EVENING, EVENING.replace("01T", "02T")), [MON, TUE]),
        (calendar(EVENING, EVENING.replace("01T", "02T") + " SEQUENCE:1"), [TUE]),
        (calendar(EVENING, f"{EVENING} STATUS:CANCELLED SEQUENCE:1"), []),
        (calendar(EVENING) + "\n" + calendar(EVENING.replace("01T", "03T")), [MON, WED]),
        (f"Here it is:\n```\n{calendar(EVENING)}\n```\n", [MON]),
        (calendar(f"{EVENING} SUMMARY:Відключення").encode("cp1251"), [MON]),
        (calendar(EVENING).replace("\r\n", " \r"), [MON]),
        (calendar(EVENING).encode("utf-16"), [MON]),
    ],
)
def test_a_calendars_events_are_cuts(bench, text, cuts):
    assert (shown(read(bench, text).outages), bench.problem) == (cuts, "")


def test_times_with_no_zone_follow_the_setting(bench):
    text = calendar("DTSTART:20260601T150000 DURATION:PT2H")
    assert shown(read(bench, text, timezone="UTC").outages) == [MON]


def test_an_endless_rule_rolls_on_and_keeps_its_hour_when_the_clocks_change(bench):
    read(bench, calendar(f"{EVENING} RRULE:FREQ=WEEKLY"))
    bench.clock.advance(150 * DAY)
    cuts = bench.run().outages
    assert set(shown(cuts)) == {MON}
    assert [from_unix(cut.start_s).month for cut in (cuts[0], cuts[-1])] == [8, 12]


def test_a_calendar_from_a_url_tells_nothing_once_its_worked_out_days_are_over(bench):
    feeds = start(bench, calendar(f"{EVENING} RRULE:FREQ=WEEKLY").encode())
    assert (shown(feeds.outages)[0], feeds.told_until_s) == (MON, None)
    bench.server.close()
    bench.clock.advance(70 * DAY)
    assert bench.run().told_until_s <= to_unix(bench.clock.now())


def test_a_backtest_gets_the_cuts_of_years_ago(tmp_path):
    (tmp_path / "cuts.ics").write_text(calendar(THREE.replace("2026", "2022")))
    cuts = outages_in_file(load_site(write_site(tmp_path / "s.toml", outages={"file": "cuts.ics"})))
    assert [from_unix(cut.start_s) for cut in cuts] == [
        datetime(2022, 6, day, 18, tzinfo=KYIV).astimezone(UTC) for day in (1, 2, 3)
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (calendar(f"{EVENING} RRULE:FREQ=SECONDLY"), "'a' of 2026-06-01 repeats more than 48"),
        (calendar(f"{EVENING} RRULE:FREQ=DAILY;INTERVAL=0"), "RRULE"),
        (calendar(f"{EVENING} RRULE:FREQ=HOURLY;BYMINUTE=0,20,40"), "repeats more than 48"),
        (calendar(f"{EVENING} RRULE:FREQ=SOMETIMES"), "RRULE"),
        (calendar(f"{EVENING} EXDATE:soon"), "EXDATE that cannot be read"),
        (calendar(EVENING.replace("Europe/Kyiv", "Home")), "unknown time zone 'Home'"),
        (calendar(EVENING.replace("T20", "T17")), "ends before it starts"),
        (calendar(EVENING.replace("01T20", "21T20")), "over 14 days"),
        (calendar(EVENING.replace("T200000", "T8pm")), "DTEND that cannot be read"),
        (calendar("DTSTART:20260601T150000Z"), "has no length"),
        (calendar("SUMMARY:Soon"), "'Soon' has no start"),
        (calendar(EVENING).removesuffix("END:VCALENDAR"), "cut short"),
        (calendar(EVENING).replace("END:VEVENT", ""), "line 8 ends a part"),
        (calendar(f"{EVENING} DESCRIPTION:{'x' * 2**20}"), "over 1 MiB"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_calendar_is_named_and_the_last_good_one_stays(bench, text, words):
    read(bench, calendar(THREE))
    assert shown(read(bench, text).outages) == [MON, TUE, WED]
    assert words in bench.problem


def test_a_rule_that_keeps_the_library_searching_is_stopped(bench, monkeypatch):
    monkeypatch.setattr("sunward_edge.feeds.ical._CPU_S", 1)
    read(bench, calendar(f"{EVENING} RRULE:FREQ=HOURLY;BYSETPOS=2"))
    assert "takes too long" in bench.problem


def test_the_agent_itself_never_loads_the_calendar_libraries():
    code = (
        "import datetime as d, sys, sunward_edge.agent, sunward_edge.feeds.ical as ical\n"
        "cuts = ical.outages_in(sys.argv[1], d.UTC, d.date(2026, 6, 1), d.date(2026, 7, 1))\n"
        "print(len(cuts), 'icalendar' in sys.modules)"
    )
    out = subprocess.check_output([sys.executable, "-c", code, calendar(THREE)], text=True)
    assert out.split() == ["3", "False"]
