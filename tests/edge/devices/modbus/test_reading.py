"""Each model's driver against its emulator: two readings of each map that share no table."""

import pytest

from sunward_edge.devices.base import DeviceError, Inverter
from sunward_edge.devices.models import shipped_profiles
from sunward_edge.devices.recognition import recognise
from sunward_sim.plant import Conditions
from tests.edge.devices.modbus.bench import DEYES, INVERTERS, SENSOR, UNITS, Bench


@pytest.mark.parametrize("max_registers", [125, 16])
@pytest.mark.parametrize(
    "world",
    [Conditions(0, 0.4), Conditions(2.0, 0.4), Conditions(6.0, 0.4), Conditions(0.1, 0.9, False)],
    ids=["night", "day", "surplus", "outage"],
)
@pytest.mark.parametrize("model", INVERTERS)
def test_an_inverter_tells_what_the_plant_does(model, world, max_registers):
    bench = Bench(model, max_registers=max_registers)
    bench.world = world
    values, truth = bench.driver.read(), bench.plant.look()
    for name in ("pv_w", "load_w", "grid_w", "battery_w"):
        assert values[name] == pytest.approx(getattr(truth, name), abs=10), name
    assert values["battery_v"] == pytest.approx(truth.battery_v, abs=0.06)
    assert values["battery_a"] == pytest.approx(truth.battery_w / truth.battery_v, abs=0.3)
    assert (values["grid_present"], values["fault"]) == (world.grid_present, 0)
    assert values["string1_v"] * values["string1_a"] == pytest.approx(values["string1_w"], abs=30)
    assert values["pv_total_wh"] == (1_999_000 if model == "must-pv18" else 7_000_000)
    assert max(int.from_bytes(request[3:5]) for request in bench.requests) <= max_registers


@pytest.mark.parametrize("model", DEYES)
def test_a_deye_gives_the_strings_that_it_has_and_its_bms_charge(model):
    values = Bench(model, pv_kw=2).driver.read()
    assert {
        name: w for name, w in values.items() if name.startswith("string") and "_w" in name
    } == {
        "string1_w": 1200,
        "string2_w": 800,
    }
    assert (values["soc_pct"], values["battery_temp_c"], values["temp_c"]) == (50, 21.5, 38.5)


def test_a_high_voltage_deye_adds_its_second_battery():
    bench = Bench("deye-sg01hp3")
    bench.unit.forced = {589: 48, 590: 30, 591: 72, 593: 4100, 594: 122, 595: 50}
    values = bench.driver.read()
    assert (values["battery_w"], values["battery_a"], values["battery2_soc_pct"]) == (800, 1.94, 48)


@pytest.mark.parametrize(("model", "state", "bits"), [(DEYES[0], 59, 106), (DEYES[1], 500, 558)])
def test_a_deye_fault_comes_with_its_bits(model, state, bits):
    bench = Bench(model)
    bench.unit.forced = {state: 4, bits: 0x8000}
    assert (
        bench.driver.read().items() >= {"fault": 1, "fault1_bits": 0, "fault2_bits": 2**31}.items()
    )


def test_a_must_has_no_fault_for_its_nightly_charger_error():
    bench = Bench("must-pv18")
    assert bench.driver.read().items() >= {"charger_error_bits": 32, "fault": 0}.items()
    at = 2 + 2 * (25262 - 25201)
    bench.tamper = lambda _, reply: reply[:at] + b"\0\4" + reply[at + 2 :] if reply[at:] else reply
    assert bench.driver.read().items() >= {"error2_bits": 4, "fault": 1}.items()


def test_a_dc_meter_counts_the_pv():
    bench = Bench("pzem-017", pv_kw=1.85)
    bench.wait(30)
    values = bench.driver.read()
    assert [values[name] for name in ("voltage_v", "current_a", "power_w")] == [92.5, 20, 1850]
    assert values["energy_wh"] == pytest.approx(2000 + 925, abs=1)


def test_a_sensor_needs_only_its_profile_file():
    bench = Bench(SENSOR, pv_kw=0.8123)
    bench.unit.air_c = -12.5
    expected = {"poa_w_m2": 812.3, "module_temp_c": 11.9, "air_temp_c": -12.5, "fault": 0}
    assert bench.driver.read() == expected
    bench.unit.air_c = None
    assert bench.driver.read() == {"poa_w_m2": 812.3, "module_temp_c": 24.4, "fault": 1}


def test_an_inverter_that_is_only_recorded_cannot_be_written_to():
    assert not isinstance(Bench("deye-sg04lp3", role="other").driver, Inverter)


def test_a_large_deye_must_be_read_in_one_request():
    bench = Bench("deye-sg01hp3", max_registers=20)
    bench.unit.forced = {21: 7, 20: 41248}  # 50 kW
    with pytest.raises(DeviceError, match="Set max_registers to 90 or more"):
        bench.driver.read()


@pytest.mark.parametrize("model", [model for model in UNITS if model != SENSOR])
def test_each_shipped_model_is_recognised_by_reads_alone(model):
    bench = Bench(model, pv_kw=0.1)
    twins = [["pzem-003", "pzem-017"], ["pzem-004t", "pzem-016"], [model]]
    found = recognise(bench.link, 1, shipped_profiles())
    assert [match.model for match in found] == next(pair for pair in twins if model in pair)
    assert {request[0] for request in bench.requests} <= {1, 3, 4}
    assert recognise(bench.link, 9, shipped_profiles()) == []


def test_a_match_tells_the_name_and_rating():
    (match,) = recognise(Bench("must-pv18").link, 4, shipped_profiles())
    assert (match.name, match.values["rated_w"]) == ("PV1800", 3000)
