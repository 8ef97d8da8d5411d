import copy
import json
from datetime import UTC, datetime

import pytest

from sunward_core.clock import DAY
from sunward_sim.emulators.outage_feeds import DtekEmulator, YasnoEmulator
from tests.edge.feeds.schedules import hours, shown, start

GROUPS = {
    "1.1": lambda day, minute: False,
    "3.1": lambda day, minute: minute < 90 or 990 <= minute < 1200 or minute >= 1380,
}
TWO_DAYS = [
    "Mon 00:00-01:30",
    "Mon 16:30-20:00",
    "Mon 23:00-01:30",
    "Tue 16:30-20:00",
    "Tue 23:00-00:00",
]
MONDAY_S = "1780261200"


@pytest.mark.parametrize("emulator", [YasnoEmulator, DtekEmulator])
@pytest.mark.parametrize("group", ["3.1", 3.1, " gpv3,1"])
def test_the_groups_cuts_are_joined_over_midnight(bench, emulator, group):
    feeds = start(bench, emulator(bench.clock, GROUPS), group)
    assert (shown(feeds.outages), feeds.problems) == (TWO_DAYS, {})
    cuts = feeds.outages
    assert bench.run(60, every=5).outages is cuts
    assert len(bench.statuses) == 4


@pytest.mark.parametrize("emulator", [YasnoEmulator, DtekEmulator])
@pytest.mark.parametrize("day", [(3, 29), (10, 25)])
def test_hours_are_the_wall_clocks_on_the_day_it_changes(bench, emulator, day):
    bench.clock.time = datetime(2026, *day, 9, tzinfo=UTC)
    assert shown(start(bench, emulator(bench.clock, GROUPS)).outages)[1] == "Sun 16:30-20:00"


@pytest.mark.parametrize("emulator", [YasnoEmulator, DtekEmulator])
@pytest.mark.parametrize("group", ["7.2", None])
def test_a_wrong_group_is_told_with_those_there_are(bench, emulator, group):
    assert start(bench, emulator(bench.clock, GROUPS), group).outages == ()
    assert "Set outages.group to one of: 1.1, 3.1." in bench.problem


@pytest.mark.parametrize(
    ("status", "group", "tuesday"),
    [
        ("WaitingForSchedule", "3.1", ["Tue 00:00-01:30?", "Tue 16:30-20:00?", "Tue 23:00-00:00?"]),
        ("EmergencyShutdowns", "3.1", ["Tue 00:00-01:30?", "Tue 16:30-20:00?", "Tue 23:00-00:00?"]),
        ("NoOutages", "3.1", []),
        ("WaitingForSchedule", "1.1", []),
        ("EmergencyShutdowns", "1.1", ["Tue 00:00-00:00?"]),
    ],
)
def test_yasnos_statuses(bench, status, group, tuesday):
    yasno = YasnoEmulator(bench.clock, GROUPS)
    yasno.statuses["tomorrow"] = status
    assert [cut for cut in shown(start(bench, yasno, group).outages) if "Tue" in cut] == tuesday
    assert ("does not hold" in bench.problem) == (status == "EmergencyShutdowns")


def test_yasnos_weekly_pattern_rolls_on_with_no_internet(bench):
    week = {0: [{"start": 600, "end": 720, "type": "Definite"}], 1: []}
    reply = {"25": {"dsos": {"902": {"groups": {"3.1": {"slots": week}}}}}}
    (cut,) = start(bench, reply).outages
    assert shown([cut]) == ["Mon 10:00-12:00?"]
    bench.server.close()
    bench.clock.advance(12 * DAY)
    assert [later.start_s - cut.start_s for later in bench.run().outages] == [14 * 86_400]


@pytest.mark.parametrize("first", [0, 1])
def test_dteks_values_whichever_hour_it_counts_from(bench, first):
    day = hours(first, h0="no", h2="first", h4="second", h6="maybe", h8="mfirst", h23="msecond")
    assert shown(start(bench, {"fact": {"data": {MONDAY_S: {"GPV3.1": day}}}}).outages) == [
        "Mon 00:00-01:00",
        "Mon 02:00-02:30",
        "Mon 04:30-05:00",
        "Mon 06:00-07:00?",
        "Mon 08:00-08:30?",
        "Mon 23:30-00:00?",
    ]


@pytest.mark.parametrize(
    ("fact", "cuts"),
    [
        ({MONDAY_S: {"GPV3.1": hours(h5="no")}}, ["Mon 05:00-06:00", "Tue 10:00-11:00?"]),
        ({MONDAY_S: {"GPV3.1": hours()}}, []),
        ([], []),
    ],
)
def test_dteks_weekly_pattern_fills_later_days_only_while_cuts_are_made(bench, fact, cuts):
    preset = {"data": {"GPV3.1": {1: hours(h9="maybe"), 2: hours(h10="no")}}}
    feeds = start(bench, {"fact": {"data": fact}, "preset": preset})
    assert (shown(feeds.outages), feeds.problems) == (cuts, {})


def changed(reply, path, value):
    reply = inner = copy.deepcopy(reply)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return reply


