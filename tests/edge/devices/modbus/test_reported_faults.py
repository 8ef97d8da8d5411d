"""What goes wrong for the users of Modbus inverters and meters, and what Sunward does instead."""

from datetime import timedelta
from functools import partial

import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.tariff import Tariff
from sunward_edge.devices.base import DeviceError
from sunward_edge.telemetry.flows import plant_flows
from sunward_edge.telemetry.recorder import Reading, Recorder
from sunward_sim.emulators.deye import DeyeEmulator
from sunward_sim.emulators.pzem import PzemAcEmulator
from sunward_sim.emulators.sunspec import SunSpecEmulator
from sunward_sim.plant import Conditions
from tests.edge.devices.fakes import Link, meter_on, meter_reply
from tests.edge.devices.modbus.bench import DEYES, INVERTERS, Bench
from tests.support.sites import make_site

BATTERY, BYPASS, CHARGE = (Command(mode) for mode in Mode)


@pytest.mark.parametrize(
    ("model", "firmware", "scales"),
    [
        ("deye-sg03lp1", {183: 5000, 190: 2000, 191: 400}, {"battery_a": 0.1}),
        ("deye-sg04lp3", {587: 5000, 590: 200, 591: 4000}, {"battery_w": 10}),
        ("deye-sg01hp3", {587: 4000, 590: 2000, 591: 500}, {"battery_w": 1}),
    ],
)
def test_values_ten_times_off_are_noticed_and_can_be_overridden(model, firmware, scales):
    wrong, right = Bench(model), Bench(model, scales=scales)
    wrong.unit.forced = right.unit.forced = firmware
    with pytest.raises(DeviceError, match=r"battery_v times battery_a .* scales"):
        wrong.driver.read()
    values = right.driver.read()
    assert values["battery_w"] == values["battery_v"] * values["battery_a"] == 2000


@pytest.mark.parametrize("max_registers", [125, 20])
@pytest.mark.parametrize(
    ("low", "high", "grid_w"),
    [(65535, 65535, -1), (65500, 0, -36), (12, 65535, 12), (53536, 0, -12_000)],
    ids=["export", "high word left at zero", "high word lagging", "full export"],
)
def test_power_does_not_jump_to_65_kw_around_zero(low, high, grid_w, max_registers):
    bench = Bench("deye-sg04lp3", max_registers=max_registers)
    bench.unit.forced = {625: low, 690: high}
    assert bench.driver.read()["grid_w"] == grid_w


def test_power_is_bounded_by_the_rating_but_a_large_import_is_believed():
    bench = Bench("deye-sg04lp3")
    bench.unit.forced = {625: 40_000, 690: 0}
    assert bench.driver.read()["grid_w"] == 40_000
    bench.unit.forced = {673: 65_000}
    with pytest.raises(DeviceError, match="far over the rating of 12000 W"):
        bench.driver.read()


def test_zeros_from_the_wrong_map_are_no_reading():
    bench = Bench("deye-sg04lp3", unit=partial(DeyeEmulator, kind="1p"))
    with pytest.raises(DeviceError, match="its device_type is 3"):
        bench.driver.read()
    bench.unit.forced = {0: 5}
    with pytest.raises(DeviceError, match="all zero"):
        bench.driver.read()
    with pytest.raises(DeviceError, match="voltage_v = 0 is outside"):
        meter_on(Link(lambda request: [meter_reply(words=[0] * 10)])).read()


