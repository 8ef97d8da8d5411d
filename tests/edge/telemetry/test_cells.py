"""The state of charge of banks with each count of cells, stated rightly and wrongly."""

from datetime import timedelta

import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.telemetry.soc import SocCounter
from sunward_sim.emulators.live import LivePlant
from sunward_sim.plant import Conditions
from tests.edge.control.days import at
from tests.support.sites import make_site

STEP = timedelta(minutes=2)
BANK = {"chemistry": "lifepo4", "capacity_kwh": 4.8, "max_charge_kw": 2.4, "grid_charge_kw": 1.2}
CYCLE = [(Mode.CHARGE, 7), (Mode.BATTERY, 8), (Mode.BYPASS, 2), (Mode.CHARGE, 2)]


def counter_for(nominal_v, soc_pct=None, **battery):
    site = make_site(battery=BANK | {"nominal_voltage_v": nominal_v} | battery)
    return SocCounter(site.battery, 3 * STEP, soc_pct)


def simulated(counter, real_v, start_pct, modes=CYCLE):
    """For each step: the error of the count, or None if it gives no figure, and its problem."""
    clock, steps = ManualClock(at(0)), []
    site = make_site(battery=BANK | {"nominal_voltage_v": real_v})
    plant = LivePlant(site, clock, lambda _: Conditions(pv_kw=0, load_kw=0.4), start_pct)
    for mode, hours in modes:
        plant.obey(Command(mode), 1.2)
        for _ in range(hours * 30):
            clock.advance(STEP)
            now = plant.look()
            values = {"battery_v": now.battery_v, "battery_a": round(now.battery_w / now.battery_v)}
            soc_pct = counter.from_reading(now.time, values).get("soc_pct")
            steps.append((None if soc_pct is None else soc_pct - now.soc_pct, counter.problem))
    return steps


def held(counter, bank_v, out_a, minutes, from_minute=0):
    for minute in range(from_minute, from_minute + minutes + 1):
        values = {"battery_v": bank_v, "battery_a": out_a}
        soc = counter.from_reading(at(0) + timedelta(minutes=minute), values)
    return soc.get("soc_pct")


@pytest.mark.parametrize(
    ("nominal_v", "cells"),
    [(12.8, 4), (22.4, 7), (25.6, 8), (48, 15), (51.2, 16), (12, 4), (24, 8), (52, 16), (None, 16)],
)
def test_the_same_cell_voltage_gives_the_same_charge_in_every_bank(nominal_v, cells):
    figures = [held(counter_for(nominal_v), cell_v * cells, 0, 10) for cell_v in (3.2, 3.38)]
    assert figures == pytest.approx([18, 97], abs=1)


@pytest.mark.parametrize(("nominal_v", "cells"), [(22.4, 7), (48, 15), (51.2, 16), (24, 8)])
def test_the_simulated_bank_has_the_voltage_of_its_cells(nominal_v, cells):
    site = make_site(battery=BANK | {"nominal_voltage_v": nominal_v})
    plant = LivePlant(site, ManualClock(at(0)), lambda _: Conditions(0, 0), soc_pct=50)
    assert plant.look().battery_v / cells == pytest.approx(3.27, abs=0.01)


def test_a_stated_count_of_cells_outranks_the_class_of_the_voltage():
    assert held(counter_for(48, cells_in_series=16), 51.2, 0, 10) == 18


def test_a_count_of_cells_that_does_not_suit_the_voltage_is_refused():
    with pytest.raises(ValueError, match="cells_in_series = 4 makes 8 V"):
        counter_for(48, chemistry="lead-acid", cells_in_series=4)


def test_a_full_bank_of_15_cells_stays_full():
    assert held(counter_for(48, soc_pct=100), 50.7, 0, 60) == 100


@pytest.mark.parametrize("start_pct", [5, 15, 55, 99])
@pytest.mark.parametrize("nominal_v", [12.8, 22.4, 25.6, 48, 51.2])
def test_a_rightly_stated_bank_is_followed_and_never_doubted(nominal_v, start_pct):
    errors, problems = zip(*simulated(counter_for(nominal_v), nominal_v, start_pct), strict=True)
    assert set(problems) == {None}
    assert max(map(abs, errors[7 * 30 :])) < 8


@pytest.mark.parametrize("start_pct", [30, 60, 95])
@pytest.mark.parametrize("first", [Mode.CHARGE, Mode.BATTERY])
@pytest.mark.parametrize(
    ("stated_v", "real_v", "word"),
    [
        (48, 51.2, "more"),
        (22.4, 25.6, "more"),
        (24, 51.2, "more"),
        (51.2, 48, "fewer"),
        (None, 48, "fewer"),
        (24, 22.4, "fewer"),
        (48, 25.6, "fewer"),
    ],
)
def test_a_wrongly_stated_bank_is_noticed_and_then_gives_no_figure(
    stated_v, real_v, word, first, start_pct
):
    modes = [(first, 2), (Mode.BATTERY, 4), *CYCLE]
    for error, problem in simulated(counter_for(stated_v), real_v, start_pct, modes)[10 * 30 :]:
        assert error is None
        assert f"shows {word} cells" in problem


def test_a_first_reading_that_is_too_high_for_the_cells_is_not_taken_for_a_full_bank():
    counter = counter_for(48)
    assert (held(counter, 52.3, 8, 0), counter.problem) == (None, None)
    assert held(counter, 52.3, 8, 10) is None
    assert "more cells than the 15 (48 V)" in counter.problem


def test_a_full_voltage_that_falls_to_an_empty_one_at_once_shows_fewer_cells():
    counter = counter_for(51.2)
    held(counter, 53.2, 0, 10)
    assert held(counter, 49.9, 8, 5, from_minute=11) is None
    assert "fewer cells" in counter.problem


@pytest.mark.parametrize("out_a", [-2, 0, 2])
def test_a_day_of_floating_with_a_small_error_in_the_current_raises_no_doubt(out_a):
    counter = counter_for(48)
    assert held(counter, 53.2, out_a, 1440) is not None
    assert counter.problem is None


def test_the_doubt_ends_when_the_bank_has_given_much_at_the_voltage_of_its_cells():
    counter = counter_for(48)
    held(counter, 53.2, 20, 10)  # as when another charger holds the voltage up
    assert counter.problem
    assert held(counter, 49.2, 20, 90, from_minute=11) is not None
    assert counter.problem is None


@pytest.mark.parametrize("bms", [{}, {"soc_pct": 0}])
@pytest.mark.parametrize("nominal_v", [None, 12.8, 48])
@pytest.mark.parametrize("bank_v", [0.1, 3.2, 6.4])
def test_there_is_no_state_of_charge_without_a_battery(bank_v, nominal_v, bms):
    values = {"battery_v": bank_v, "battery_a": 0} | bms
    assert counter_for(nominal_v).from_reading(at(0), values) == {}