@pytest.mark.parametrize(
    ("emulator", "path", "value", "words"),
    [
        (YasnoEmulator, ("3.1", "today", "status"), "Postponed", "Postponed"),
        (YasnoEmulator, ("3.1", "today", "slots", 0, "type"), "Maybe", "Maybe"),
        (YasnoEmulator, ("3.1", "today", "slots", 0, "end"), 5400, "slots[0].end"),
        (YasnoEmulator, ("3.1", "today", "slots", 1, "end"), 0, "ends before"),
        (YasnoEmulator, ("3.1", "today", "slots"), None, "format has changed"),
        (YasnoEmulator, ("3.1", "today", "date"), "2026-06-01", "format has changed"),
        (DtekEmulator, ("fact", "data", int(MONDAY_S) + 10_800), {}, "one day twice"),
        (DtekEmulator, ("fact", "data", int(MONDAY_S), "GPV3.1", "5"), "off", "'off'"),
        (DtekEmulator, ("fact", "data", int(MONDAY_S), "GPV3.1", "25"), "no", "24 hours"),
        (DtekEmulator, ("fact", "data", int(MONDAY_S)), {"GPV4.1": {}}, "no group 3.1"),
        (DtekEmulator, ("fact", "data", int(MONDAY_S) * 1000), {}, "not a schedule"),
        (DtekEmulator, ("fact", "data", 10**17), {}, "its content"),
        (DtekEmulator, ("fact", "data"), None, "not a schedule"),
        (DtekEmulator, (), {}, "not a schedule"),
        (DtekEmulator, (), [], "not a schedule"),
        (DtekEmulator, (), b'{"fact": {"da', "broken at line 1"),
        (DtekEmulator, (), b"<!DOCTYPE html><p>Checking your browser", "web page"),
        (DtekEmulator, (), b"", "No fresh outage schedule"),
    ],
)
def test_on_a_surprise_the_last_good_schedule_stays(bench, emulator, path, value, words):
    service = emulator(bench.clock, GROUPS)
    cuts = start(bench, service).outages
    surprise = changed(service("/planned-outages")[1], path, value) if path else value
    bench.fault = lambda target: (200, surprise)
    assert bench.run(30, every=15).outages is cuts
    assert start(bench, service).outages == cuts
    assert words in bench.feeds.problems["outages"]
    assert "Keeping the last good outage schedule" in bench.problem
    bench.fault = lambda target: None
    assert bench.run(30, every=15).problems == {}


def test_a_feed_that_has_stopped_moving_is_told(bench):
    start(bench, DtekEmulator(bench.clock, GROUPS)("/")[1])
    bench.clock.advance(2 * DAY)
    assert "out of date: it ends on 2026-06-02" in bench.run().problems["outages"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_a_saved_reply_is_read_from_a_file(bench, encoding):
    reply = DtekEmulator(bench.clock, GROUPS)("/")[1] | {"regionId": "Київ"}
    (bench.folder / "kyiv.json").write_text(json.dumps(reply, ensure_ascii=False), encoding)
    feeds = bench.start(outages={"file": "kyiv.json", "group": "3.1"}).run()
    assert shown(feeds.outages) == TWO_DAYS


@pytest.mark.parametrize("after_midnight_s", [-3600, 0, 2 * 3600, 3 * 3600, 50_000, 86_399])
def test_a_days_key_counts_by_its_date_in_kyiv(bench, after_midnight_s):
    key = int(MONDAY_S) + after_midnight_s
    feeds = start(bench, {"fact": {"data": {key: {"GPV3.1": hours(h14="no")}}, "today": key}})
    assert (shown(feeds.outages), feeds.problems) == (["Mon 14:00-15:00"], {})


def test_yasnos_date_may_be_midnight_utc(bench):
    reply = YasnoEmulator(bench.clock, GROUPS)("/planned-outages")[1]
    reply["3.1"]["today"]["date"] = "2026-06-01T00:00:00Z"
    assert shown(start(bench, reply).outages) == TWO_DAYS


@pytest.mark.parametrize(
    ("today", "updated", "words"),
    [
        (int(MONDAY_S) - 10 * 86_400, None, "it ends on 2026-05-22"),
        (int(MONDAY_S) - 10 * 86_400, "2026-06-01T08:00:00Z", "it ends on 2026-05-22"),
        (None, "2026-03-04T22:30:00.000Z", "last updated on 2026-03-05"),
        (int(MONDAY_S), "2026-05-20T10:00:00", "last updated on 2026-05-20"),
        (int(MONDAY_S), "2026-05-31T10:00:00Z", ""),
        ("soon", "lately", ""),
    ],
)
def test_a_mirror_with_no_days_is_dated_by_its_own_marks(bench, today, updated, words):
    start(bench, {"lastUpdated": updated, "fact": {"data": [], "today": today}})
    assert words in bench.problem
    assert ("out of date" in bench.problem, bool(bench.problem)) == (bool(words), bool(words))


@pytest.mark.parametrize(
    ("monday", "tuesday", "cuts"),
    [
        ({"h9": "no", "h10": "msecond"}, {}, ["Mon 09:00-10:00", "Mon 10:00-11:00?"]),
        ({"h9": "maybe", "h10": "msecond"}, {}, ["Mon 09:00-11:00?"]),
        ({"h9": "mfirst", "h10": "no"}, {}, ["Mon 09:00-10:00?", "Mon 10:00-11:00"]),
        ({"h23": "second"}, {"h0": "msecond"}, ["Mon 23:30-00:00", "Tue 00:00-01:00?"]),
        ({"h9": "first", "h10": "msecond"}, {}, ["Mon 09:00-09:30", "Mon 10:30-11:00?"]),
        ({"h9": "no", "h10": "second"}, {}, ["Mon 09:00-10:00", "Mon 10:30-11:00"]),
    ],
)
def test_no_power_is_promised_between_a_cut_and_a_possible_half(bench, monday, tuesday, cuts):
    days = {MONDAY_S: hours(**monday), int(MONDAY_S) + 86_400: hours(**tuesday)}
    reply = {"fact": {"data": {key: {"GPV3.1": day} for key, day in days.items()}}}
    assert shown(start(bench, reply).outages) == cuts
