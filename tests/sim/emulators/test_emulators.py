"""The emulators against the drivers: two readings of each protocol that share no table."""

from datetime import UTC, datetime

import pytest

from sunward_core.clock import HOUR, ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.catalog import open_devices
from sunward_sim.emulators.links import MemoryLink, serve_pty, serve_tcp
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.plant import Conditions
from tests.support.sites import make_site

BANK = {"chemistry": "lead-acid", "nominal_voltage_v": 24}


def make_rig(conditions):
    clock = ManualClock(datetime(2026, 6, 1, tzinfo=UTC))
    return Rig(LivePlant(make_site(battery=BANK), clock, lambda _: conditions))


def buses_at(inverter_port, meter_port, *connect):
    site = make_site(battery=BANK, device=device_tables(inverter_port, meter_port, 2.0))
    return open_devices(site.devices, *connect, battery=site.battery)


def wired(rig):
    links = {"/a": MemoryLink(rig.inverter), "/b": MemoryLink(rig.meters)}
    buses = buses_at("/a", "/b", lambda port, _: links[port])
    return {name: device for bus in buses for name, device in bus.devices.items()}


def test_the_drivers_read_the_plant_over_a_pty_and_a_bridge():
    rig = make_rig(Conditions(0.8, 0.35))
    with serve_pty(rig.inverter) as serial_port, serve_tcp(rig.meters) as bridge:
        buses = buses_at(serial_port, bridge)
        read = {name: device.read() for bus in buses for name, device in bus.devices.items()}
        for bus in buses:
            bus.close()
    assert read["inverter"]["pv_w"] == 800
    assert read["inverter"]["battery_w"] == pytest.approx(350 - 800 * 0.96, abs=15)
    assert (read["load-meter"]["power_w"], read["grid-meter"]["power_w"]) == (350, 0)


@pytest.mark.parametrize("mode", list(Mode))
def test_each_command_puts_the_plant_in_its_mode(mode):
    rig = make_rig(Conditions(0, 0.35))
    inverter = wired(rig)["inverter"]
    inverter.identify()
    for name, value in inverter.settings_for(Command(mode), inverter.read_settings()).items():
        inverter.write({name: value})
    assert rig.plant.look().mode is mode


def test_a_meter_counts_what_has_passed():
    rig = make_rig(Conditions(0, 0.35))
    meter = wired(rig)["load-meter"]
    before_wh = meter.read()["energy_wh"]
    rig.plant.clock.advance(2 * HOUR)
    assert meter.read()["energy_wh"] - before_wh == pytest.approx(700, abs=1)


def test_in_an_outage_the_grid_meter_is_silent_and_the_inverter_says_why():
    devices = wired(make_rig(Conditions(0, 0.35, grid_present=False)))
    assert devices["inverter"].read()["grid_present"] == 0
    with pytest.raises(DeviceError):
        devices["grid-meter"].read()
