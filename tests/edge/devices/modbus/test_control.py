"""MUST and Deye under the actuator, judged by what the simulated plant then does."""

import itertools

import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.actuation.budget import writes_between
from sunward_edge.devices.base import DeviceError, RefusedError
from sunward_sim.plant import Conditions
from tests.edge.devices.modbus.bench import DEYES, INVERTERS, UNITS, Bench

BATTERY, BYPASS, CHARGE = (Command(mode) for mode in Mode)
COMMANDS = [BATTERY, BYPASS, CHARGE, Command(Mode.BATTERY, 40), Command(Mode.CHARGE, 70)]


class KilledError(BaseException):
    pass


@pytest.mark.parametrize("max_registers", [125, 16])
@pytest.mark.parametrize("model", INVERTERS)
def test_each_mode_moves_the_plant_and_the_owners_settings_come_back(
    model, max_registers, tmp_path
):
    bench = Bench(model, max_registers=max_registers).start(tmp_path)
    for command, low_w, high_w in [(BATTERY, 400, 430), (BYPASS, 0, 0), (CHARGE, -1110, -750)]:
        bench.drive(command)
        assert low_w <= bench.plant.look().battery_w <= high_w, command
    assert bench.restore()
    assert bench.unit.settings == bench.owners
    assert max(len(words) for _, words in bench.unit.writes) <= max_registers


@pytest.mark.parametrize("model", INVERTERS)
def test_a_change_of_command_takes_the_writes_that_policies_reckon_with(model, tmp_path):
    bench = Bench(model, budget=1000).start(tmp_path)
    bench.drive(CHARGE)
    for old, new in itertools.product(COMMANDS, repeat=2):
        bench.drive(old)
        before = len(bench.unit.writes)
        bench.drive(new)
        assert len(bench.unit.writes) - before == writes_between(bench.site, old, new), (old, new)


@pytest.mark.parametrize("model", DEYES)
def test_a_deye_stops_at_its_targets_by_itself_at_any_hour(model, tmp_path):
    bench = Bench(model).start(tmp_path)
    for command, soc_pct in [(Command(Mode.CHARGE, 69.2), 70), (Command(Mode.BATTERY, 40), 40)]:
        bench.drive(command)
        assert bench.wait(24 * 60).soc_pct == pytest.approx(soc_pct, abs=0.3)


@pytest.mark.parametrize(
    ("limits", "command", "target_pct"),
    [
        ((10, 25, 15), BATTERY, 20),
        ((10, 50, 35), Command(Mode.BATTERY, 22), 35),
        ((30, 50, 30), BATTERY, 35),
        ((10, 25, 15), Command(Mode.CHARGE, 0), 20),
        ((10, 25, 15), Command(Mode.CHARGE, 130), 100),
    ],
)
def test_no_target_is_below_the_sites_or_the_owners_limit(limits, command, target_pct, tmp_path):
    bench = Bench("deye-sg03lp1").start(tmp_path)
    bench.set("shutdown", *limits)
    bench.drive(command)
    assert bench.slots("targets") == [target_pct] * 6


@pytest.mark.parametrize(("model", "count_w"), [("deye-sg04lp3", 1), ("deye-sg01hp3", 10)])
def test_slot_powers_are_raised_to_the_sites_limit_and_never_lowered(model, count_w, tmp_path):
    bench = Bench(model).start(tmp_path)
    bench.drive(BATTERY)
    assert [n * count_w for n in bench.slots("powers")] == [5000, 5000, 3000, 3000, 5000, 5000]


def test_slot_powers_are_raised_to_the_grid_charge_as_they_limit_that_too(tmp_path):
    bench = Bench("deye-sg04lp3", battery={"grid_charge_kw": 4, "max_charge_kw": 4}).start(tmp_path)
    bench.drive(CHARGE)
    assert bench.slots("powers") == [5000, 5000, 4000, 4000, 5000, 5000]


