"""Units that have more, or less, than the smallest model of their profile."""

import json

import pytest

from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.models import load_profile
from sunward_sim.emulators.modbus import RtuLine, read_reply, refusal
from sunward_sim.emulators.must import MustEmulator
from tests.edge.devices.modbus.bench import DEYES, Bench
from tests.edge.setup.rigs import probed
from tests.support.cli import sunward

ONE_PHASE, LOW_VOLTAGE, HIGH_VOLTAGE = DEYES
PV19 = {20001: 1900, 15208: 1500, 113: 63, 114: 99, 16205: 3000, 16206: 0, 16207: 530, 16208: 1400}
SIX_TRACKERS = {20: 10176, 21: 9, 22: 0x0603, 672: 1000, 673: 1010, 674: 1020, 675: 1030}
SIX_TRACKERS |= {676: 5000, 677: 200, 719: 5200, 720: 5250, 723: 200, 724: 201}
SIX_TRACKERS |= {727: 1040, 728: 1050}
FAILURES = {
    "refuses": lambda request: refusal(request, 2),
    "is busy": lambda request: refusal(request, 6),
    "is silent": lambda request: None,
}


def first_of(request):
    return int.from_bytes(request[1:3])


def must(registers, model="must-pv18"):
    """A PV1800 with these registers changed or added."""

    class Variant(MustEmulator):
        def answer(self, request):
            reply = super().answer(request)
            if request[0] != 3:
                return reply
            words = [int.from_bytes(reply[at : at + 2]) for at in range(2, len(reply), 2)]
            return read_reply(request, dict(enumerate(words, first_of(request))) | registers)

    return Bench(model, pv_kw=1.5, unit=Variant)


def deye(model, registers, **more):
    bench = Bench(model, **more)
    bench.unit.forced = {address: word & 0xFFFF for address, word in registers.items()}
    return bench


def failing(bench, start, how):
    bench.tamper = lambda ask, reply: FAILURES[how](ask) if first_of(ask) == start else reply
    return bench


def test_a_pv19_gives_both_trackers_and_its_bms_charge():
    expected = {"pv_w": 2900, "string2_w": 1400, "string2_v": 300, "string2_a": 4.667}
    assert must(PV19).driver.read().items() >= (expected | {"soc_pct": 63}).items()


def test_a_pv18_is_not_asked_for_what_only_a_pv19_has():
    bench = must(PV19 | {20001: 1800})
    values = bench.driver.read()
    assert (values["pv_w"], {"soc_pct", "string2_a"} & values.keys()) == (1500, set())
    assert {first_of(request) for request in bench.requests} == {20000, 15201, 25201}


@pytest.mark.parametrize("how", ["reads 0", *FAILURES])
def test_a_pv19_with_no_bms_gives_no_charge(how):
    bench = failing(must(PV19), 113, how) if how in FAILURES else must(PV19 | {113: 0})
    values = bench.driver.read()
    assert (values["pv_w"], "soc_pct" in values) == (2900, False)


@pytest.mark.parametrize(
    ("how", "pv_w", "unread"),
    [("refuses", 1500, None), ("is busy", None, 1), ("is silent", None, 1)],
)
def test_only_a_refusal_means_that_a_pv19_has_one_tracker(how, pv_w, unread):
    values = failing(must(PV19), 16205, how).driver.read()
    assert [values.get(n) for n in ("pv_w", "trackers_unread", "load_w")] == [pv_w, unread, 400]


@pytest.mark.parametrize("how", ["refuses", "is silent"])
def test_a_pv1500_that_keeps_its_settings_to_itself_is_read_and_never_written(how, tmp_path):
    bench = failing(must({20001: 1500}), 20101, how).start(tmp_path)
    bench.drive(Command(Mode.BYPASS))
    assert bench.actuator.problem.startswith("The inverter cannot be set")
    assert bench.driver.identify() == "PV1500"
    assert bench.driver.read().items() >= {"pv_w": 1500, "load_w": 400}.items()
    assert {request[0] for request in bench.requests} == {3}


def test_a_field_of_ones_own_replaces_the_models_field_of_that_name(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        "extends = 'must-pv18'\n[[block]]\ntable = 'holding'\nstart = 113\ncount = 1\n"
        "fields = [{ name = 'soc_pct', registers = [113] }]"
    )
    assert must({113: 63}, str(path)).driver.read()["soc_pct"] == 63


def own_profile(folder, base, start, count, keys=""):
    (path := folder / "own.toml").write_text(
        f"extends = '{base}'\n[[block]]\ntable = 'holding'\nstart = {start}\ncount = {count}\n"
        f"fields = [{{ name = 'own', registers = [{start}] }}]\n{keys}"
    )
    return load_profile(path)


