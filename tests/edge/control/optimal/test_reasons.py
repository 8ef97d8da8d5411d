"""A reason names the input without which the plan would not do that."""

import math
import re

import numpy as np
import pytest

from sunward_core.clock import DAY_S, to_unix
from sunward_core.i18n import speaking
from sunward_core.phrases import ENGLISH, Phrase
from sunward_core.records import Mode
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from tests.edge.control.days import ZONE, at
from tests.edge.control.test_verdicts import cut, known, planned

ONE_PRICE = {"preset": "flat"}
PARALLEL = {"coupling": "parallel"}


def first_charge(plan):
    return next((span for span in plan.spans if span.mode is Mode.CHARGE), None)


def surprised(source):
    for hour in np.arange(-30, 0, 0.25):
        source.history.record(at(hour), math.nan, 400, notice_h=0 if hour < -26 else None)
    return source


@pytest.mark.parametrize(
    ("code", "source"),
    [
        ("cut", lambda: known(400, cut(18, 22), tariff=ONE_PRICE)),
        ("possible_cut", lambda: known(400, cut(18, 22, certain=False), tariff=ONE_PRICE)),
        ("recent_outages", lambda: surprised(known(400, tariff=ONE_PRICE))),
        ("outage_risk", lambda: known(400, tariff=ONE_PRICE, array=None)),
        ("reserve", lambda: known(400, tariff=ONE_PRICE, outages={"reserve_hours": 9})),
        ("dull_and_dearer", lambda: known(400)),
        ("dearer_later", lambda: known(400, array=None, outages={"priority": "cheapest"})),
        (
            "export_price",
            lambda: known(
                100,
                sun_kwh=7,
                tariff=ONE_PRICE | {"export_price": 6.5},
                inverter=PARALLEL,
                grid={"max_export_kw": 5},
            ),
        ),
    ],
)
def test_charging_names_its_cause(code, source):
    plan = planned(source(), 1, 25)
    assert first_charge(plan).reason_code == code
    for span in plan.spans:
        assert Phrase(span.reason_code, span.reason_params).english(at(1), ZONE) == span.reason


def test_a_cut_that_the_night_charge_covers_anyway_is_not_its_reason():
    plan = planned(known(400, cut(8, 9), outages={"priority": "cheapest"}), 1, 25)
    assert first_charge(plan).reason_code == "dull_and_dearer"


def test_the_import_limit_is_named_and_a_plan_that_cannot_hold_it_warns():
    source = known(400, tariff=ONE_PRICE, inverter=PARALLEL, grid={"max_import_kw": 2})
    for hour in np.arange(-8 * 24, 0, 0.25):
        source.history.record(at(hour), math.nan, 2800 if 18 <= hour % 24 < 21 else 400)
    plan = planned(source, 12, 30)
    assert first_charge(plan).reason_code == "import_limit"
    (warning,) = plan.advice
    assert to_unix(at(18)) <= warning.values["from_s"] < to_unix(at(21))


@pytest.mark.parametrize("policy", ["optimal", "scenario", "self-use"])
def test_a_site_with_no_panels_never_speaks_of_sun(policy):
    source = known(400, cut(18, 22), array=None)
    source.pv_forecast = None
    controller, seen = Controller(source, policy), Observation(at(15), 50)
    controller.decide(seen)
    plan = controller.plan(seen)
    texts = [plan.summary, *(s.reason for s in plan.spans), *(v.text for v in plan.verdicts)]
    assert not [text for text in texts if "sun" in text or "dull" in text]


def test_with_one_price_and_no_cuts_the_inverter_is_left_alone():
    plan = planned(known(400, sun_kwh=4, tariff=ONE_PRICE), 20, 20)
    assert {(span.mode, span.reason_code) for span in plan.spans} == {(Mode.BATTERY, "one_price")}


@pytest.mark.parametrize(("was_off", "code"), [(False, "cut_is_late"), (True, "back_early")])
def test_power_that_is_on_in_an_announced_cut_is_used_to_charge(was_off, code):
    controller = Controller(known(100, cut(18, 20)), "optimal")
    controller.decide(Observation(at(18), 45, grid_present=not was_off))
    seen = Observation(at(18.6), 40)
    assert controller.decide(seen).mode is Mode.CHARGE
    plan = controller.plan(seen)
    assert (plan.spans[0].reason_code, plan.spans[0].grid_off) == (code, False)
    assert plan.cuts == [cut(18, 20, certain=False)]


@pytest.mark.parametrize(("days_ago", "is_due"), [(None, True), (14, True), (5, False)])
def test_a_full_charge_comes_at_first_start_and_when_due_in_the_cheap_hours(days_ago, is_due):
    source = known(100, sun_kwh=0.5, battery={"capacity_kwh": 8})
    source.history.full_at_s = days_ago and to_unix(at(12)) - days_ago * DAY_S
    spans = [s for s in planned(source, 12, 50).spans if s.reason_code == "full_charge"]
    assert len(spans) == is_due
    for span in spans:
        assert to_unix(at(23)) <= span.start_s < span.end_s <= to_unix(at(31))
        assert span.end_soc_pct == 100


def test_a_full_charge_that_does_not_fill_the_battery_is_not_tried_every_night():
    source = known(100, battery={"capacity_kwh": 8})
    source.history.full_at_s, controller = None, Controller(source, "optimal")
    targets = [controller.decide(Observation(at(h), 60)).until_soc_pct for h in range(12, 60)]
    assert targets[11:16] == [100] * 5
    assert 100 not in targets[24:]


def test_every_phrase_can_be_worded():
    class AnyValue(dict):
        def __missing__(self, name):
            return "at_floor" if name == "why" else to_unix(at(30))

    for code in ENGLISH:
        said = Phrase(code, AnyValue())
        with speaking("uk"):
            assert not re.search("[A-Za-z]{2}|[{]", said.worded(at(12), ZONE))
            assert re.fullmatch("[ -z]+", said.english(at(12), ZONE))
