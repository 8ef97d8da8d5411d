import pytest

from tests.cloud.alerts.owner.home import NIGHT, at, cut, lasts
from tests.support.postgres import on_both_databases

OFF, BACK = "The power is off", "The power is back"


@on_both_databases
def test_an_announced_cut_is_told_with_its_end_and_then_its_length(home):
    home.cuts, home.verdicts = [cut(14.5, 17), cut(21, 23)], [lasts(21)]
    home.switch(False)
    assert home.run(10) == [
        f"{OFF}\nThe power went off at 14:20. It is due back at 17:00.\n"
        "The battery is at 78 %. It lasts about 5 h 30 min at this load."
    ]
    home.jump(16.75)
    home.switch(True)
    assert home.run(10) == [
        f"{BACK}\nThe power came back at 16:45. It was off for 2 h 25 min, from 14:20.\n"
        "The battery is at 78 %.\nThe next outage is from 21:00 to 23:00. "
        "The battery should last: about 41% when power returns."
    ]
    assert [message["type"] for message in home.hook.received] == ["info", "success"]


@pytest.mark.parametrize(
    ("cuts", "told_until", "due", "type"),
    [
        ([], None, "Nobody has said when it will be back. If your neighbours", "failure"),
        ([cut(14, 18, False)], 12, "Nobody has said", "failure"),
        ([cut(14, 18, False)], 24, "The schedule allows an outage until 18:00.\n", "info"),
        (
            [cut(14, 16), cut(16, 18, False)],
            24,
            "16:00. The schedule allows the outage to go",
            "info",
        ),
        ([cut(14, 24)], 24, "00:00 on Thursday. The schedule ends then", "info"),
    ],
)
def test_when_it_is_due_back(home, cuts, told_until, due, type):
    home.cuts, home.told_until = cuts, told_until
    home.switch(False)
    [message] = home.run(3)
    assert due in message
    assert ("breaker" in message, home.hook.received[0]["type"]) == (type == "failure", type)


def test_a_cut_that_runs_late_is_told_once_more_without_the_breaker(home):
    home.cuts = [cut(14, 15)]
    home.switch(False)
    assert home.titles(39, 3) == [OFF]
    home.cuts = []
    assert home.run(27, 3) == []
    [message] = home.run(60, 3)
    assert message.startswith("The power is still off\nThe power went off at 14:20. It was due")
    assert "breaker" not in message


@pytest.mark.parametrize(
    ("code", "values", "said"),
    [
        ("outage_long", {"hours_left": 48}, "It lasts over 24 h at this load."),
        (
            "outage_with_sun",
            {"hours_left": 9, "sunless_hours_left": 2.1},
            "It lasts about 9 h at this load. That counts on the sun. "
            "With no sun it lasts about 2 h.",
        ),
        ("outage_empty", {"hours_left": 0}, "It is empty."),
        ("outage_no_load", {"hours_left": 7}, "Check that the inverter's output is on."),
        ("outage_overload", {"most_w": 900}, "under 900 W, or the inverter may switch off."),
        ("outage", {}, "It is not known how long it will last."),
        ("of_a_later_version", {"hours_left": 3}, "78 %. The agent's words."),
        ("", {"hours_left": 3}, "It lasts about 3 h at this load. That may count on the sun."),
    ],
)
def test_the_hours_left(home, code, values, said):
    home.outage(code, **values)
    home.switch(False)
    [message] = home.run(2)
    assert message.endswith(said)


@pytest.mark.parametrize("trouble", ["plan from before", "old plan", "no charge", "dark home"])
def test_no_hours_are_promised_without_good_grounds(home, trouble):
    home.send()
    home.switch(False)
    home.sends_plans = "plan" not in trouble
    if trouble == "old plan":
        home.sends_plans = True
        home.send()
        home.sends_plans = False
        home.rig.skip(minutes=15)
    elif trouble == "no charge":
        home.values = {}
    elif trouble == "dark home":  # as an older agent tells it
        home.values["load_w"] = 0
        home.outage("", hours_left=48)
    [message] = home.run(2)
    assert message.endswith("It is not known how long it will last.")


