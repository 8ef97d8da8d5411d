from msgspec.structs import replace

from tests.cloud.alerts.owner.home import cut, lasts, runs_out

SHORT = "The battery will not last until the power is back"


def test_before_a_cut_it_is_said_once_though_the_verdict_swings_and_the_cut_moves(home):
    home.channel(owner_messages=["battery"])
    home.cuts, home.verdicts = [cut(18, 22)], [runs_out(18, 21)]
    assert home.run(39, 3) == []
    assert home.run(6, 3) == [
        "The battery will not last through the outage at 18:00\n"
        "The power will be off from 18:00 to 22:00.\n"
        "The battery runs out at about 21:00 at the usual load. Keep the load under 180 W to last."
    ]
    home.verdicts = [lasts(18)]
    assert home.run(6, 3) == []
    home.cuts, home.verdicts = [cut(17.5, 22)], [runs_out(17.5, 21)]
    assert home.run(30, 3) == []


def test_a_cut_at_dawn_is_warned_of_in_the_evening(home):
    home.channel(owner_messages=["battery"])
    home.cuts, home.verdicts, home.in_control = [cut(30, 35)], [runs_out(30, 33)], False
    home.jump(19.9)
    assert home.run(3, 3) == []
    [message] = home.run(6, 3)
    assert message.startswith("The battery will not last through the outage at 06:00 on Thursday")
    assert "does not control the inverter" in message


def test_no_warning_without_a_fresh_and_firm_verdict_on_a_certain_cut(home):
    home.channel(owner_messages=["battery"])
    verdict = runs_out(17, 20)
    for cuts, verdicts in [
        ([cut(17, 22)], []),
        ([cut(17, 22)], [replace(verdict, lasts=None)]),
        ([cut(17, 22, False)], [verdict]),
    ]:
        home.cuts, home.verdicts = cuts, verdicts
        assert home.run(3, 3) == []
    home.cuts = [cut(17, 22)]
    home.send()
    home.sends_plans = False
    home.rig.skip(minutes=40)
    assert home.run(3, 3) == []
    home.sends_plans = True
    assert len(home.run(3, 3)) == 1


def test_in_a_cut_a_kettle_is_no_reason_and_a_lasting_load_is_told_once(home):
    home.cuts = [cut(14, 18)]
    home.switch(False)
    assert home.titles(3) == ["The power is off"]
    told = []
    for hours, minutes in [(1, 3), (5, 6), (2, 12), (5, 6), (1, 12)]:
        home.outage("outage", hours_left=hours, sustainable_w=210)
        told.append(home.run(minutes))
    assert [len(messages) for messages in told] == [0, 0, 1, 0, 0]
    assert told[2] == [
        f"{SHORT}\nThe battery is at 78 %. At this load the battery runs out at about 16:40, and "
        "the power is due back at 18:00.\nKeep the load under 210 W to last until then."
    ]


def test_with_minutes_left_the_warning_does_not_wait_and_comes_first(home):
    home.cuts = [cut(14, 18)]
    home.outage("outage", hours_left=0.2)
    home.channel(quiet=[{"from": "14:00", "to": "15:00"}])
    home.switch(False)
    assert home.titles(0) == [SHORT]


def test_an_outage_with_no_announced_end_has_nothing_to_fall_short_of(home):
    home.outage("outage", hours_left=1)
    home.switch(False)
    assert home.titles(15) == ["The power is off"]
