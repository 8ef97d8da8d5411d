import itertools

import pytest

from sunward_edge.devices.base import DeviceError, Inverter
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.pi30 import framing
from sunward_edge.devices.pi30.replies import parse_reply
from tests.edge.devices.fakes import QPIGS, QPIRI, Unit, edited, inverter_on, pi30_frame


def warnings(*positions):
    return "".join("1" if at in positions else "0" for at in range(36))


@pytest.mark.parametrize(
    ("command", "crc"), [("QPI", "beac"), ("QPIGS", "b7a9"), ("QPIRI", "f854")]
)
def test_requests_carry_the_known_crcs(command, crc):
    assert framing.wrap(command) == command.encode() + bytes.fromhex(crc) + b"\r"


def test_a_zero_crc_byte_is_sent_as_it_is_and_accepted_either_way():
    plain, raised = pi30_frame("PBDV27.5"), pi30_frame("PBDV27.5", (0x28, 0x0D, 0x0A, 0))
    assert framing.wrap("PBDV27.5") == plain != raised
    assert framing.unwrap_request(plain) == framing.unwrap_request(raised) == "PBDV27.5"


SHAPES = {
    "QPI": "PI30",
    "QID": "92932004102443",
    "QMOD": "L",
    "QPIGS": QPIGS + " 0 00 0000 7",
    "QPIGS2": "01.5 200.0 00300 ",
    "QPIRI": QPIRI,
    "QPIWS": "0" * 32,
    "QMUCHGCR": " ".join(f"{amperes:03}" for amperes in range(10, 200, 10)),
    "POP02": "ACK",
}


@pytest.mark.parametrize("command", SHAPES)
def test_no_reply_passes_as_the_answer_to_another_request(command):
    assert parse_reply(command, SHAPES[command])
    for other in SHAPES.keys() - {command}:
        with pytest.raises(FrameError, match="not an answer"):
            parse_reply(command, SHAPES[other])


def test_a_reading_has_the_normalised_names():
    inverter = inverter_on(Unit())
    assert isinstance(inverter, Inverter)
    assert inverter.read() == {
        "grid_v": 231.0,
        "grid_hz": 49.9,
        "grid_present": 1,
        "grid_charging": 0,
        "output_v": 229.8,
        "load_w": 410,
        "load_va": 460,
        "battery_v": 25.5,
        "battery_a": 6,
        "battery_w": 153.0,
        "battery_derived": 1,
        "rough_soc_pct": 71,
        "pv_w": 300,
        "string1_a": 2.5,
        "string1_v": 120.0,
        "string1_w": 300,
        "temp_c": 41,
        "on_battery": 1,
        "fault": 0,
        "warning_bits": 0,
    }


@pytest.mark.parametrize("bits", ["00010101", "00010100"])
def test_grid_charging_is_seen_even_when_the_unit_names_no_source(bits):
    status = edited(QPIGS, f10="020", f16="00000", f17=bits, f20="00000")
    values = inverter_on(Unit(QPIGS=status, QMOD="L")).read()
    assert (values["battery_a"], values["battery_w"]) == (-20, -510)
    assert (values["grid_charging"], values["on_battery"]) == (1, 0)


def test_an_outage_shows_and_a_dashed_field_is_absent():
    values = inverter_on(Unit(QPIGS=edited(QPIGS, f1="000.0", f16="-----"))).read()
    assert values["grid_present"] == 0
    assert not {"battery_a", "battery_w"} & values.keys()


@pytest.mark.parametrize(("charger_v", "pv_w"), [("26.00", 260), ("00.00", 255)])
def test_an_old_unit_has_its_pv_power_worked_out_on_the_battery_side(charger_v, pv_w):
    status = edited(" ".join(QPIGS.split()[:17]), f12="0450", f13="0010", f15=charger_v)
    values = inverter_on(Unit(QPIGS=status)).read()
    assert (values["pv_w"], values["pv_derived"]) == (pv_w, 1)
    assert not {"temp_c", "string1_a", "string1_w"} & values.keys()


@pytest.mark.parametrize(
    ("amperes", "volts", "watts", "expected_a"),
    [
        ("01.0", "214.4", "00226", 1.0),
        ("00.0", "000.0", "00000", 0),
        ("0002", "042.9", "00053", None),
        ("0000", "120.0", "00010", None),
        ("11.8", "120.0", "00300", None),
    ],
)
def test_a_string_has_a_current_only_if_it_is_measured_at_the_panels(
    amperes, volts, watts, expected_a
):
    values = inverter_on(Unit(QPIGS=edited(QPIGS, f13=amperes, f14=volts, f20=watts))).read()
    assert values.get("string1_a") == expected_a
    assert (values["string1_v"], values["string1_w"]) == (float(volts), int(watts))


