import json

import pytest

from tests.edge.devices.fakes import (
    METER_VALUES,
    QPIGS,
    QPIRI,
    edited,
    flipped,
    meter_reply,
    pi30_frame,
    rtu_frame,
)
from tests.edge.devices.modbus.bench import SENSOR
from tests.support.cli import sunward
from tests.support.data import real_frames

READ = rtu_frame(1, 4, 0, 0, 0, 10)


def decode(family, request, response, *flags):
    texts = [part.hex(" ") if isinstance(part, bytes) else part for part in (request, response)]
    return sunward("decode", family, "--request", texts[0], "--response", texts[1], *flags)


def decoded(family, request, response):
    result = decode(family, request, response, "--json")
    assert (result.code, result.err) == (0, "")
    return json.loads(result.out)


def test_every_real_frame_is_decoded_or_refused_as_expected():
    for frame in real_frames():
        forms = []
        if "response_hex" in frame:
            forms.append(["--request", frame["request_hex"], "--response", frame["response_hex"]])
        if "registers" in frame:
            forms.append(["--registers", json.dumps(frame["registers"])])
        if "words_hex" in frame:
            forms.append(["--words", frame["words_hex"], "--start", frame["start"]])
        assert forms
        for form in forms:
            result, expected = (
                sunward("decode", frame["family"], *form, "--json"),
                frame["expected"],
            )
            found = json.loads(result.out)
            assert {key: found.get(key, "absent") for key in expected} == expected, frame["id"]
            assert result.code == (2 if "error" in expected else 0), frame["id"]


def read_frames(start, words):
    return rtu_frame(1, 3, *start.to_bytes(2), 0, len(words)), meter_reply(1, words, function=3)


@pytest.mark.parametrize(
    ("family", "start", "words", "expected"),
    [
        ("must", 25249, [2, 15], {"import_energy_wh": 2_001_500}),
        ("must", 25214, [65371, 0], {"grid_import_w": 165, "load_power_w": 0}),
        ("deye_1p", 78, [5, 4998, 1], {"import_total_wh": 6_554_100, "grid_frequency_hz": 49.98}),
        ("deye_1p", 182, [0, 5310], {"battery_temp_c": None, "battery_voltage_v": 53.1}),
        ("deye_1p", 186, [0, 0], {"pv1_power_w": 0, "pv2_power_w": 0}),
        ("deye_1p", 269, [35], {"slots": [{}, {"soc_pct": 35}]}),
        ("deye_3p_lv", 625, [65000], {"grid_import_w": -536}),
        ("deye_3p_hv", 590, [65436, 0], {"battery_discharge_w": -1000, "battery_discharge_a": 0}),
        ("deye_3p_hv", 159, [900], {"slots": [*[{}] * 5, {"power_w": 9000}]}),
        ("sunspec", 40083, [5, 65535], {"register_40083": 5, "register_40084": 65535}),
    ],
)
def test_a_read_is_decoded_by_its_addresses(family, start, words, expected):
    assert decoded(family, *read_frames(start, words)) == expected


@pytest.mark.parametrize(
    ("family", "start"), [("deye_1p", 586), ("deye_3p_hv", 586), ("sunspec", 0)]
)
def test_zeros_from_another_map_are_refused(family, start):
    result = decode(family, *read_frames(start, [0] * 6), "--json")
    assert (result.code, json.loads(result.out)) == (2, {"error": "implausible"})


def test_a_sunspec_model_is_decoded_from_its_header_and_over_several_reads():
    head = [160, 48, 65535, 0, 1, 0, 0, 0, 2, 0]
    trackers = [[n, *[0] * 8, 21, 322, 67, *[0] * 8] for n in (1, 2)]
    tracker = {"current_a": 2.1, "voltage_v": 322, "power_w": 670}
    first, second = read_frames(40621, head + trackers[0]), read_frames(40651, trackers[1])
    assert decoded("sunspec", *first)["mppt"] == [tracker]
    more = ["--request", second[0].hex(), "--response", second[1].hex(), "--json"]
    assert json.loads(decode("sunspec", *first, *more).out)["mppt"] == [tracker] * 2
    assert "mppt[1]" in decode("sunspec", *first).out