@pytest.mark.parametrize(
    ("start", "count"), [(20000, 125), (20007, 10), (20100, 2), (10000, 125), (10050, 1)]
)
def test_a_read_that_would_shut_a_must_down_is_refused(start, count, tmp_path):
    with pytest.raises(InputError, match=r"own.toml: block\[1\]: reading .*0100 can harm a MUST"):
        own_profile(tmp_path, "must-pv18", start, count)
    assert "own" in own_profile(tmp_path, LOW_VOLTAGE, start, count).polled


@pytest.mark.parametrize(("start", "count"), [(20007, 9), (20101, 9), (10000, 9), (10101, 24)])
def test_the_registers_beside_the_harmful_ones_may_be_read(start, count, tmp_path):
    assert "own" in own_profile(tmp_path, "must-pv18", start, count).polled


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("when = { modle = [1] }", "block.when.modle: no such field"),
        ("when = { own = [1] }", "own is needed on every unit"),
        ("optional = true\n[identity]\nown = [1]", "own is needed on every unit"),
        ("optional = true\n[control]\nmax_charge_a = 'own'", "own is needed on every unit"),
        ("[[derived]]\nname = 'x'\noperation = 'sum'\nof = ['own']\nunless.y = [0]", "derived.y"),
        ("[balance]\ntotal = 'own'\nyardstick = 'load_w'\nparts = ['y']", "balance.y: no such"),
    ],
)
def test_a_condition_must_rest_on_fields_that_are_there(keys, words, tmp_path):
    if "[[derived]]" in keys:  # it replaces the model's own, on which two bounds rest
        keys += "\n[[derived]]\nname = 'pv_w'\noperation = 'sum'\nof = ['own']"
    with pytest.raises(InputError, match=words):
        own_profile(tmp_path, "must-pv18", 30000, 1, keys)


def test_a_high_voltage_deye_gives_its_fifth_and_sixth_trackers():
    values = deye(HIGH_VOLTAGE, SIX_TRACKERS).driver.read()
    assert [values[f"string{n}_{unit}"] for n in (5, 6) for unit in "vaw"] == [
        *(520, 20, 10_400),
        *(525, 20.1, 10_500),
    ]
    assert (values["pv_w"], "string7_w" in values) == (61_500, False)


@pytest.mark.parametrize("how", ["reads all ones", *FAILURES])
def test_a_small_high_voltage_deye_needs_no_registers_for_trackers_that_it_lacks(how):
    bench = deye(HIGH_VOLTAGE, dict.fromkeys(range(719, 731), 0xFFFF), pv_kw=2)
    values = (failing(bench, 719, how) if how in FAILURES else bench).driver.read()
    assert (values["pv_w"], "trackers_unread" in values) == (2000, False)


def test_a_single_phase_deye_gives_its_fourth_tracker():
    values = deye(ONE_PHASE, {18: 0x0401, 115: 3000, 116: 30, 189: 900}, pv_kw=2).driver.read()
    assert [values[n] for n in ("string4_v", "string4_a", "string4_w", "pv_w")] == [
        300,
        3,
        900,
        2900,
    ]


@pytest.mark.parametrize(
    ("model", "registers"),
    [(ONE_PHASE, {18: 0x0601}), (LOW_VOLTAGE, {22: 0x0603}), (HIGH_VOLTAGE, {22: 0x0A03})],
)
def test_trackers_that_cannot_be_read_are_told_of_and_leave_the_pv_unknown(
    model, registers, caplog
):
    bench = deye(model, registers, pv_kw=2)
    bench.driver.read()
    values = bench.driver.read()
    assert (values.get("pv_w"), values["trackers_unread"], values["string1_w"]) == (None, 2, 1200)
    assert caplog.text.count("2 of its trackers cannot be read") == 1
    (found,) = probed(RtuLine({1: bench.unit})).devices
    assert "2 of its trackers cannot be read" in found.notes[0]


@pytest.mark.parametrize(
    ("model", "mode_at", "power", "pv_w"),
    [
        (ONE_PHASE, 235, {166: 3000}, 4000),
        (ONE_PHASE, 235, {166: -3000}, 4000),
        (LOW_VOLTAGE, 133, {667: 3000, 671: 0}, 4000),
        (LOW_VOLTAGE, 133, {667: -8, 671: 0}, 992),
        (HIGH_VOLTAGE, 133, {667: 3000, 671: 0}, 4000),
        (HIGH_VOLTAGE, 133, {20: 10176, 21: 9, 667: 4464, 671: 1}, 71_000),
    ],
)
def test_the_gen_port_is_pv_only_while_it_is_set_for_a_microinverter(model, mode_at, power, pv_w):
    bench = deye(model, power, pv_kw=1)
    for mode, expected_w in [(2, pv_w), (0, 1000), (1, 1000)]:
        bench.unit.forced[mode_at] = mode
        assert bench.driver.read()["pv_w"] == expected_w


