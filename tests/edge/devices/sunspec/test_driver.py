import struct
from functools import partial

import pytest

from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.captures import decode_registers, parse_words, profile_for
from sunward_sim.emulators.modbus import read_reply, text_words
from sunward_sim.emulators.sunspec import SunSpecEmulator
from sunward_sim.plant import Conditions
from tests.edge.devices.modbus.bench import Bench
from tests.support.data import real_frames


def sunspec(pv_kw=2.48, scales=(), max_registers=125, **unit):
    unit = partial(SunSpecEmulator, **unit)
    return Bench("sunspec", pv_kw, unit=unit, scales=dict(scales), max_registers=max_registers)


@pytest.mark.parametrize("base", [40000, 0, 50000])
@pytest.mark.parametrize("model", [101, 102, 103, 111, 112, 113])
def test_an_inverter_is_found_at_any_base_behind_unknown_models(model, base):
    bench = sunspec(models=[64_001, model, 120, 160], shares=[0.75, 0.25], base=base)
    assert bench.driver.identify() == "Sunward Emulator SN0042"
    values = bench.driver.read()
    expected = {"pv_w": 2405.6, "pv_total_wh": 21e6, "dc_w": 2480, "dc_v": 620, "dc_a": 4}
    expected |= {"grid_v": 230.4, "grid_hz": 50, "temp_c": 42.5, "state": 4, "fault": 0}
    assert values.items() >= expected.items()
    strings = [value for name, value in values.items() if name.startswith("string")]
    assert strings == [3, 620, 1860, 1, 620, 620]


@pytest.mark.parametrize("max_registers", [125, 16])
@pytest.mark.parametrize("model", [160, 401, 402, 403, 404, 714])
def test_trackers_and_combiners_name_their_strings_alike(model, max_registers):
    bench = sunspec(models=[model], shares=[0.05] * 19 + [0], max_registers=max_registers)
    values = bench.driver.read()
    assert [values[f"string19_{unit}"] for unit in "avw"] == [0.2, 620, 124]
    assert [values[f"string20_{unit}"] for unit in "avw"] == [0, 620, 0]
    assert "string21_a" not in values
    assert values["pv_w"] == 19 * 124
    assert ("strings_derived" in values) == (model in (401, 402, 403))
    assert max(int.from_bytes(request[3:5]) for request in bench.requests) <= max_registers


@pytest.mark.parametrize("max_registers", [125, 16])
@pytest.mark.parametrize("models", [[701, 702, 714], [714, 701, 103, 160], [103, 160, 701, 714]])
def test_the_700_models_are_read_and_no_string_is_counted_twice(models, max_registers):
    values = sunspec(models=models, shares=[0.75, 0.25], max_registers=max_registers).driver.read()
    expected = {"pv_w": 2405.6, "pv_total_wh": 21e6, "dc_w": 2480, "dc_a": 4, "ac_a": 10.44}
    expected |= {"grid_v": 230.4, "grid_hz": 50, "temp_c": 42.5, "state": 4, "fault": 0}
    assert values.items() >= expected.items()
    strings = [value for name, value in values.items() if name.startswith("string")]
    assert strings == [3, 620, 1860, 1, 620, 620]


def test_an_inverter_with_the_700_models_is_asleep_at_night():
    values = sunspec(pv_kw=0, models=[701, 714]).driver.read()
    assert values == {"pv_total_wh": 21e6, "state": 2, "fault": 0, "event_bits": 0, "asleep": 1}


def registers_of(unit, start, count):
    reply = unit.answer(struct.pack(">BHH", 3, start, count))
    return dict(enumerate(struct.unpack(f">{count}H", reply[2:]), start))


def test_model_701_is_decoded_from_its_header_and_falls_back_on_the_first_phase():
    words = registers_of(sunspec(models=[701]).unit, 40070, 125)
    assert decode_registers(profile_for("sunspec"), words)["ac_power_w"] == 2405.6
    for mean, volts in [(2304, 230.4), (0xFFFF, 229)]:
        changed = words | {40070 + 16: mean, 40070 + 47: 2290}
        assert decode_registers(profile_for("sunspec"), changed)["l1_voltage_v"] == volts


@pytest.mark.parametrize("battery_w", [1000, -1000])
@pytest.mark.parametrize("models", [[103, 160], [701, 714], [701, 714, 160]])
def test_a_hybrids_battery_is_no_string_and_no_pv(models, battery_w):
    bench = sunspec(models=models, shares=[0.75, 0.25])
    bench.unit.battery_w = battery_w
    values = bench.driver.read()
    strings_w = {n: w for n, w in values.items() if n.startswith("string") and n.endswith("_w")}
    assert strings_w == {"string1_w": 1860, "string2_w": 620}
    assert (values["pv_w"], values["pv_derived"], "pv_total_wh" in values) == (2480, 1, False)
    assert values["ac_w"] == pytest.approx(0.97 * (2480 + battery_w), abs=1)