def test_a_modbus_tcp_capture_and_a_profile_file():
    request, reply = "0007 0000 0006 01 04 0002 0001", "0007 0000 0005 01 04 02 028a"
    assert decoded(SENSOR, request, reply) == {"module_temp_c": 25}
    assert decode(SENSOR, request, reply.replace("0007", "0006")).code == 2


@pytest.mark.parametrize("text", ["590=-721", '{"590": 64815}', "0x24e: 0xFD2F;", "[590]: \t64815"])
def test_registers_are_taken_as_people_paste_them(text):
    result = sunward("decode", "deye_3p_lv", "--registers", text, "--json")
    assert json.loads(result.out) == {"battery_discharge_w": -721}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["must"], "Give a --response for each --request"),
        (["must", "--request", "01"], "Give a --response for each --request"),
        (["must", "--registers", "1=2", "--words", "0001"], "or --words"),
        (["must", "--registers", "25205=12.6"], "--registers: '25205=12.6' is not"),
        (["must", "--registers", "1=65536"], "does not fit 16 bits"),
        (["must", "--registers", ""], "there are no registers"),
        (["sunspec", "--words", "5375 6e"], "--words: a word has four hex digits"),
        (["sunspec", "--words", "0001 0002", "--start", "65535"], "past register 65535"),
        (["pi30", "--registers", "1=2"], "pi30 has no registers"),
        (["absent.toml", "--registers", "1=2"], "absent.toml: No such file"),
    ],
)
def test_wrong_options_name_the_cure(arguments, words):
    result = sunward("decode", *arguments)
    assert (result.code, result.out) == (2, "")
    assert words in result.err


@pytest.mark.parametrize(
    ("command", "text", "expected"),
    [
        ("QPIGS", QPIGS + " 1 02 0345 9", {"field_count": 25, "export_power_w": 345}),
        ("QPIGS", edited(QPIGS, f6="10410", f12="-005"), {"heatsink_temp_c": -5}),
        (
            "QPIRI",
            edited(QPIRI, f20="-", f23="--.-"),
            {"machine_type": None, "bulk_voltage_v": 28.2},
        ),
        ("QPIWS", "01" + "0" * 33 + "1", {"length": 36, "set_positions": [1, 35]}),
        ("QMCHGCR", "010 020 ", {"allowed_currents_a": [10, 20]}),
        ("QVFW", "VERFW:00072.70", {"text": "VERFW:00072.70"}),
        ("PCP02", "NAK", {"result": "nak"}),
        ("MUCHGC020", "ACK", {"result": "ack"}),
    ],
)
def test_pi30_replies(command, text, expected):
    assert decoded("pi30", pi30_frame(command), pi30_frame("(" + text)).items() >= expected.items()


@pytest.mark.parametrize("ending", [b"", b"\r", b"\r\0\0\0", b"\r\n"])
def test_a_pi30_capture_may_be_padded_or_lack_its_return(ending):
    request, response = (pi30_frame(text)[:-1] + ending for text in ("QMOD", "(L"))
    assert decoded("pi30", request, response) == {"mode": "L"}


@pytest.mark.parametrize(
    ("request_frame", "response", "expected"),
    [
        (READ, meter_reply(), METER_VALUES),
        (READ, READ + meter_reply() + b"\0", METER_VALUES),
        (rtu_frame(9, 4, 0, 3, 0, 3), meter_reply(9, [25, 0, 7]), {"power_w": 2.5}),
        (
            rtu_frame(1, 3, 0, 1, 0, 2),
            meter_reply(1, [2300, 1], function=3),
            {"alarm_threshold_w": 2300, "address": 1},
        ),
        (rtu_frame(1, 3, 0, 9, 0, 1), meter_reply(1, [5], function=3), {"register_9": 5}),
        (*[rtu_frame(1, 6, 0, 2, 0, 5)] * 2, {"written_register": 2, "written_value": 5}),
        (
            rtu_frame(1, 16, 0, 2, 0, 1, 2, 0, 5),
            rtu_frame(1, 16, 0, 2, 0, 1),
            {"written_register": 2, "written_count": 1},
        ),
        (*[rtu_frame(1, 0x42)] * 2, {"result": "ack", "energy_reset": True}),
    ],
)
def test_meter_replies(request_frame, response, expected):
    assert decoded("pzem_ac", request_frame, response) == expected


