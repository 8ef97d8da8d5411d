"""What the inverter measurably does, against what was commanded."""

import pytest

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.actuation import effect
from sunward_edge.actuation.effect import Expected, mismatch
from sunward_sim.plant import Conditions
from tests.edge.actuation.bench import BATTERY, BYPASS, CHARGE, keep_full

GRID = {"grid_present": 1, "grid_v": 230, "battery_v": 25, "pv_w": 0, "battery_w": 0}
SWITCHED = GRID | {"on_battery": 0, "grid_charging": 0}
PARALLEL = GRID | {"grid_w": 400, "load_w": 400, "soc_pct": 60}


def without(reading, *names):
    return {name: value for name, value in reading.items() if name not in names}


def found(reading, mode, until_pct=None, soc_pct=60, limit_a=20):
    return mismatch(reading, Expected(Command(mode, until_pct), limit_a, 20, soc_pct, soc_pct))


@pytest.mark.parametrize(
    ("reading", "is_found"),
    [
        (SWITCHED | {"battery_w": -201}, True),
        (SWITCHED | {"battery_w": -200}, False),
        (SWITCHED | {"battery_w": -900, "pv_w": 500, "grid_charging": 1}, True),
        (SWITCHED | {"battery_w": -900, "pv_w": 800, "grid_charging": 1}, False),
        (SWITCHED | {"battery_w": -900, "pv_w": 1}, False),  # a tracker that it does not report
        (SWITCHED | {"battery_w": -900, "grid_present": 0}, False),
        (SWITCHED | {"battery_w": -900, "on_battery": 1, "grid_v": 180}, False),
        (without(SWITCHED, "pv_w") | {"battery_w": -201, "grid_charging": 1}, True),
        (without(SWITCHED, "pv_w") | {"battery_w": -200, "grid_charging": 1}, False),
        (without(SWITCHED, "pv_w", "battery_w") | {"grid_charging": 1}, False),
        (without(SWITCHED, "pv_w", "grid_charging") | {"battery_w": -900}, False),
        (PARALLEL | {"battery_w": -900, "grid_w": 1300}, True),
        (PARALLEL | {"battery_w": -900, "grid_w": 0}, False),  # PV on the AC side
        (PARALLEL | {"battery_w": -900, "grid_w": 1300, "soc_pct": 21}, True),
        (PARALLEL | {"battery_w": -900, "grid_w": 1300, "soc_pct": 20}, False),  # the BMS asks
        (without(PARALLEL, "pv_w") | {"battery_w": -900, "grid_w": 1300}, True),
        (without(PARALLEL, "pv_w") | {"battery_w": -900, "grid_w": 500}, False),
        (without(PARALLEL, "pv_w") | {"battery_w": 0, "grid_w": 1300}, False),
    ],
)
def test_a_grid_charge_in_bypass(reading, is_found):
    assert found(reading, Mode.BYPASS) is (effect.UNWANTED_CHARGE if is_found else None)


@pytest.mark.parametrize(
    ("changes", "limit_a", "is_found"),
    [
        ({"battery_w": -27 * 25}, 20, False),
        ({"battery_w": -27.1 * 25}, 20, True),
        ({"battery_w": -60 * 25, "pv_w": 1000}, 20, False),
        ({"battery_w": -51 * 25, "units": 2}, 20, False),
        ({"battery_w": -60 * 25, "units": 2}, 20, True),
        ({"battery_w": -60 * 25, "battery_v": 0}, 20, False),
        ({"battery_w": -60 * 25}, None, False),
    ],
)
def test_a_charge_over_its_limit(changes, limit_a, is_found):
    fault = found(SWITCHED | changes, Mode.CHARGE, limit_a=limit_a)
    assert fault is (effect.TOO_MUCH_CURRENT if is_found else None)


@pytest.mark.parametrize(
    ("battery_w", "grid_w", "is_found"),
    [(900, -201, True), (900, -200, False), (200, -900, False), (-900, -900, False)],
)
def test_export_from_the_battery(battery_w, grid_w, is_found):
    reading = SWITCHED | {"on_battery": 1, "battery_w": battery_w, "grid_w": grid_w}
    assert found(reading, Mode.BATTERY) is (effect.EXPORT if is_found else None)


@pytest.mark.parametrize(
    ("reading", "until_pct", "is_found"),
    [
        *(
            (SWITCHED | {"on_battery": 1, "grid_v": v}, None, 195 <= v <= 253)
            for v in (194, 195, 253, 254)
        ),
        (without(SWITCHED, "grid_v") | {"on_battery": 1}, None, True),
        (SWITCHED | {"on_battery": 1, "grid_present": 0}, None, False),
        (PARALLEL | {"battery_w": 400, "soc_pct": 96}, None, True),
        (PARALLEL | {"battery_w": 400, "soc_pct": 97}, None, False),
        (PARALLEL | {"battery_w": 200, "soc_pct": 90}, None, False),
        (PARALLEL | {"battery_w": 400, "soc_pct": 90}, 70, False),
        (without(PARALLEL, "soc_pct") | {"battery_w": 400}, None, False),
    ],
)
def test_the_battery_carries_the_load_in_a_charge(reading, until_pct, is_found):
    fault = found(reading, Mode.CHARGE, until_pct, soc_pct=90)
    assert fault is (effect.ON_BATTERY if is_found else None)