def test_must_is_written_with_function_6_as_its_other_clients_do(tmp_path):
    bench = Bench("must-pv18").start(tmp_path)
    bench.drive(CHARGE, None)
    assert {request[0] for request in bench.requests} == {3, 6}


@pytest.mark.parametrize(
    ("model", "changes", "cure"),
    [
        ("deye-sg04lp3", {111: 0}, "Use Batt %"),
        ("deye-sg03lp1", {244: 0}, "Zero Export"),
        ("deye-sg01hp3", {175: 32}, "Untick Sell"),
        ("deye-sg04lp3", {129: 1, 173: 2}, "Untick Gen"),
        ("must-pv18", {20118: 210}, "above its low-battery voltage"),
    ],
)
def test_an_inverter_set_up_so_that_it_would_be_unsafe_is_left_alone(
    model, changes, cure, tmp_path
):
    bench = Bench(model).start(tmp_path)
    bench.unit.settings |= changes
    bench.drive(BATTERY)
    assert bench.unit.writes == []
    assert cure in bench.actuator.problem


def test_a_high_voltage_bank_must_be_described(tmp_path):
    bench = Bench("deye-sg01hp3", battery={"nominal_voltage_v": None}).start(tmp_path)
    bench.drive(BYPASS)
    assert bench.unit.writes == []
    assert "battery.nominal_voltage_v" in bench.actuator.problem


def test_the_charge_current_stays_within_the_batterys_own_limit(tmp_path):
    bench = Bench("deye-sg04lp3").start(tmp_path)
    bench.set("charge_a", 12)
    bench.drive(CHARGE)
    assert bench.unit.settings[128] == 12


@pytest.mark.parametrize("max_registers", [125, 16])
@pytest.mark.parametrize("model", ["must-pv18", "deye-sg03lp1"])
def test_dying_after_any_write_leaves_backup_power_and_a_way_back(model, max_registers, tmp_path):
    for fatal in itertools.count(1):
        bench = Bench(model, soc_pct=60, max_registers=max_registers)
        (folder := tmp_path / str(fatal)).mkdir()

        def kill(request, reply, bench=bench, fatal=fatal):
            if len(bench.unit.writes) == fatal:
                raise KilledError
            return reply

        bench.start(folder).tamper = kill
        try:
            bench.drive(BYPASS, BATTERY, CHARGE, BATTERY, None)
        except KilledError:
            bench.tamper = lambda request, reply: reply
        else:
            break
        assert bench.wait(24 * 60).soc_pct >= 20 - 1e-6
        bench.world = Conditions(0, 0.4, grid_present=False)
        assert bench.wait(60).totals.unserved == pytest.approx(0, abs=1e-6)
        assert bench.start(folder).restore()
        assert bench.unit.settings == bench.owners
    assert fatal > 8


@pytest.mark.parametrize(("model", "real"), list(itertools.permutations(DEYES, 2)))
def test_another_model_is_never_written_to(model, real):
    bench = Bench(model, unit=UNITS[real][0])
    with pytest.raises(DeviceError, match="this is not a Deye"):
        bench.driver.write({"slot1_soc_pct": 50})
    assert bench.unit.writes == []


def test_a_must_of_the_ep_series_is_never_written_to(tmp_path):
    bench = Bench("must-pv18").start(tmp_path)
    bench.unit.series = "EP"
    bench.drive(BATTERY)
    assert "its series is 'EP'" in bench.actuator.problem
    assert bench.unit.writes == []


@pytest.mark.parametrize(
    "batch",
    [
        {},
        {"work_mode": 0},
        {"max_charge_current_a": 200},
        {"grid_charge_current_a": 10, "grid_charge_enabled": 1},  # 129 lies between them
        {"tou_flags": 255, "slot1_start": 0},
        {"slot1_soc_pct": -1},
        {"slot1_soc_pct": 65536},
    ],
)
def test_the_driver_refuses_what_the_profile_does_not_list(batch):
    bench = Bench("deye-sg04lp3")
    with pytest.raises(RefusedError):
        bench.driver.write(batch)
    assert bench.unit.writes == []