@pytest.mark.parametrize(
    ("family", "request_frame", "response", "error", "words"),
    [
        ("pi30", pi30_frame("QPIGS"), flipped(pi30_frame("(" + QPIGS)), "bad_crc", "bad CRC"),
        ("pi30", pi30_frame("QPIGS"), pi30_frame("(" + QPIGS)[:50], "bad_crc", "bad CRC"),
        ("pi30", pi30_frame("QPIGS"), pi30_frame("(" + QPIRI), "wrong_reply", "not an answer"),
        ("pi30", READ, pi30_frame("(L"), "bad_request", "--request"),
        ("pzem_ac", READ, flipped(meter_reply()), "bad_crc", "bad CRC"),
        ("pzem_ac", READ, meter_reply()[:3], "bad_crc", "bad CRC"),
        ("pzem_ac", READ, meter_reply(2), "wrong_reply", "from address 2"),
        ("pzem_ac", READ[:-1], meter_reply(), "bad_request", "--request"),
        ("pzem_ac", *[rtu_frame(1, 0x41)] * 2, "bad_request", "function 65"),
    ],
)
def test_a_bad_frame_exits_2_with_one_message(family, request_frame, response, error, words):
    result = decode(family, request_frame, response, "--json")
    assert (result.code, json.loads(result.out)) == (2, {"error": error})
    assert words in result.err
    assert result.err.count("\n") == 1
    assert decode(family, request_frame, response) == (2, "", result.err)


@pytest.mark.parametrize(("request_frame", "code"), [(READ, 2), (rtu_frame(1, 0x42), 4)])
def test_a_modbus_exception_gives_its_code(request_frame, code):
    refusal = rtu_frame(1, request_frame[1] | 0x80, code)
    result = decode("pzem_ac", request_frame, refusal, "--json")
    assert (result.code, json.loads(result.out)) == (2, {"error": "modbus_exception", "code": code})


@pytest.mark.parametrize(
    "text",
    [
        "01040000000A700D",
        "0x01040000000a700d",
        "01:04:00:00:00:0a:70:0d",
        "01-04-00-00-00-0A-70-0D",
        "{0x01, 0x04, 0x00, 0x00, 0x00, 0x0A, 0X70, 0x0D}",
        "0x1,0x4,0x0,0x0,0x0,0xa,0x70,0xd",
        r"\x01\x04\x00\x00\x00\x0a\x70\x0d",
        r"b'\x01\x04\x00\x00\x00\x0a\x70\x0d'",
        " 0104 0000\r\n\t000a\xa0700d\n",
    ],
)
def test_hex_is_taken_as_people_paste_it(text):
    assert decoded("pzem_ac", text, meter_reply()) == METER_VALUES


@pytest.mark.parametrize(
    ("family", "response", "words"),
    [
        ("pzem_ac", "01 zz", "--response: 'zz' is not hex"),
        ("pzem_ac", "01041", "--response: the number of hex digits is odd"),
        ("pzem_ac", " ", "--response: there are no bytes"),
        ("pzem", "01", "must, pi30, pzem_dc, pzem_ac, sunspec"),
    ],
)
def test_bad_input_names_the_place(family, response, words):
    result = decode(family, READ, response, "--json")
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_the_example_in_the_help_prints_a_table():
    (example,) = [line for line in sunward("decode", "--help").out.splitlines() if '"' in line]
    _, request, _, response, _ = example.split('"')
    assert decode("pi30", request, response).out.split() == ["Field", "Value", "mode", "B"]