def test_zeros_are_neither_minus_100_degrees_nor_the_owners_schedule(tmp_path):
    bench = Bench("deye-sg04lp3").start(tmp_path)
    bench.unit.forced = dict.fromkeys([586, *range(108, 178)], 0)
    assert "battery_temp_c" not in bench.driver.read()
    bench.drive(BATTERY)
    assert "settings all read as zero" in bench.actuator.problem
    assert (bench.unit.writes, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("model", DEYES)
def test_the_owners_schedule_is_not_overwritten_for_good_nor_a_target_left_at_0(model, tmp_path):
    bench = Bench(model).start(tmp_path)
    bench.set("flags", 5, 6, 4, 0, 0x8108, 4)
    bench.drive(BATTERY, CHARGE)
    assert bench.slots("flags") == [5, 7, 5, 1, 0x8109, 5]
    bench.drive(BATTERY)
    at = bench.unit.at["targets"]
    assert list(bench.unit.writes[-1][1]) == list(range(at, at + 12))
    assert all(0 not in [words.get(at + n) for n in range(6)] for _, words in bench.unit.writes)
    assert bench.start(tmp_path).restore()
    assert bench.unit.settings == bench.owners


@pytest.mark.parametrize("model", INVERTERS)
def test_a_value_that_never_sticks_is_not_rewritten_endlessly(model, tmp_path):
    bench = Bench(model).start(tmp_path)
    bench.tamper = lambda request, reply: bench.unit.settings.update(bench.owners) or reply
    bench.drive(*[BYPASS] * 60, minutes=10)
    assert len(bench.unit.writes) <= 10
    assert bench.kinds == ["write_failed"]


@pytest.mark.parametrize(("grid_charge_kw", "tenths_a"), [(0.5, 100), (0.512, 200), (9, 600)])
def test_must_is_given_only_currents_that_it_obeys(grid_charge_kw, tenths_a, tmp_path):
    bench = Bench("must-pv18", battery={"grid_charge_kw": grid_charge_kw}).start(tmp_path)
    bench.drive(CHARGE)
    assert bench.unit.settings[20125] == tenths_a


def test_must_is_not_told_to_charge_if_its_lowest_current_is_too_much(tmp_path):
    bench = Bench("must-pv18", battery={"grid_charge_kw": 0.2}).start(tmp_path)
    bench.drive(CHARGE)
    assert bench.unit.writes == []
    assert "10 A" in bench.actuator.problem


def test_a_pzem_without_mains_is_unavailable_and_keeps_its_total():
    bench = Bench("pzem-016")
    tariff = Tariff(bench.site.tariff, bench.site.zone)
    recorder, rows = Recorder(bench.site, tariff, timedelta(minutes=3), {}), []
    for minute in range(16):
        bench.world = Conditions(0, 0.6, grid_present=not 5 <= minute < 10)
        try:
            values = bench.driver.read()
        except DeviceError:
            values = {}
        rows += recorder.take(Reading("unit", bench.clock.now(), values))
        assert recorder.flows(bench.clock.now()).get("grid_w") == (
            None if 5 <= minute < 10 else 600
        )
        bench.wait(1)
    (interval,) = [row.values for row in rows if row.stream == "intervals"]
    assert (interval["energy_wh"], interval["coverage"]) == (pytest.approx(90, abs=1), 9 / 15)
    assert values["energy_wh"] == pytest.approx(125_000 + 100, abs=1)


def test_a_pzem_at_the_grid_point_does_not_turn_export_into_consumption():
    bench = Bench("deye-sg04lp3", pv_kw=5, soc_pct=100)
    meter = Bench("pzem-016", unit=lambda _: PzemAcEmulator(bench.plant, "grid"))
    devices = [*bench.site.devices, meter.site.devices[0].model_copy(update={"name": "meter"})]
    readings = {"unit": bench.driver.read(), "meter": meter.driver.read()}
    assert readings["meter"]["power_w"] == 4400
    assert plant_flows(make_site(device=devices), readings)["grid_w"] == -4400


@pytest.mark.parametrize("max_registers", [125, 16])
def test_sunspec_power_does_not_spike_when_its_factor_changes_at_dusk(max_registers):
    unit = partial(SunSpecEmulator, shares=[0.125] * 8)
    for change_at in range(40):
        bench = Bench("sunspec", pv_kw=2.8, unit=unit, max_registers=max_registers)
        bench.driver.identify()
        bench.requests.clear()

        def fade(request, reply, bench=bench, change_at=change_at):
            if len(bench.requests) == change_at:
                bench.world = Conditions(0.24, 0.4)
            return reply

        bench.tamper = fade
        values = bench.driver.read()
        assert values["pv_w"] in (2716, 232.8)
        assert {values[f"string{n}_w"] for n in range(1, 9)} in ({350}, {30})


@pytest.mark.parametrize("model", [103, 113])
def test_sunspec_markers_at_night_are_no_values(model):
    bench = Bench("sunspec", unit=partial(SunSpecEmulator, models=[model, 160]))
    bench.driver.read()
    values = bench.driver.read()
    assert values.keys() - {"state", "fault", "event_bits"} == {"pv_total_wh", "asleep"}
    assert plant_flows(bench.site, {"unit": values}) == {"pv_w": 0, "pv_derived": 1}
