"""How far a schedule reaches, and cuts that vanish from it. The bench starts on Monday noon."""

import json

import pytest

from sunward_core.clock import DAY, HOUR
from sunward_edge.forecast.forecaster import Forecaster
from sunward_sim.emulators.outage_feeds import DtekEmulator, YasnoEmulator
from tests.edge.feeds.schedules import hours, shown, start
from tests.support.sites import make_site

MON, TUE, WED = (1780261200 + days * 86_400 for days in range(3))
EVENINGS = ["Mon 18:00-20:00", "Tue 18:00-20:00"]
DOUBTED = [f"{cut}?" for cut in EVENINGS]


def evenings(day, minute):
    return 1080 <= minute < 1200


def never(day, minute):
    return False


def told(feeds):
    feeds.inform(forecaster := Forecaster(make_site()))
    return forecaster.told_until_s


@pytest.mark.parametrize(
    ("today", "tomorrow", "until_s"),
    [
        ("ScheduleApplies", "ScheduleApplies", WED),
        ("NoOutages", "NoOutages", WED),
        ("ScheduleApplies", "WaitingForSchedule", TUE),
        ("WaitingForSchedule", "WaitingForSchedule", MON),
        ("WaitingForSchedule", "ScheduleApplies", MON),
        ("EmergencyShutdowns", "ScheduleApplies", MON),
        ("ScheduleApplies", "EmergencyShutdowns", MON),
    ],
)
def test_yasno_tells_only_the_days_that_it_has_settled(bench, today, tomorrow, until_s):
    yasno = YasnoEmulator(bench.clock, {"3.1": evenings})
    yasno.statuses = {"today": today, "tomorrow": tomorrow}
    assert told(start(bench, yasno)) == until_s
    assert "out of date" not in bench.problem


@pytest.mark.parametrize(
    ("monday", "tuesday", "other_tuesday", "until_s"),
    [
        ("no", "no", "yes", WED),
        ("no", "yes", "no", WED),
        ("no", "yes", "yes", TUE),
        ("yes", "yes", "yes", WED),
    ],
)
def test_dteks_empty_tomorrow_after_cuts_is_not_told(
    bench, monday, tuesday, other_tuesday, until_s
):
    days = {
        MON: {"GPV3.1": hours(h5=monday), "GPV4.1": hours()},
        TUE: {"GPV3.1": hours(h5=tuesday), "GPV4.1": hours(h5=other_tuesday)},
    }
    assert told(start(bench, {"fact": {"data": days, "today": MON}})) == until_s


@pytest.mark.parametrize(
    ("reply", "until_s"),
    [
        (b"start,end\n2026-06-01 16:00,20:00\n", None),
        (b"BEGIN:VCALENDAR\nEND:VCALENDAR\n", None),
        (b"Bad Gateway", MON),
        ({"fact": {"data": [], "today": MON}}, TUE),
        ({"fact": {"data": [], "today": MON - 3 * 86_400}}, MON - 2 * 86_400),
        ({"25": {"dsos": {"902": {"groups": {"3.1": {"slots": {}}}}}}}, MON),
    ],
)
def test_what_other_replies_tell(bench, reply, until_s):
    assert told(start(bench, reply)) == until_s


def test_with_no_source_there_is_no_end_and_before_any_call_nothing_is_told(bench):
    assert told(bench.start().run()) is None
    assert told(bench.start(outages={"url": bench.url}).feeds) <= MON


@pytest.mark.parametrize("answers", [True, False])
def test_the_same_answer_is_no_news_to_the_planner(bench, answers):
    service = YasnoEmulator(bench.clock, {"3.1": evenings}) if answers else b"Bad Gateway"
    start(bench, service).inform(forecaster := Forecaster(make_site()))
    before = forecaster.inputs
    bench.run(60, every=15).inform(forecaster)
    assert forecaster.told_until_s
    assert not forecaster.inputs_changed(before)


def test_a_cache_of_an_earlier_release_keeps_its_cuts_and_doubts_its_last_day(bench):
    start(bench, YasnoEmulator(bench.clock, {"3.1": evenings}))
    cache = json.loads((file := bench.data_dir / "feeds" / "outages.json").read_text())
    (part,) = cache["parts"].values()
    old = ("cuts", "last_day", "emergency_days", "pattern")
    part["content"] = {key: part["content"][key] for key in old}
    file.write_text(json.dumps(cache))
    feeds = start(bench, b"Bad Gateway")
    assert (shown(feeds.outages), told(feeds)) == (EVENINGS, TUE)


@pytest.mark.parametrize("emulator", [YasnoEmulator, DtekEmulator])
def test_cuts_that_vanish_at_once_stay_possible_over_a_restart_until_they_return(bench, emulator):
    start(bench, service := emulator(bench.clock, groups := {"3.1": evenings}))
    groups["3.1"] = never
    assert shown(bench.run(60, every=15).outages) == DOUBTED
    assert shown(start(bench, service).outages) == DOUBTED
    assert "kept as possible" in bench.problem
    groups["3.1"] = lambda day, minute: 600 <= minute < 660
    assert shown(bench.run(30, every=15).outages) == ["Mon 10:00-11:00", "Tue 10:00-11:00"]
    assert bench.problem == ""


def test_vanished_cuts_pass_and_a_blank_reply_tells_no_new_day_meanwhile(bench):
    start(bench, DtekEmulator(bench.clock, groups := {"3.1": evenings}))
    groups["3.1"] = never
    bench.clock.advance(DAY)
    feeds = bench.run()
    assert (shown(feeds.outages), told(feeds)) == (DOUBTED[1:], WED)
    bench.clock.advance(9 * HOUR)
    assert (bench.run().outages, bench.problem, told(feeds)) == ((), "", WED + 86_400)


def test_days_that_vanish_from_the_reply_keep_their_cuts_too(bench):
    start(bench, DtekEmulator(bench.clock, {"3.1": evenings}))
    bench.service = lambda target: (200, {"fact": {"data": []}})
    assert shown(bench.run(60, every=15).outages) == DOUBTED


def test_a_day_that_is_taken_back_is_no_longer_told(bench):
    start(bench, yasno := YasnoEmulator(bench.clock, groups := {"3.1": evenings}))
    groups["3.1"] = lambda day, minute: day.day == 1 and evenings(day, minute)
    yasno.statuses["tomorrow"] = "WaitingForSchedule"
    feeds = bench.run(60, every=15)
    assert (shown(feeds.outages), told(feeds)) == ([EVENINGS[0], DOUBTED[1]], TUE)


def test_a_shorter_day_and_a_day_called_free_are_believed(bench):
    start(bench, yasno := YasnoEmulator(bench.clock, groups := {"3.1": evenings}))
    groups["3.1"] = lambda day, minute: minute == 1080
    yasno.statuses["tomorrow"] = "NoOutages"
    assert (shown(bench.run(30, every=15).outages), bench.problem) == (["Mon 18:00-18:30"], "")
