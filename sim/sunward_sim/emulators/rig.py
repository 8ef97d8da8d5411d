"""A whole emulated installation: a PI30 inverter, and two PZEM meters on one bus."""

from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import RtuLine
from sunward_sim.emulators.pi30 import Pi30Emulator
from sunward_sim.emulators.pzem import PzemAcEmulator


class Rig:
    def __init__(self, plant: LivePlant) -> None:
        self.plant = plant
        self.inverter = Pi30Emulator(plant)
        self.meters = RtuLine({1: PzemAcEmulator(plant, "grid"), 2: PzemAcEmulator(plant, "load")})


def device_tables(inverter_port: str, meter_port: str, timeout_s: float) -> list[dict[str, object]]:
    """The [[device]] tables of a site file that reads a rig."""
    meter = {"model": "pzem-004t", "port": meter_port, "timeout_s": timeout_s}
    return [
        {"name": "inverter", "model": "pi30", "role": "inverter", "port": inverter_port},
        {"name": "grid-meter", "role": "grid", "address": 1, **meter},
        {"name": "load-meter", "role": "load", "address": 2, **meter},
    ]
