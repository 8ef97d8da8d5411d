from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from tests.edge.control.days import at, forecaster


def connected(*readings, sun_kwh=6, can_curtail=False):
    """The relay's state for readings of (hour, SoC, PV, load, grid), in turn."""
    controller = Controller(forecaster(sun_kwh, inverter={"can_curtail": can_curtail}), "scenario")
    return [controller.decide(Observation(at(h), *rest)).pv_connected for h, *rest in readings]


def test_it_opens_at_the_taper_and_closes_five_points_lower():
    readings = [(12, soc_pct) for soc_pct in (84, 85, 81, 79.9, 84)]
    assert connected(*readings) == [True, False, False, True, True]


def test_it_opens_for_a_while_on_more_surplus_than_the_charger_takes():
    readings = [(12, 50, 1500, 300), (12.01, 50, 1501, 300), (12.1, 50, 0, 300), (12.2, 50, 0, 300)]
    assert connected(*readings) == [True, False, False, True]


def test_a_clock_that_is_put_back_does_not_hold_it_open():
    assert connected((12, 50, 1501, 300), (9, 50, 0, 300)) == [False, True]


def test_it_stays_closed_in_bypass_unless_the_grid_is_down():
    assert connected((12, 95), (12.1, 95, 500, 300, False), sun_kwh=1) == [True, False]


def test_an_inverter_that_can_curtail_needs_no_relay():
    assert connected((12, 100, 3000, 0), can_curtail=True) == [True]
