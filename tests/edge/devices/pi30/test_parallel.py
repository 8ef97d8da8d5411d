"""Units in parallel. The one at the port carries 410 W, takes 6 A and has 300 W of PV."""

import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError
from tests.edge.devices.fakes import QPIGS, QPIRI, Unit, edited, inverter_on

QPGS = (
    "1 55550000000001 B 00 231.0 49.90 229.8 49.90 0460 0410 015 25.5 000 071 120.0 000 01160 "
    "01010 019 10100010 1 1 060 120 30 03 006"
)
OTHER = edited(QPGS, f9="0700", f10="0600", f15="100.0", f26="02", f27="014")
EMPTY = edited(QPGS, f1="0", f2="0" * 14, f3="P", f10="0000", f26="00", f27="000")


def stack(*units, first=0, rest=EMPTY, **replies):
    places = {f"QPGS{at}": rest for at in range(10)}
    places |= {f"QPGS{at}": text for at, text in enumerate(units, first)}
    return Unit(QPIRI=edited(QPIRI, f22="1"), **places, **replies)


@pytest.mark.parametrize("rest", [EMPTY, "NAK", "0 00000000000000 - 00 0 0"])
@pytest.mark.parametrize("first", [0, 1])
def test_the_units_are_summed(first, rest):
    values = inverter_on(stack(QPGS, OTHER, first=first, rest=rest)).read()
    sums = {"units": 2, "load_w": 1010, "load_va": 1160, "battery_a": 20, "battery_w": 510}
    assert (sums | {"pv_w": 560, "pv_derived": 1, "battery_v": 25.5}).items() <= values.items()
    assert "units_unread" not in values


def test_only_the_units_that_exist_are_asked_at_each_poll_and_none_of_a_single_unit():
    single, double = Unit(), stack(QPGS, OTHER)
    for unit in (single, double):
        inverter = inverter_on(unit)
        for _ in range(20):
            inverter.read()
    assert "QPGS0" not in single.commands
    assert [double.commands.count(f"QPGS{at}") for at in range(3)] == [20, 20, 1]


@pytest.mark.parametrize(
    ("replies", "more", "pv_w"),
    [
        ({"QPIGS": edited(QPIGS, f13="0012")}, "", 5 * 25.5),
        ({"QPIGS": edited(QPIGS, f13="11.8")}, "", 5 * 25.5),
        ({"QPIGS2": "01.0 200.0 00200"}, " 200.0 01", 960),
        ({"QPIGS2": "01.0 200.0 00200"}, "", None),
    ],
    ids=["battery side", "battery side in tenths", "two trackers", "a tracker is not given"],
)
def test_pv_is_worked_out_as_the_model_measures_it(replies, more, pv_w):
    assert inverter_on(stack(QPGS + more, OTHER + more, **replies)).read().get("pv_w") == pv_w


def test_the_charge_limit_holds_for_all_units_together():
    def current_a(grid_charge_kw, is_read=True):
        inverter = inverter_on(stack(QPGS, OTHER), grid_charge_kw=grid_charge_kw)
        if is_read:
            inverter.read()
        settings = inverter.settings_for(Command(Mode.CHARGE), inverter.read_settings())
        return settings["grid_charge_current_a"]

    assert current_a(2 * 30 * 24 / 1000) == 30
    with pytest.raises(DeviceError, match=r"29\.2 A for each unit"):
        current_a(1.4)
    with pytest.raises(DeviceError, match="number of parallel units"):
        current_a(9, is_read=False)


def test_another_units_fault_and_grid_charging_show():
    other = edited(OTHER, f3="F", f13="020", f20="01000010", f27="000")
    values = inverter_on(stack(QPGS, other)).read()
    assert (values["fault"], values["grid_charging"], values["battery_a"]) == (1, 1, -14)


@pytest.mark.parametrize(
    ("units", "rest"),
    [
        ((), "NAK"),
        ((), EMPTY),
        ((), QPGS),
        ((QPGS,), EMPTY),
        ((edited(QPGS, f18="00410"),), "NAK"),
        ((QPGS, edited(OTHER, f27="---")), EMPTY),
    ],
    ids=["refused", "none", "one repeated", "load missing", "one answers", "no current"],
)
def test_units_that_cannot_all_be_read_are_said_to_be_so(units, rest):
    values = inverter_on(stack(*units, rest=rest)).read()
    assert (values["units_unread"], values["load_w"]) == (1, 410)


def test_a_unit_that_ignores_the_query_is_not_waited_for_ten_times():
    unit = stack()
    unit.faults = {f"QPGS{at}": ["silent"] for at in range(10)}
    assert inverter_on(unit).read()["units_unread"] == 1
    assert sum(command.startswith("QPGS") for command in unit.commands) == 2


def test_a_silent_unit_first_leaves_the_sums_out_and_then_is_reported_until_it_is_back():
    unit = stack(QPGS, OTHER)
    inverter = inverter_on(unit)
    inverter.read()
    unit.faults["QPGS1"] = ["silent"] * 4
    seen = [(v.get("load_w"), v.get("units_unread")) for v in (inverter.read() for _ in range(5))]
    assert seen == [(None, None), (None, None), (410, 1), (410, 1), (1010, None)]


def test_a_unit_that_is_switched_off_and_on_again_is_followed():
    unit = stack(QPGS, OTHER)
    inverter = inverter_on(unit)
    inverter.read()
    unit.replies |= {"QPGS0": edited(QPGS, f18="00410"), "QPGS1": EMPTY}
    assert inverter.read()["units"] == 1
    unit.replies |= {"QPGS0": QPGS, "QPGS1": OTHER}
    assert [inverter.read() for _ in range(10)][-1]["units"] == 2
