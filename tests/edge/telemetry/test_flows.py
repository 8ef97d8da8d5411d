import pytest

from sunward_core.records import Mode
from sunward_edge.telemetry.flows import plant_flows
from tests.support.sites import make_site

BYPASS = {"pv_w": 100, "load_w": 300, "battery_w": -96, "on_battery": 0, "grid_present": 1}


def flows(roles, **readings):
    devices = [{"name": name, "role": r, "model": "any", "port": name} for name, r in roles.items()]
    return plant_flows(make_site(device=devices, inverter={"self_draw_w": 40}), readings)


def test_meters_outrank_the_inverter_and_phases_add_up():
    roles = {"inv": "inverter", "a": "grid", "b": "grid", "house": "load", "pump": "other"}
    meters = {"a": 200, "b": 150, "house": 310, "pump": 999}
    found = flows(roles, inv=BYPASS, **{name: {"power_w": w} for name, w in meters.items()})
    assert (found["grid_w"], found["load_w"], found["pv_w"]) == (350, 310, 100)
    assert "grid_derived" not in found


def test_one_phase_of_two_is_not_taken_for_the_whole():
    assert flows({"a": "grid", "b": "grid"}, a={"power_w": 200}, b={}) == {"grid_present": 1}


def test_silence_gives_no_values():
    assert flows({"inv": "inverter", "a": "grid"}) == {}


@pytest.mark.parametrize(
    ("changes", "mode", "grid_w"),
    [
        ({}, Mode.BYPASS, 340),
        ({"grid_charging": 1, "battery_w": -576}, Mode.CHARGE, 840),
        ({"on_battery": 1}, Mode.BATTERY, 0),
        ({"grid_present": 0}, Mode.BYPASS, 0),
    ],
)
def test_with_no_meter_the_grid_is_worked_out_and_marked(changes, mode, grid_w):
    found = flows({"inv": "inverter"}, inv=BYPASS | changes)
    assert (found["mode"], found["grid_w"], found["grid_derived"]) == (mode.code, grid_w, 1)


def test_what_the_inverter_derived_stays_marked():
    marks = {"pv_derived": 1, "battery_derived": 1}
    assert marks.items() <= flows({"inv": "inverter"}, inv=BYPASS | marks).items()
