"""When control must not rely on the readings."""

from datetime import timedelta

import msgspec
import pytest

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.tariff import Tariff
from sunward_edge.telemetry.agent_state import AgentState
from sunward_edge.telemetry.processor import TelemetryProcessor
from sunward_edge.telemetry.recorder import Reading
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.pi30 import Pi30Emulator
from sunward_sim.plant import Conditions
from tests.edge.control.days import at
from tests.edge.devices.pi30.bench import wired
from tests.support.sites import make_site

MINUTE = timedelta(minutes=1)
INVERTER = {"name": "inverter", "role": "inverter", "model": "pi30", "port": "a"}


class Plant:
    def __init__(self, saved=None, now=None, **battery):
        site, self.now = make_site(device=[INVERTER], battery=battery), now or at(0)
        tariff = Tariff(site.tariff, site.zone)
        self.telemetry = TelemetryProcessor(
            site, tariff, 3 * MINUTE, saved or AgentState(), self.now
        )
        self.events = []

    def hold(self, minutes, **values):
        for _ in range(minutes):
            self.now += MINUTE
            _, events = self.telemetry.take(self.now, [Reading("inverter", self.now, values)])
            self.events += [(e.kind, e.severity) for e in events if e.kind.startswith("readings")]
        return self.telemetry.unfit_for_control


def test_unread_parallel_units_are_reported_once_and_until_they_are_read():
    plant = Plant()
    assert plant.hold(2, load_w=500) is None
    assert "parallel" in plant.hold(10, load_w=500, units_unread=1)
    assert "parallel" in plant.hold(2)  # silence mends nothing
    assert plant.hold(2, load_w=900) is None
    assert plant.events == [("readings_unfit", "warning"), ("readings_fit", "info")]


LIFEPO4 = {"chemistry": "lifepo4", "capacity_kwh": 4.8, "nominal_voltage_v": 51.2}
FULL_15_CELLS = {"battery_v": 50.7, "battery_a": 0, "rough_soc_pct": 99}


def test_a_wide_gap_to_the_inverters_figure_is_reported_once_it_lasts_and_until_it_closes():
    plant = Plant(**LIFEPO4)
    assert plant.hold(10, **FULL_15_CELLS) is None
    assert "15 % while the inverter showed 99 %" in plant.hold(10, **FULL_15_CELLS)
    assert plant.telemetry.state().soc_pct is None
    assert plant.hold(5, **FULL_15_CELLS | {"rough_soc_pct": 20})
    assert plant.hold(15, **FULL_15_CELLS | {"rough_soc_pct": 20}) is None
    assert plant.events == [("readings_unfit", "warning"), ("readings_fit", "info")]


def test_the_figure_of_a_bms_ends_every_doubt_in_the_count():
    plant = Plant(**LIFEPO4)
    assert plant.hold(20, **FULL_15_CELLS)
    assert plant.hold(1, **FULL_15_CELLS, soc_pct=99) is None
    assert plant.telemetry.flows["soc_pct"] == 99


@pytest.mark.parametrize(
    ("chemistry", "nominal_v", "bank_v", "out_a", "shown_pct"),
    [
        ("lifepo4", 51.2, 53.2, 0, 50),
        ("lifepo4", 51.2, 54.3, 0, 61),
        ("lifepo4", 48, 50.7, 0, 99),
        ("lifepo4", 48, 49.8, -2, 87),
        ("lifepo4", 48, 49.0, 11, 58),
        ("lifepo4", 12.8, 13.0, -10, 76),
        ("lead-acid", 24, 24.84, 5, 77),
    ],
)
def test_what_real_inverters_show_raises_no_doubt(chemistry, nominal_v, bank_v, out_a, shown_pct):
    plant = Plant(chemistry=chemistry, nominal_voltage_v=nominal_v, capacity_kwh=4.8)
    assert plant.hold(60, battery_v=bank_v, battery_a=out_a, rough_soc_pct=shown_pct) is None


@pytest.mark.parametrize(("out_a", "is_doubted"), [(1, True), (20, False)])
def test_a_low_figure_on_the_inverter_counts_only_if_no_load_explains_it(out_a, is_doubted):
    plant = Plant(**LIFEPO4)
    assert bool(plant.hold(20, battery_v=53.2, battery_a=out_a, rough_soc_pct=5)) is is_doubted


def test_a_bank_that_has_shown_its_cells_may_look_full_to_the_inverter_also_after_a_restart():
    plant = Plant(**LIFEPO4)
    plant.hold(20, battery_v=52.2, battery_a=10, rough_soc_pct=100)
    assert plant.hold(60, **FULL_15_CELLS) is None
    saved = msgspec.json.decode(msgspec.json.encode(plant.telemetry.state()), type=AgentState)
    assert Plant(saved, plant.now, **LIFEPO4).hold(60, **FULL_15_CELLS) is None


@pytest.mark.parametrize(
    ("chemistry", "nominal_v"),
    [("lead-acid", 24), *(("lifepo4", volts) for volts in (12.8, 22.4, 25.6, 48, 51.2))],
)
@pytest.mark.parametrize("start_pct", [12, 100])
def test_a_healthy_bank_behind_an_emulated_inverter_is_never_doubted(
    chemistry, nominal_v, start_pct
):
    battery = {"chemistry": chemistry, "nominal_voltage_v": nominal_v}
    plant, clock = Plant(**battery), ManualClock(at(0))
    real = LivePlant(make_site(battery=battery), clock, lambda _: Conditions(0, 0.3), start_pct)
    inverter = wired(Pi30Emulator(real))
    for mode, hours in [(Mode.BYPASS, 1), (Mode.CHARGE, 6), (Mode.BYPASS, 1), (Mode.BATTERY, 9)]:
        real.obey(Command(mode), 0.5)
        for _ in range(60 * hours):
            clock.advance(MINUTE)
            plant.hold(1, **inverter.read())
    assert plant.events == []
