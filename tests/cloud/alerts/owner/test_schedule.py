import pytest
from msgspec.structs import replace

from tests.cloud.alerts.owner.home import cut, lasts, runs_out
from tests.support.postgres import on_both_databases

TOMORROW = "Outages for tomorrow, 11 June"
CHANGED = "The schedule has changed for tomorrow, 11 June"


@on_both_databases
def test_tomorrow_is_told_when_it_is_known_and_again_when_it_changes(home):
    home.cuts, home.told_until = [cut(16, 18), cut(40, 42, False)], 24
    assert home.run(6, 3) == []
    home.cuts = [cut(16, 18), cut(32, 35), cut(38, 39, False), cut(46, 48), cut(56, 59, False)]
    home.told_until, home.verdicts = 48, [lasts(32), runs_out(46, 47.5)]
    assert home.run(6, 3) == [
        f"{TOMORROW}\nThe power is off from 08:00 to 11:00. "
        "The battery should last: about 41% when power returns.\n"
        "The power may be off from 14:00 to 15:00.\n"
        "The power is off from 22:00 on Thursday to 00:00 on Friday. The battery runs out at "
        "about 23:30 on Thursday at the usual load. Keep the load under 180 W to last."
    ]
    home.verdicts, home.cuts[1] = [lasts(46)], cut(32.1, 35)
    assert home.run(45, 15) == []
    home.cuts[1] = cut(33, 36)
    assert home.titles(45, 15) == [CHANGED]
    home.cuts = [cut(16, 18)]
    assert home.run(45, 15) == [f"{CHANGED}\nNo outage is announced for that day."]


def test_a_source_that_wavers_or_fails_for_a_while_changes_nothing(home):
    home.cuts, home.told_until = [cut(32, 35)], 48
    assert home.titles(3, 3) == [TOMORROW]
    for cuts in [[cut(33, 36)], [cut(32, 35)]] * 2:
        home.cuts = cuts
        assert home.run(6, 3) == []
    home.cuts, home.told_until = [cut(40, 42, False)], 24
    assert home.run(60, 15) == []
    home.cuts, home.told_until = [cut(32, 35)], 48
    assert home.run(60, 15) == []


def test_midnight_and_power_within_a_cut_are_no_change_but_an_added_cut_is(home):
    home.cuts, home.told_until = [cut(23, 26), cut(32, 35)], 48
    assert home.titles(3, 3) == [TOMORROW]
    for hour, cuts in [
        (23.5, [cut(23, 23.5), cut(23.5, 26, False), cut(32, 35)]),
        (25, [cut(25, 26, False), cut(32, 35)]),
        (33, [cut(32, 33), cut(33, 35, False)]),
    ]:
        home.jump(hour)
        home.cuts = cuts
        assert home.run(3, 3) == []
    home.cuts.append(cut(42, 44))
    assert home.titles(3, 3) == ["The schedule has changed for today, 11 June"]


def test_a_schedule_that_comes_only_on_its_own_day_is_told(home):
    home.told_until = 10
    assert home.run(3, 3) == []
    home.cuts, home.told_until = [cut(18, 20)], 24
    assert home.titles(3, 3) == ["Outages for today, 10 June"]


def test_an_older_agents_recurring_cuts_are_told_in_the_morning_with_no_verdict(home):
    home.cuts = [cut(40, 42), cut(64, 66)]
    assert home.titles(3, 3) == [TOMORROW]
    home.jump(24.1)
    assert home.run(3, 3) == []
    home.jump(31)
    assert home.run(3, 3) == [
        "Outages for tomorrow, 12 June\nThe power is off from 16:00 to 18:00.\n"
        "It is not known whether the battery will last."
    ]


@pytest.mark.parametrize(
    ("cuts", "told_until", "titles"),
    [([cut(16, 18)], 48, [TOMORROW]), ([], 48, []), ([cut(16, 18)], None, [])],
)
def test_a_free_day_is_told_only_on_the_operators_word_and_after_cuts(
    home, cuts, told_until, titles
):
    home.cuts, home.told_until = cuts, told_until
    assert home.titles(3, 3) == titles


def test_a_schedule_that_ends_within_the_day_says_so(home):
    home.cuts, home.told_until = [cut(32, 35), cut(40, 42, False)], 36
    [message] = home.run(3, 3)
    assert message.endswith("The schedule says nothing of the time after 12:00.")
    assert "16:00" not in message


@pytest.mark.parametrize(
    ("code", "params"),
    [
        ("of_a_later_version", {}),
        ("lasts", {}),
        ("lasts", {"soc_pct": "full"}),
        ("lasts_with_sun", {"empty_s": 1e30}),
        ("override", {"until_s": 0, "why": "override"}),
    ],
)
def test_a_verdict_that_cannot_be_worded_is_given_in_the_agents_text(home, code, params):
    home.cuts = [cut(32, 35)]
    home.verdicts = [replace(lasts(32), code=code, params=params, text="Fine\n{x} <b>.")]
    assert home.run(3, 3) == [f"{TOMORROW}\nThe power is off from 08:00 to 11:00. Fine {{x}} <b>."]
