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


def test_string_inverters_and_pv_meters_add_up_and_a_part_is_not_the_whole():
    roles = {"east": "pv", "west": "pv", "box": "other"}
    east = {"pv_w": 2000}
    assert flows(roles, east=east, west={"power_w": 500}, box={"pv_w": 2100}) == {"pv_w": 2500}
    assert flows(roles, east=east, west={"asleep": 1}) == {"pv_w": 2000, "pv_derived": 1}
    assert flows(roles, east=east) == {}


def test_other_pv_is_added_to_the_battery_inverters():
    roles = {"inv": "inverter", "roof": "pv"}
    assert flows(roles, inv=BYPASS, roof={"pv_w": 900})["pv_w"] == 1000
    assert "pv_w" not in flows(roles, inv=BYPASS) | flows(roles, roof={"pv_w": 900})


@pytest.mark.parametrize(
    ("grid_w", "battery_w", "mode"),
    [
        (20, 400, Mode.BATTERY),
        (-900, -500, Mode.BATTERY),
        (400, 15, Mode.BYPASS),
        (1400, -1000, Mode.CHARGE),
    ],
)
def test_a_parallel_inverters_mode_is_told_by_its_flows(grid_w, battery_w, mode):
    inverter = {"pv_w": 0, "grid_w": grid_w, "battery_w": battery_w}
    assert flows({"inv": "inverter"}, inv=inverter)["mode"] == mode.code
