import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError, RefusedError, UnsafeError
from tests.edge.devices.fakes import QPIRI, Unit, edited, inverter_on

CURRENT = "grid_charge_current_a"


def settings_for(mode, unit, **battery):
    inverter = inverter_on(unit, **battery)
    return inverter.settings_for(Command(mode), inverter.read_settings())


def test_settings_are_read_in_the_units_own_codes():
    assert inverter_on(Unit(QPIRI=edited(QPIRI, f17="2"))).read_settings() == {
        "output_priority": 2,
        "charger_priority": 1,
        CURRENT: 30,
    }


def test_a_priority_that_could_not_be_restored_is_an_error():
    with pytest.raises(DeviceError, match="does not report charger_priority"):
        inverter_on(Unit(QPIRI=edited(QPIRI, f18="-"))).read_settings()


@pytest.mark.parametrize(
    ("mode", "writes"),
    [
        (Mode.BATTERY, ["PCP03", "POP02"]),
        (Mode.BYPASS, ["PCP03", "POP00"]),
        (Mode.CHARGE, ["MUCHGC020", "POP00", "PCP02"]),
    ],
)
def test_each_mode_writes_its_commands_in_order(mode, writes):
    unit = Unit(**dict.fromkeys(writes, "ACK"))
    inverter = inverter_on(unit)
    for name, value in inverter.settings_for(Command(mode), inverter.read_settings()).items():
        inverter.write({name: value})
    assert unit.writes == writes


@pytest.mark.parametrize(
    ("battery", "current_a"),
    [
        ({"grid_charge_kw": 0.48}, 20),
        ({"grid_charge_kw": 0.479}, 10),
        ({"grid_charge_kw": 0.5, "nominal_voltage_v": 25.6}, 10),
        ({"grid_charge_kw": 9}, 30),  # the unit lists 100 and 120 A, which could mean unit 1
    ],
)
def test_the_charge_current_is_the_largest_within_the_limit(battery, current_a):
    assert settings_for(Mode.CHARGE, Unit(), **battery)[CURRENT] == current_a


@pytest.mark.parametrize("grid_charge_kw", [0, 0.04])
def test_charging_is_refused_when_no_current_is_small_enough(grid_charge_kw):
    with pytest.raises(RefusedError, match=r"battery\.grid_charge_kw allows"):
        settings_for(Mode.CHARGE, Unit(), grid_charge_kw=grid_charge_kw)


@pytest.mark.parametrize(
    ("replies", "present_a"),
    [
        ({"QMUCHGCR": "NAK", "QPIRI": edited(QPIRI, f14="25")}, 25),
        ({"QPIRI": edited(QPIRI, f14="120")}, 120),
        ({"QPIRI": edited(QPIRI, f14="15")}, 15),
    ],
    ids=["no list", "could not be put back", "not in its list"],
)
def test_a_current_that_cannot_be_changed_is_kept_if_it_is_within_the_limit(replies, present_a):
    assert settings_for(Mode.CHARGE, Unit(**replies), grid_charge_kw=5)[CURRENT] == present_a
    with pytest.raises(RefusedError, match=f"can only be {present_a} A"):
        settings_for(Mode.CHARGE, Unit(**replies), grid_charge_kw=0.3)


@pytest.mark.parametrize("back_to_grid_v", ["21.0", "20.5", "-"])
def test_battery_mode_needs_the_unit_to_fall_back_before_it_cuts_off(back_to_grid_v):
    inverter = inverter_on(Unit(QPIRI=edited(QPIRI, f9=back_to_grid_v)))
    present = inverter.read_settings()
    with pytest.raises(UnsafeError, match="back-to-grid"):
        inverter.settings_for(Command(Mode.BATTERY), present)
    assert inverter.settings_for(Command(Mode.BYPASS), present)["output_priority"] == 0


@pytest.mark.parametrize(
    ("name", "value", "ratings"),
    [
        ("float_voltage_v", 27, QPIRI),
        ("output_priority", 3, QPIRI),
        ("charger_priority", -1, QPIRI),
        (CURRENT, 15, QPIRI),
        (CURRENT, 120, edited(QPIRI, f14="120")),
        (CURRENT, 20, edited(QPIRI, f22="1")),
    ],
)
def test_an_unlisted_or_ambiguous_write_never_reaches_the_wire(name, value, ratings):
    unit = Unit(QPIRI=ratings)
    inverter = inverter_on(unit)
    inverter.read_settings()
    with pytest.raises(RefusedError, match=name):
        inverter.write({name: value})
    assert unit.writes == []


def test_whatever_the_unit_reported_can_be_written_back():
    unit = Unit(QPIRI=edited(QPIRI, f14="15", f17="3"), POP03="ACK", PCP01="ACK", MUCHGC015="ACK")
    inverter = inverter_on(unit)
    owners = inverter.read_settings()
    unit.replies["QPIRI"] = QPIRI
    for name, value in owners.items():
        inverter_on(unit).write({name: value}, restoring=True)
    assert unit.writes == ["POP03", "PCP01", "MUCHGC015"]


def test_a_nak_is_a_refusal_that_names_the_command():
    unit = Unit()
    with pytest.raises(RefusedError, match=r"answered PCP02 with NAK"):
        inverter_on(unit).write({"charger_priority": 2})
    assert unit.writes == ["PCP02"]


@pytest.mark.parametrize("fault", ["silent", "corrupt"])
def test_a_write_with_no_good_answer_is_not_sent_again(fault):
    unit = Unit(POP00="ACK")
    unit.faults["POP00"] = [fault]
    with pytest.raises(DeviceError) as caught:
        inverter_on(unit).write({"output_priority": 0})
    assert not isinstance(caught.value, RefusedError)
    assert unit.writes == ["POP00"]


def test_a_late_ack_or_nak_does_not_answer_the_next_write():
    unit = Unit(POP00="ACK")
    unit.faults = {"POP00": ["late"], "QPIWS": ["late"]}
    inverter = inverter_on(unit)
    with pytest.raises(DeviceError, match="no reply"):
        inverter.write({"output_priority": 0})
    with pytest.raises(RefusedError):
        inverter.write({"charger_priority": 2})

    unit.replies["QPIWS"] = "NAK"
    inverter.read()
    inverter.write({"output_priority": 0})
    assert unit.writes == ["POP00", "PCP02", "POP00"]
