import pytest

from sunward_edge.control.controller import Controller
from sunward_edge.control.outage import OutageBudget
from sunward_edge.control.policy import Observation
from sunward_edge.control.shedding import Shedding
from tests.edge.control.days import at, forecaster
from tests.support.sites import make_site

CIRCUITS = [
    {"name": "office", "power_w": 150, "priority": 2},
    {"name": "boiler", "power_w": 300, "priority": 1},
]
CUT = {"from": "16:00", "to": "20:00"}


def controller(sun_kwh=0, schedule=(CUT,), **changes):
    tables = {"circuit": CIRCUITS, "outages": {"schedule": schedule}, "load": {"essential_w": 100}}
    return Controller(forecaster(sun_kwh, **tables | changes), "self-use")


def shed(control, hour, soc_pct, grid_present=False):
    return set(control.decide(Observation(at(hour), soc_pct, grid_present=grid_present)).shed)


@pytest.mark.parametrize(
    ("soc_pct", "off"), [(100, set()), (60, {"boiler"}), (40, {"boiler", "office"})]
)
def test_the_lowest_priority_goes_first(soc_pct, off):
    assert shed(controller(), 17, soc_pct) == off


def test_circuits_come_back_highest_first_after_a_pause_and_all_with_the_grid():
    control = controller()
    assert shed(control, 17, 40) == {"boiler", "office"}
    assert shed(control, 17.1, 65) == {"boiler", "office"}
    assert shed(control, 17.3, 65) == {"boiler"}
    assert shed(control, 17.4, 65, grid_present=True) == set()


@pytest.mark.parametrize(("spare", "off"), [(1.14, {"boiler"}), (1.16, set())])
def test_a_circuit_comes_back_only_with_15_percent_to_spare(spare, off):
    def budget(sustainable_w):
        return OutageBudget(None, at(20), False, 3, sustainable_w, 0, whole_w, runtime=None)

    whole_w = 100 + 150 + 300
    shedding = Shedding(make_site(circuit=CIRCUITS, load={"essential_w": 100}), 900)
    shedding.update(at(16), budget(whole_w))
    assert shedding.shed == set()
    shedding.update(at(17), budget(whole_w - 1))
    assert shedding.shed == {"boiler"}
    shedding.update(at(18), budget(whole_w * spare))
    assert shedding.shed == off


def test_a_charge_that_wavers_at_the_edge_switches_nothing():
    control = controller()
    seen = [shed(control, 17 + i / 100, 53 + i % 2 * 2) for i in range(20)]
    assert seen[0] == {"boiler", "office"}
    assert all(off == seen[0] for off in seen)


def test_energy_is_kept_for_a_next_cut_that_comes_too_soon_to_recharge():
    soon = (CUT, {"from": "20:30", "to": "24:00"})
    assert shed(controller(), 17, 95) == set()
    assert shed(controller(schedule=soon, battery={"grid_charge_kw": 0.05}), 17, 95) == {"boiler"}


def test_sun_that_a_full_battery_would_waste_is_used():
    assert shed(controller(6, schedule=()), 13, 97) == set()


def test_the_alarm_says_when_the_listed_circuits_are_too_little():
    control, seen = controller(), Observation(at(17), 90, load_w=2000, grid_present=False)
    control.decide(seen)
    assert "boiler, office. That is not enough" in control.plan(seen).advice[0].text


def test_the_alarm_gives_the_hours_left_and_the_announced_end():
    control, seen = controller(), Observation(at(17), 60, load_w=480, grid_present=False)
    control.decide(seen)
    alarm = control.plan(seen).advice[0]
    stored_wh = 0.4 * 2600 * 0.96**2
    assert alarm.values["hours_left"] == pytest.approx(stored_wh / 480, abs=0.06)
    assert alarm.values["essential_hours_left"] == pytest.approx(stored_wh / 100, abs=0.06)
    assert "power is due back at 20:00. Keep these off: boiler." in alarm.text
