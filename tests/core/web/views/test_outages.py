import pytest

from sunward_core.clock import DAY, HOUR
from sunward_core.records import Advice, Outage, Verdict
from sunward_core.web.views.outages import NOT_KNOWN
from sunward_core.web.views.plan import plan_view
from tests.support.browser import INFO, NOW, plan

MIDNIGHT_S = plan(NOW).start_s
# 100 % until 16:00, then 10 points less each hour, down to the lowest charge at midnight.
FALLING = [min(100, max(20, 100 - 2.5 * (i + 1 - 64))) for i in range(192)]
LASTS = True, "As stored.", "lasts", {"soc_pct": 45.0}
SHOULD_LAST = "battery should last: about 45% when power returns."


def announced(start_h, end_h, certain=True):
    return Outage(MIDNIGHT_S + int(start_h * 3600), MIDNIGHT_S + int(end_h * 3600), certain)


def judged(one, *verdict, is_fresh=True, **changes):
    verdicts = [Verdict(one.start_s, *verdict)] if verdict else []
    made = plan(NOW, cuts=[one], verdicts=verdicts, **{"soc_pct": FALLING} | changes)
    (view,) = plan_view(made, INFO, is_fresh, NOW).cuts
    return view.lasts, view.verdict


def test_outages_come_in_order_and_those_that_are_over_are_dropped():
    view = plan_view(
        plan(NOW, cuts=[announced(30, 32), announced(8, 12), announced(14, 15)]), INFO, True, NOW
    )
    assert [(c.start.day, c.start.hour) for c in view.cuts] == [(10, 14), (11, 6)]


def test_the_agents_verdict_counts_whatever_the_planned_charge_is():
    assert judged(announced(16, 26), *LASTS) == (True, f"The {SHOULD_LAST}")
    assert judged(announced(16, 17), False, "It runs out.", "a_newer_code") == (
        False,
        "It runs out.",
    )


def test_a_verdict_names_its_conditions():
    assert judged(announced(16, 20, False), *LASTS)[1] == f"If it comes: The {SHOULD_LAST}"
    advised = judged(announced(16, 20), *LASTS, applied=False)
    assert advised[1] == f"If the plan is followed: The {SHOULD_LAST}"


def test_with_no_fresh_reading_there_is_no_verdict():
    assert judged(announced(16, 20), *LASTS, is_fresh=False) == (None, NOT_KNOWN)
    assert judged(announced(16, 26), is_fresh=False) == (None, NOT_KNOWN)


@pytest.mark.parametrize(
    ("one", "lasts", "words"),
    [
        (announced(16, 20), None, NOT_KNOWN),
        (announced(16, 26, False), None, NOT_KNOWN),
        (Outage(10**400, 10**401), None, NOT_KNOWN),
        (announced(16, 26), False, "The battery runs out at about 23:45 at the usual load."),
        (announced(25.1, 26), False, "runs out at about 01:06 at"),
        (announced(-2, 26), False, "runs out at about 23:45 on Wednesday at"),
    ],
)
def test_an_older_agents_plan_can_warn_but_never_promises(one, lasts, words):
    found, verdict = judged(one)
    assert found is lasts
    assert words in verdict


def test_that_the_battery_runs_out_is_said_once():
    advice = Advice("outage", "It runs out.", "warning", code="runs_out_in_cut")

    def told(one, is_fresh=True):
        made = plan(NOW, cuts=[one], soc_pct=FALLING, advice=[advice])
        return [item.text for item in plan_view(made, INFO, is_fresh, NOW).advice]

    assert told(announced(16, 20)) == [advice.text]
    assert told(announced(16, 26)) == told(announced(16, 20), is_fresh=False) == []


def test_the_end_of_the_battery_counts_from_when_the_plan_was_made():
    def outage(hours, now, code="outage", is_fresh=True):
        advice = [
            Advice("outage", "", "warning"),
            Advice("outage", "", "alarm", {"hours_left": hours}, code),
        ]
        return plan_view(plan(NOW, advice=advice), INFO, is_fresh, now).outage

    assert outage(2.5, NOW + HOUR / 20).empty_at == NOW + 2.5 * HOUR
    assert outage(48, NOW).empty_at is None
    assert outage(2.5, NOW, "outage_no_load").empty_at is None
    assert outage(2.5, NOW + 2 * DAY) is None
    assert outage(2.5, NOW, is_fresh=False) is None