def test_a_second_tracker_is_added_and_the_total_is_absent_without_it():
    unit = Unit(QPIGS2="01.0 200.0 00200 ")
    inverter = inverter_on(unit)
    both = {"pv_w": 500, "string1_w": 300, "string2_a": 1, "string2_v": 200, "string2_w": 200}
    assert both.items() <= inverter.read().items()
    unit.faults["QPIGS2"] = ["silent"] * 4
    assert [inverter.read().get("pv_w") for _ in range(5)] == [None] * 4 + [500]


@pytest.mark.parametrize(("faults", "first_w"), [([], 300), (["silent"] * 99, None)])
def test_a_unit_with_one_tracker_is_soon_left_in_peace(faults, first_w):
    unit = Unit()
    unit.faults["QPIGS2"] = list(faults)
    inverter = inverter_on(unit)
    pv_w = [inverter.read().get("pv_w") for _ in range(20)]
    assert (pv_w[0], set(pv_w[2:]), unit.commands.count("QPIGS2")) == (first_w, {300}, 3)


def test_a_second_tracker_that_was_missed_at_first_is_found_later():
    unit = Unit(QPIGS2="01.0 200.0 00200 ")
    unit.faults["QPIGS2"] = ["nak"] * 3
    inverter = inverter_on(unit)
    pv_w = [inverter.read()["pv_w"] for _ in range(362)]
    assert (pv_w[0], pv_w[-1]) == (300, 500)


def test_warnings_are_no_fault_and_are_not_asked_for_at_every_poll():
    inverter = inverter_on(Unit(QPIWS=warnings(0, 5, 16, 35)))
    first, second = inverter.read(), inverter.read()
    assert (first["fault"], first["warning_bits"]) == (0, 1 + 2**5 + 2**16 + 2**35)
    assert "warning_bits" not in second


def test_a_fault_is_followed_until_it_clears():
    unit = Unit(QPIWS=warnings(1, 9))
    inverter = inverter_on(unit)
    assert [inverter.read()["fault"] for _ in range(3)] == [1, 1, 1]
    unit.faults["QPIWS"] = ["silent"]
    assert "fault" not in inverter.read()
    unit.replies["QPIWS"] = warnings()
    assert inverter.read()["fault"] == 0
    unit.replies["QMOD"] = "F"
    assert inverter.read()["fault"] == 1


def test_a_late_reading_is_not_taken_for_a_fresh_one():
    unit = Unit()
    inverter = inverter_on(unit)
    unit.faults["QPIGS"] = ["late"]
    with pytest.raises(DeviceError, match="no reply"):
        inverter.read()
    unit.replies["QPIGS"] = edited(QPIGS, f6="0999")
    assert inverter.read()["load_w"] == 999


def test_endless_noise_ends_the_read():
    with pytest.raises(DeviceError, match="endless noise"):
        inverter_on(lambda request: itertools.repeat(b"(\xff\r12" * 9)).read()


def test_an_impossible_value_drops_the_reading():
    with pytest.raises(DeviceError, match="battery_v = 255 is outside"):
        inverter_on(Unit(QPIGS=edited(QPIGS, f9="255.0"))).read()


def test_identify_gives_the_serial_or_else_the_model():
    assert inverter_on(Unit()).identify() == "92932004102443"
    assert inverter_on(Unit(QID="NAK", QMN="VMII-3000")).identify() == "VMII-3000"
    assert inverter_on(Unit(QID="NAK")).identify() == "PI30"


@pytest.mark.parametrize(("reply", "words"), [("PI16", "speaks PI16"), ("NAK", "refuses QPI")])
def test_another_dialect_is_neither_identified_nor_written_to(reply, words):
    unit = Unit(QPI=reply, POP00="ACK")
    inverter = inverter_on(unit)
    with pytest.raises(DeviceError, match=words):
        inverter.identify()
    with pytest.raises(DeviceError, match=words):
        inverter.write({"output_priority": 0})
    assert unit.writes == []


def test_a_device_that_takes_the_inverters_place_is_not_written_to():
    unit = Unit(POP00="ACK")
    inverter = inverter_on(unit)
    inverter.read()
    unit.replies["QPI"] = "PI01"
    with pytest.raises(DeviceError, match="speaks PI01"):
        inverter.write({"output_priority": 0})
    assert unit.writes == []