@pytest.mark.parametrize(
    ("reading", "until_pct", "soc_pct", "is_found"),
    [
        (SWITCHED, None, 41, True),
        (SWITCHED, None, 40, False),
        (SWITCHED, 30, 50, False),
        (SWITCHED, None, None, False),
        (SWITCHED | {"on_battery": 1}, None, 90, False),
        (PARALLEL | {"battery_w": 49}, None, 90, True),
        (PARALLEL | {"battery_w": 50}, None, 90, False),
        (PARALLEL | {"grid_w": 200}, None, 90, False),
        (without(PARALLEL, "battery_w"), None, 90, False),
    ],
)
def test_the_grid_carries_the_load_in_battery_mode(reading, until_pct, soc_pct, is_found):
    assert found(reading, Mode.BATTERY, until_pct, soc_pct) is (
        effect.ON_GRID if is_found else None
    )


@pytest.mark.parametrize(
    ("reading", "until_pct", "soc_pct", "is_found"),
    [
        (SWITCHED | {"battery_w": -49}, None, 79, True),
        (SWITCHED | {"battery_w": -50}, None, 79, False),
        (SWITCHED, None, 80, False),
        (SWITCHED, 60, 56, True),
        (SWITCHED, 60, 57, False),
        (SWITCHED, None, None, False),
        (without(SWITCHED, "battery_w"), None, 50, False),
    ],
)
def test_a_charge_that_does_not_happen(reading, until_pct, soc_pct, is_found):
    fault = found(reading, Mode.CHARGE, until_pct, soc_pct)
    assert fault is (effect.NO_CHARGE if is_found else None)


def showing(**changes):
    return lambda reading: reading | changes


def test_a_unit_that_charges_under_solar_only_is_restored_after_a_minute_and_for_a_day(bench):
    bench.tamper = showing(battery_w=-1000, grid_charging=1)
    bench.run(70, BYPASS)
    assert bench.actuator.confirmed == BYPASS.command
    bench.poll()
    assert bench.settings == bench.owners
    assert bench.problem.startswith("The inverter charges from the grid, though it is set not to")
    assert bench.warnings == ["plan_refused"]
    bench.actuator.resume()
    bench.run(23 * 3600, step_s=3600)
    assert len(bench.writes) == 4
    bench.poll(step_s=3600)
    assert len(bench.writes) == 6


@pytest.mark.parametrize("obeys", [True, False])
def test_a_must_that_takes_more_than_its_current_is_stopped_even_in_keep_full(bench_with, obeys):
    bench = bench_with("must-pv18", soc_pct=30)
    bench.unit.obeys_current = obeys
    bench.run(80, keep_full(1))
    bench.poll(keep_full(2))
    assert bench.plant.look().grid_charging == obeys
    assert ("more charge current" in bench.problem) != obeys


def test_a_unit_that_follows_its_own_timer_is_restored_after_three_minutes(bench):
    bench.tamper = showing(on_battery=0)
    bench.run(190, BATTERY)
    assert bench.actuator.confirmed == BATTERY.command
    bench.poll()
    assert bench.settings == bench.owners
    assert "runs on the grid, though it is set to use the battery" in bench.problem
    bench.tamper = showing()
    bench.run(900, step_s=60)
    assert bench.actuator.confirmed is None
    bench.poll(step_s=60)
    assert bench.actuator.confirmed == BATTERY.command


def test_a_mismatch_must_last_without_a_break(bench):
    for _ in range(3):
        bench.tamper = showing(on_battery=1)
        bench.run(150, BYPASS)
        bench.tamper = showing(on_battery=1, battery_w=500, grid_w=-500)
        bench.run(150)
        bench.tamper = showing()
        bench.poll()
    assert bench.warnings == []


def test_the_time_of_a_mismatch_starts_again_with_each_mode(bench):
    bench.tamper = showing(on_battery=1)
    bench.run(150, BYPASS)
    bench.run(150, CHARGE)
    assert bench.warnings == []


def test_a_unit_that_went_to_the_grid_when_low_may_stay_there_while_it_fills(bench_with):
    bench = bench_with(soc_pct=22)
    bench.run(1800, BATTERY, step_s=60)
    bench.world, bench.tamper = Conditions(2.5, 0.4), showing(on_battery=0)
    bench.run(2 * 3600, step_s=60)
    assert bench.plant.look().soc_pct > 60
    assert bench.warnings == []


def test_a_persons_change_is_not_blamed_on_the_inverter(bench):
    bench.poll(BYPASS)
    bench.wire.set_by_hand("PCP", 2)
    bench.run(20)
    assert bench.warnings == ["outside_change", "by_hand"]


@pytest.mark.parametrize(
    ("model", "cure"), [("pi30", "battery settings."), ("deye-sg03lp1", "Grid signal")]
)
def test_a_charge_that_does_not_happen_is_told_and_the_battery_stays_spared(
    bench_with, model, cure
):
    bench = bench_with(model)
    bench.tamper = showing(battery_w=0)
    bench.run(600, keep_full())
    assert (bench.actuator.confirmed, bench.warnings) == (keep_full().command, ["no_charge"])
    assert cure in bench.problem
    reads = bench.wire.reads
    bench.run(40)
    assert bench.wire.reads - reads <= 5  # its polls and one check; it is not in doubt
    bench.tamper = showing()
    bench.poll()
    assert bench.actuator.problem is None


@pytest.mark.parametrize("model", ["pi30", "pi30-max", "must-pv18", "deye-sg04lp3"])
@pytest.mark.parametrize("pv_kw", [0, 2])
def test_a_sound_inverter_draws_no_warning_from_empty_to_full(bench_with, model, pv_kw):
    bench = bench_with(model, soc_pct=50)
    for request in (BATTERY, BYPASS, keep_full()):
        bench.world = Conditions(pv_kw, 0.4, grid_present=False)
        bench.run(1200, request, step_s=600)
        bench.world = Conditions(pv_kw, 0.4)
        bench.run(14 * 3600, step_s=1800)
    assert bench.warnings == []