def test_an_inverter_whose_only_module_is_a_battery_gives_no_pv():
    bench = sunspec(models=[103, 160])
    words = registers_of(bench.unit, 40000, 125) | registers_of(bench.unit, 40125, 69)
    words |= {40122 + 8: 1} | dict(enumerate(text_words("StDisCha 1", 8), 40122 + 11))
    bench.tamper = lambda request, _: read_reply(request, words)
    values = bench.driver.read()
    assert (values["ac_w"], "pv_w" in values) == (2405.6, False)


@pytest.mark.parametrize(
    ("label", "powers_w"),
    [("StCha 1", [620]), ("ST DISCHA", [620]), ("Battery", [620]), ("String 1", [1860, 620])],
)
def test_a_module_is_told_from_a_string_by_its_label(label, powers_w):
    words = registers_of(sunspec(models=[160], shares=[0.75, 0.25]).unit, 40070, 50)
    words |= dict(enumerate(text_words(label, 8), 40070 + 11))
    trackers = decode_registers(profile_for("sunspec"), words)["mppt"]
    assert [tracker["power_w"] for tracker in trackers] == powers_w


def test_strings_are_numbered_through_several_combiners():
    values = sunspec(models=[403, 403], shares=[0.25, 0.5]).driver.read()
    assert [values[f"string{n}_a"] for n in (1, 2, 3, 4)] == [1, 2, 1, 2]


@pytest.mark.parametrize("model", [103, 113, 401, 404, 701])
def test_a_fault_comes_with_its_bits(model):
    bench = sunspec(models=[model])
    bench.unit.events = 1 << 18
    assert bench.driver.read().items() >= {"fault": 1, "event_bits": 1 << 18}.items()


def test_a_chain_that_has_moved_is_walked_again():
    bench = sunspec(models=[103, 120, 160])
    before = bench.driver.read()
    bench.unit.models = [120, 103, 160]
    with pytest.raises(DeviceError, match="have moved"):
        bench.driver.read()
    assert bench.driver.read() == before


def test_a_device_that_ignores_the_wrong_bases_is_found():
    bench = sunspec(base=50000)
    bench.tamper = lambda request, reply: None if reply[0] & 0x80 else reply
    assert bench.driver.read()["dc_w"] == 2480


@pytest.mark.parametrize(
    ("unit", "words"), [({"base": 7}, 'no "SunS" mark'), ({"models": [203]}, r"\(1, 203\) hold no")]
)
def test_a_device_with_nothing_to_read_says_so(unit, words):
    with pytest.raises(DeviceError, match=words):
        sunspec(**unit).driver.read()


def test_a_scale_of_the_sites_replaces_the_devices_factor():
    values = sunspec(scales={"string*_a": 0.1}).driver.read()
    assert (values["string2_a"], values["string2_v"]) == (20, 620)


def test_an_inverter_that_gives_no_power_but_counts_on_is_not_asleep():
    bench = sunspec(models=[101])
    at = 2 + 2 * 14

    def hide(request, reply):
        if len(reply) < 2 + 2 * 40 or request[1:3] != (40070).to_bytes(2):
            return reply
        state = 2 + 2 * 38
        return reply[:at] + b"\x80\0" + reply[at + 2 : state] + b"\xff\xff" + reply[state + 2 :]

    bench.tamper = hide
    bench.driver.read()
    bench.wait(5)
    assert not {"pv_w", "asleep"} & bench.driver.read().keys()
    bench.world = Conditions(0, 0.4)
    bench.wait(5)
    assert bench.driver.read()["asleep"] == 1


def test_real_dumps_are_read_over_the_wire():
    frames = [frame for frame in real_frames() if "words_hex" in frame]
    assert frames
    for frame in frames:
        words = parse_words(frame["words_hex"].replace("----", "0000"), frame["start"])
        bench, expected = sunspec(), frame["expected"]
        bench.tamper = lambda request, _, words=words: read_reply(request, words)
        values = bench.driver.read()
        assert values.get("pv_w") == expected["ac_power_w"]
        for number, tracker in enumerate(expected["mppt"], 1):
            assert [values.get(f"string{number}_{unit}") for unit in "avw"] == [*tracker.values()]
