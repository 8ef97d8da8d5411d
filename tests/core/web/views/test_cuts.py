import pytest
from msgspec.structs import replace

from sunward_core.clock import DAY, HOUR
from sunward_core.records import Advice, Cut
from sunward_core.web.views.plan import plan_view
from tests.support.browser import INFO, NOW, plan

MIDNIGHT_S = plan(NOW).start_s
# 100 % until 16:00, then 10 points less each hour, down to the lowest charge at midnight.
FALLING = [min(100, max(20, 100 - 2.5 * (i + 1 - 64))) for i in range(192)]


def cut(start_h, end_h, certain=True):
    return Cut(MIDNIGHT_S + int(start_h * 3600), MIDNIGHT_S + int(end_h * 3600), certain)


def judged(one, info=INFO, **changes):
    made = plan(NOW, cuts=[one], **{"soc_pct": FALLING} | changes)
    (view,) = plan_view(made, info, True, NOW).cuts
    return view.lasts, view.verdict


def test_cuts_come_in_order_and_those_that_are_over_are_dropped():
    view = plan_view(plan(NOW, cuts=[cut(30, 32), cut(8, 12), cut(14, 15)]), INFO, True, NOW)
    assert [(c.start.day, c.start.hour) for c in view.cuts] == [(10, 14), (11, 6)]


@pytest.mark.parametrize(
    ("hours", "lasts", "words"),
    [
        ((16, 20), True, "The battery should last: about 60% when power returns."),
        ((-50, 18), True, "about 80%"),
        ((16.1, 16.2), True, "about 98%"),
        ((16, 26), False, "The battery runs out at about 23:45 at the usual load."),
        ((25.1, 26), False, "runs out at about 01:06 at"),
        ((-2, 26), False, "runs out at about 23:45 on Wednesday at"),
    ],
)
def test_a_certain_cut_is_judged_by_the_planned_charge(hours, lasts, words):
    found, verdict = judged(cut(*hours))
    assert found is lasts
    assert words in verdict


def test_nothing_is_promised_past_the_plans_end():
    full = {"soc_pct": [100.0] * 192}
    assert judged(cut(46, 48), **full)[0] is True
    assert judged(cut(46, 49), **full) == (
        None,
        "The battery should last to 23:45; no plan reaches further yet.",
    )
    assert judged(cut(49, 50)) == judged(Cut(10**400, 10**401)) == (None, "")


def test_a_possible_cut_is_judged_as_if_it_came():
    """The plan stays on the grid. 468 W take 520 W from 2.6 kWh: 20 points an hour."""
    idle = {"soc_pct": [90.0] * 192, "load_forecast_w": [468] * 192, "pv_forecast_w": [None] * 192}
    assert judged(cut(16, 19, False), **idle) == (
        True,
        "If it comes, the battery should last: about 30% when power returns.",
    )
    assert "runs out at about 19:15" in judged(cut(16, 20, False), **idle)[1]
    assert judged(cut(16, 20, False), **idle | {"pv_forecast_w": [900] * 192})[1].count("100%")
    assert judged(cut(16, 20, False), replace(INFO, battery_kwh=0), **idle) == (None, "")


def test_a_plan_that_is_only_advice_promises_nothing_by_itself():
    assert judged(cut(16, 20), applied=False)[1].startswith("If the plan is followed, the battery")


def test_the_end_of_the_battery_counts_from_when_the_plan_was_made():
    def outage(hours, now):
        advice = [
            Advice("outage", "", "warning"),
            Advice("outage", "", "alarm", {"hours_left": hours}),
        ]
        return plan_view(plan(NOW, advice=advice), INFO, False, now).outage

    assert outage(2.5, NOW + HOUR).empty_at == NOW + 2.5 * HOUR
    assert outage(48, NOW).empty_at is None
    assert outage(2.5, NOW + 2 * DAY) is None
