"""The agent's real drivers read the live plant."""

from datetime import timedelta

import pytest

from sunward_core.clock import ManualClock, from_unix
from sunward_core.records import PLANT
from sunward_edge.devices.catalog import open_devices
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.modbus import RtuLine
from sunward_sim.field import Fault, LiveField, build_plant, interval_rows, simulate
from tests.support.sites import make_site

BUILT = build_plant(1, 20)
MORNING_S = BUILT.climate.midnight_s("2025-03-04") + 9 * 3600


@pytest.fixture
def clock():
    return ManualClock(from_unix(MORNING_S))


@pytest.fixture
def field(clock):
    return LiveField(BUILT, clock)


@pytest.fixture
def read(field):
    tables = field.device_tables("/dev/ttyUSB0")
    site, link = make_site(device=tables), MemoryLink(RtuLine(field.units))
    (bus,) = open_devices(site.devices, lambda *_: link, battery=site.battery)
    return lambda name: bus.devices[name].read()


def test_a_fault_shows_until_its_repair(field, read):
    healthy = read("inverter1")
    fault = field.inject("open", "inverter1", 1)
    assert read("inverter1")["string1_a"] < 0.1 < 3 < healthy["string1_a"]
    assert read("inverter1")["pv_w"] < healthy["pv_w"] - 1500
    field.repair(fault)
    assert read("inverter1") == healthy


def test_a_stopped_inverter_reports_a_fault_and_counts_no_energy(field, read, clock):
    field.inject("inverter_down", "inverter1")
    before = [read(name)["pv_total_wh"] for name in ("inverter1", "inverter2")]
    clock.advance(timedelta(days=2))
    stopped, working = read("inverter1"), read("inverter2")
    assert (stopped["fault"], stopped["pv_w"], stopped["pv_total_wh"]) == (1, 0, before[0])
    assert stopped["string1_v"] > 600
    assert working["pv_total_wh"] > before[1] + 100_000


def test_refuses_a_fault_on_no_input(field):
    with pytest.raises(ValueError, match="no input 99"):
        field.inject("open", "inverter1", 99)


def test_history_joins_the_live_values(read, clock):
    rows = interval_rows(simulate(BUILT, MORNING_S, MORNING_S + 900, gaps=False))
    past = {row.device: row.values for row in rows}
    clock.advance(timedelta(minutes=7))
    for device in ("inverter1", "inverter2", "weather"):
        live = read(device)
        for name in past[device].keys() - {"coverage"}:
            assert past[device][name] == pytest.approx(
                live[name], rel=0.1, abs=100 if name.endswith("_w") else 1
            )
    assert past[PLANT]["pv_wh"] == sum(past[f"inverter{n}"]["pv_w"] / 4 for n in (1, 2))


def test_a_gap_has_no_row():
    fault = Fault("inverter_down", "inverter2", None, MORNING_S)
    rows = interval_rows(simulate(BUILT, MORNING_S, MORNING_S + 30 * 86_400, [fault]))
    faults = [row.values["fault"] for row in rows if row.device == "inverter2"]
    assert 2500 < len(faults) < 30 * 96
    assert set(faults) == {1}
    assert all(value == value for row in rows for value in row.values.values())
