import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_sim.plant import Conditions, Plant, Protection
from tests.support.sites import make_site

BATTERY, BYPASS, CHARGE = (Command(mode) for mode in Mode)


def plant(soc_pct=50.0, protection=None, **changes):
    return Plant(make_site(**changes), soc_pct, protection)


@given(
    coupling=st.sampled_from(["switched", "parallel"]),
    taper=st.sampled_from([None, 80]),
    start_pct=st.floats(20, 100),
    steps=st.lists(
        st.tuples(
            st.builds(
                Command,
                st.sampled_from(Mode),
                st.none() | st.floats(0, 100),
                st.booleans(),
                st.booleans(),
            ),
            st.builds(Conditions, st.floats(0, 4), st.floats(0, 4), st.booleans()),
            st.floats(0.01, 1),
        ),
        max_size=20,
    ),
)
def test_energy_balances_and_the_charge_stays_in_bounds(coupling, taper, start_pct, steps):
    home = plant(
        start_pct,
        inverter={"coupling": coupling, "self_draw_w": 40},
        battery={"taper_soc_pct": taper},
        grid={"max_export_kw": 1.0 if coupling == "parallel" else 0},
    )
    for command, conditions, hours in steps:
        before_pct = home.soc_pct
        e = home.step(command, conditions, hours)
        sources = e.imported - e.grid_charge + 0.96 * (e.pv + e.discharge + e.grid_charge)
        assert sources == pytest.approx(e.load + e.self_draw + e.exported + e.charge, abs=1e-9)
        stored_kwh = (home.soc_pct - before_pct) / 100 * 2.6
        assert stored_kwh == pytest.approx(0.96 * e.charge - e.discharge / 0.96, abs=1e-9)
        assert 20 - 1e-9 <= home.soc_pct <= 100 + 1e-9
        assert min(e.curtailed, e.unserved, e.imported, e.exported) >= -1e-9
        assert conditions.grid_present or e.imported == e.exported == 0


def test_in_bypass_a_switched_inverter_buys_the_whole_load_and_stores_the_sun():
    e = plant().step(BYPASS, Conditions(0.5, 0.3), 1)
    assert (e.imported, e.charge) == pytest.approx((0.3, 0.48))


def test_in_bypass_a_parallel_inverter_feeds_the_load_first():
    e = plant(inverter={"coupling": "parallel"}).step(BYPASS, Conditions(0.5, 0.3), 1)
    assert (e.imported, e.charge) == pytest.approx((0, 0.18))


def test_an_empty_battery_falls_back_to_the_grid_and_returns_only_higher_up():
    home = plant(21, Protection(20, 30, 10))
    e = home.step(BATTERY, Conditions(0, 1), 1)
    assert e.unserved == 0
    assert e.imported == pytest.approx(1 - 0.026 * 0.96**2)
    assert home.mode is Mode.BYPASS
    assert home.step(BATTERY, Conditions(0.3, 0.1), 0.5).imported == pytest.approx(0.05)
    home.step(BATTERY, Conditions(0.5, 0.1), 1)
    assert home.step(BATTERY, Conditions(0, 0.1), 0.1).imported == 0


def test_charging_slows_above_the_taper():
    def taken_kwh(soc_pct):
        home = plant(soc_pct, battery={"chemistry": "lead-acid"})
        return home.step(BYPASS, Conditions(2, 0), 0.05).charge

    assert taken_kwh(50) == pytest.approx(0.05)
    assert taken_kwh(95) < 0.05 / 3


def test_grid_charging_keeps_to_its_target_and_the_import_limit():
    home = plant(grid={"max_import_kw": 0.5})
    assert home.step(CHARGE, Conditions(0, 0.4), 1).imported == pytest.approx(0.5)
    home.step(Command(Mode.CHARGE, 60), Conditions(0, 0), 5)
    assert home.soc_pct == pytest.approx(60)


def test_in_an_outage_every_mode_runs_on_the_battery_until_it_is_empty():
    e = plant(30).step(CHARGE, Conditions(0, 1, grid_present=False), 1)
    assert e.load == pytest.approx(0.26 * 0.96**2)
    assert e.unserved == pytest.approx(1 - e.load)