@pytest.mark.parametrize(
    ("first_ca", "second_ca", "own_w"),
    [(5000, 4800, 5125), (5000, 4800, 2615), (200, 9600, 5125)],
    ids=["its power is the total", "its power is the first input's", "one input takes most"],
)
def test_a_low_voltage_deye_adds_its_second_battery_input(first_ca, second_ca, own_w):
    values = deye(LOW_VOLTAGE, {587: 5230, 590: own_w, 591: first_ca, 594: second_ca}).driver.read()
    assert [values[n] for n in ("battery_a", "battery_w", "battery_derived")] == [98, 5125.4, 1]


def test_a_deye_with_one_battery_input_keeps_its_own_power():
    values = deye(LOW_VOLTAGE, {587: 5230, 590: 2600, 591: 5000}).driver.read()
    assert (values["battery_a"], values["battery_w"], "battery_derived" in values) == (
        50,
        2600,
        False,
    )


def flows(inverter, grid, load, gen=0):
    """A single-phase Deye's registers."""
    return {
        at: word & 0xFFFF for at, word in {175: inverter, 169: grid, 178: load, 166: gen}.items()
    }


@pytest.mark.parametrize(
    ("inverter_w", "grid_w", "load_w"),
    [(5000, -4880, 120), (600, 0, 590), (-2000, 2500, 480)],
    ids=["export", "battery", "charge"],
)
def test_grid_and_load_in_tens_of_watts_are_noticed_and_can_be_cured(inverter_w, grid_w, load_w):
    tens, scales = flows(inverter_w, grid_w // 10, load_w // 10), {"grid_w": 10, "load_w": 10}
    with pytest.raises(DeviceError, match=r"scales, multiply load_w and grid_w by 10$"):
        deye(ONE_PHASE, tens).driver.read()
    values = deye(ONE_PHASE, tens, scales=scales).driver.read()
    assert (values["grid_w"], values["load_w"]) == (grid_w, load_w)
    with pytest.raises(DeviceError, match=r"by 0\.1$"):
        deye(ONE_PHASE, flows(inverter_w, grid_w, load_w), scales=scales).driver.read()


@pytest.mark.parametrize(
    "registers",
    [flows(-37, 677, 661), flows(3000, 0, 1200), flows(3000, 0, 300, 2700), flows(120, 500, 512)],
    ids=["idle", "a load in mid-step", "a load on the GEN port", "too little to tell"],
)
def test_a_sum_that_is_off_for_another_reason_passes(registers):
    assert deye(ONE_PHASE, registers).driver.read()["load_w"] == registers[178]


@pytest.mark.parametrize(("times_seen", "is_remembered"), [(1, False), (3, True)])
def test_a_wrong_unit_is_remembered_while_the_inverter_is_idle(times_seen, is_remembered):
    bench = Bench(ONE_PHASE)

    def is_dropped(registers):
        bench.unit.forced = registers
        try:
            bench.driver.read()
        except DeviceError:
            return True
        return False

    assert all(is_dropped(flows(5000, -488, 12)) for _ in range(times_seen))
    assert is_dropped(flows(0, 66, 66)) == is_remembered
    assert not is_dropped(flows(200, 0, 195))
    assert not is_dropped(flows(0, 660, 660))


@pytest.mark.parametrize(
    ("family", "registers", "expected"),
    [
        ("must", "113=63, 16205=3000", {"battery_soc_pct": 63, "pv2_voltage_v": 300}),
        ("must", "15208=1500, 16208=1400", {"pv_power_w": 1500, "pv2_power_w": 1400}),
        ("deye_3p_hv", "722=5200, 730=1040", {"pv8_voltage_v": 520, "pv8_power_w": 10_400}),
        ("deye_3p_lv", "133=2, 667=3000, 671=0", {"gen_port_mode": 2, "gen_power_w": 3000}),
        ("deye_3p_lv", "594=4800", {"battery2_discharge_a": 48}),
        ("deye_3p_hv", "594=4800", {"battery2_discharge_a": 48}),
        ("deye_1p", "116=30, 189=900", {"pv4_current_a": 3, "pv4_power_w": 900}),
    ],
)
def test_a_capture_of_these_registers_is_decoded(family, registers, expected):
    assert json.loads(sunward("decode", family, "--registers", registers, "--json").out) == expected
