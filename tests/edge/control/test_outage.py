import pytest

from sunward_core.records import Mode
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from tests.edge.control.days import at, forecaster

SUNRISE_HOUR = 5.2


def in_outage(hour, soc_pct, sun_kwh=0, **changes):
    """Whether circuits are shed, and the alarm."""
    controller = Controller(forecaster(sun_kwh, **changes), "self-use")
    seen = Observation(at(hour), soc_pct, grid_present=False)
    return controller.decide(seen).essential_only, controller.plan(seen).advice[0]


def test_the_alarm_gives_the_load_that_lasts_until_sunrise():
    _, advice = in_outage(13, 80, sun_kwh=6, inverter={"self_draw_w": 40})
    energy_wh = 3000 * 0.96 + 0.6 * 2600 * 0.96**2
    expected_w = energy_wh / (24 + SUNRISE_HOUR - 13) - 40
    assert advice.values["sustainable_w"] == pytest.approx(expected_w, rel=0.02)
    assert advice.severity == "alarm"
    assert "sunrise at 05:1" in advice.text


def test_the_reserve_is_never_offered():
    assert in_outage(23, 15)[1].values["sustainable_w"] == 0
    assert in_outage(23, 50, battery={"min_soc_pct": 50})[1].values["sustainable_w"] == 0


def test_just_before_dawn_the_advice_stays_within_what_the_battery_can_give():
    assert in_outage(5, 90)[1].values["sustainable_w"] == 3000 * 0.96


@pytest.mark.parametrize(
    ("hour", "soc_pct", "shed"),
    [(21.9, 100, False), (22, 100, True), (3, 100, True), (21, 60, True)],
)
def test_circuits_are_shed_at_night_or_when_energy_is_short(hour, soc_pct, shed):
    essential_only, advice = in_outage(hour, soc_pct)
    assert essential_only is ("essential circuits" in advice.text) is shed


def test_the_mode_is_held_through_an_outage_and_the_battery_refilled_after_it():
    controller = Controller(forecaster(6), "scenario")
    readings = [(9, 60, True), (9.5, 25, False), (10, 25, True), (12, 84, True), (12.5, 85, True)]
    modes = [controller.decide(Observation(at(h), q, grid_present=g)).mode for h, q, g in readings]
    assert modes == [Mode.BATTERY, Mode.BATTERY, Mode.CHARGE, Mode.CHARGE, Mode.BATTERY]