def test_a_site_with_no_battery_and_so_no_plan(home):
    home.rig.connect("home", battery_kwh=0)
    home.sends_plans = False
    home.switch(False)
    assert home.run(2) == [
        f"{OFF}\nThe power went off at 14:20. Sunward has no schedule for this time, and does not "
        "know when it will be back."
    ]


def test_a_site_with_no_panels_hears_nothing_of_the_sun(home):
    home.rig.connect("home", pv_kwp=0)
    home.outage("", hours_left=3)
    home.switch(False)
    assert home.run(2)[0].endswith("It lasts about 3 h at this load.")


def test_a_blink_is_not_told_and_flapping_makes_four_messages(home):
    for is_on in (False, True):
        home.switch(is_on)
        assert home.run(1) == []
    assert home.run(40, 4) == []
    titles = []
    for is_on in [False, True] * 6:
        home.switch(is_on)
        titles += home.titles(4)
    assert titles == [OFF, BACK, "The power is off again"]
    [message] = home.run(60, 3)
    assert "It went off 6 times from 15:02, for 24 min in all." in message


def test_a_backlog_is_told_as_the_past(home):
    home.jump(20)
    home.sends_plans = home.sends_samples = False
    home.switch(False, at(15))
    assert home.run(5) == []
    home.switch(True, at(18))
    assert home.run(5) == [
        f"{BACK}\nThe power came back at 18:00. It was off for 3 h, from 15:00.\n"
        "The battery's charge is not known."
    ]


def test_an_outage_of_long_ago_is_not_told(home):
    home.switch(False, at(1))
    home.switch(True, at(3))
    assert home.run(5) == []


def test_events_that_follow_the_live_samples_repeat_nothing(home):
    home.is_on = False
    [message] = home.run(5)
    assert "has been off since 14:20 or earlier" in message
    home.switch(False, at(13))
    assert home.run(10) == []
    home.switch(True)
    assert "It was off for 1 h 35 min, from 13:00." in home.run(3)[0]


@pytest.mark.parametrize("is_reported", [True, False])
def test_an_agent_that_was_stopped_claims_no_length(home, is_reported):
    home.switch(False)
    home.run(3)
    home.jump(19)
    home.is_on = True
    if is_reported:
        home.switch(True, gap_from_s=at(15))
    [message] = home.run(3)
    when = "between 15:00 and 19:00" if is_reported else "at 19:00 or earlier"
    assert f"came back {when}. Some readings are missing, so it is not known how long" in message


@pytest.mark.parametrize(("gap", "said"), [({}, "off for 1 h,"), ({"gap_from_s": 9}, "not known")])
def test_a_restart_within_an_outage_is_the_same_outage(home, gap, said):
    home.switch(False)
    assert home.titles(3) == [OFF]
    home.switch(False, **gap)
    assert home.run(57, 3) == []
    home.switch(True)
    assert said in home.run(3)[0]


def test_quiet_hours_hold_an_announced_cut_and_the_morning_gets_what_is_true_then(home):
    home.channel(quiet=NIGHT)
    home.cuts = [cut(23, 26), cut(30, 33)]
    home.run(2)
    home.jump(23)
    home.switch(False)
    assert home.run(6) == []
    home.jump(26)
    home.switch(True)
    assert home.run(6) == []
    home.jump(30)
    home.switch(False)
    assert home.run(6) == []
    home.values["soc_pct"] = 55
    [message] = home.run(60, 3)
    assert "went off at 06:00. It is due back at 09:00.\nThe battery is at 55 %" in message


def test_an_outage_that_nobody_announced_passes_the_quiet_hours(home):
    home.channel(quiet=NIGHT)
    home.jump(23)
    home.switch(False)
    assert home.titles(3) == [OFF]


def test_a_message_that_could_not_go_is_not_sent_when_it_may_be_untrue(home):
    home.hook.status = 500
    home.switch(False)
    home.run(3)
    home.rig.skip(hours=2)  # the cloud is stopped, and the site falls silent
    home.rig.talking.clear()
    home.hook.status = 200
    home.rig.deliver()
    assert (home.hook.attempts > 0, home.hook.received) == (True, [])
    assert home.titles(1) == [OFF]
