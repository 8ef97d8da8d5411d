"""One emulated Modbus device on a simulated plant, and its driver, joined without waiting."""

from datetime import UTC, datetime, timedelta
from functools import partial

from sunward_core.clock import ManualClock
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.messages import Request
from sunward_edge.devices.catalog import open_devices
from sunward_sim.emulators.deye import DeyeEmulator
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import RtuLine
from sunward_sim.emulators.must import MustEmulator
from sunward_sim.emulators.pzem import PzemAcEmulator, PzemDcEmulator
from sunward_sim.emulators.relay_board import RelayBoardEmulator
from sunward_sim.emulators.sunspec import SunSpecEmulator
from sunward_sim.emulators.weather_sensor import WeatherSensorEmulator
from sunward_sim.field.live import SENSOR_PROFILE
from sunward_sim.plant import Conditions
from tests.support.sites import make_site

SENSOR = str(SENSOR_PROFILE)
DEYES = ["deye-sg03lp1", "deye-sg04lp3", "deye-sg01hp3"]
INVERTERS = ["must-pv18", *DEYES]
UNITS = {
    "must-pv18": (MustEmulator, "inverter"),
    "deye-sg03lp1": (partial(DeyeEmulator, kind="1p"), "inverter"),
    "deye-sg04lp3": (partial(DeyeEmulator, kind="lv"), "inverter"),
    "deye-sg01hp3": (partial(DeyeEmulator, kind="hv"), "inverter"),
    "pzem-004t": (partial(PzemAcEmulator, circuit="load"), "load"),
    "pzem-016": (partial(PzemAcEmulator, circuit="grid"), "grid"),
    "pzem-003": (PzemDcEmulator, "pv"),
    "pzem-017": (PzemDcEmulator, "pv"),
    "sunspec": (SunSpecEmulator, "pv"),
    "modbus-relay": (lambda plant: RelayBoardEmulator(), "other"),
    SENSOR: (WeatherSensorEmulator, "other"),
}


def tables_for(model, port="/dev/ttyUSB0", battery=None, **device):
    """The site's tables that depend on the model."""
    volts = {"deye-sg01hp3": 409.6, "deye-sg04lp3": 51.2, "deye-sg03lp1": 51.2}.get(model, 25.6)
    bank = {"capacity_kwh": 8, "max_charge_kw": 3, "grid_charge_kw": 1.1, "chemistry": "lifepo4"}
    role = UNITS[model][1] if model in UNITS else "inverter"
    return {
        "battery": bank | {"nominal_voltage_v": volts} | (battery or {}),
        "inverter": {"coupling": "parallel" if model in DEYES else "switched"},
        "grid": {"max_export_kw": 5 if model in DEYES else 0},
        "device": [{"name": "unit", "model": model, "role": role, "port": port} | device],
    }


class Bench:
    """`world` can be changed at any time, and `tamper(request, reply)` alters what is sent."""

    def __init__(self, model, pv_kw=0.0, soc_pct=50, unit=None, battery=None, budget=24, **device):
        control = {"apply": True, "write_budget": budget}
        self.site = make_site(control=control, **tables_for(model, battery=battery, **device))
        self.clock = ManualClock(datetime(2026, 6, 1, tzinfo=UTC))
        self.world = Conditions(pv_kw, 0.4)
        self.plant = LivePlant(self.site, self.clock, lambda _: self.world, soc_pct)
        self.unit = (unit or UNITS[model][0])(self.plant)
        self.owners = dict(getattr(self.unit, "settings", {}))
        self.requests, self.events = [], []
        self.tamper = lambda request, reply: reply
        self.link = MemoryLink(RtuLine({1: self, 4: self}))
        self.buses = open_devices(
            self.site.devices, lambda *_: self.link, battery=self.site.battery
        )
        self.driver = self.buses[0].devices["unit"]

    def answer(self, request):
        self.requests.append(request)
        return self.tamper(request, self.unit.answer(request))

    def start(self, folder):
        journal = InverterJournal(folder / "inverter.json")
        self.actuator = Actuator(self.site, self.driver, journal, self.clock, self.events.append)
        return self

    def drive(self, *commands, minutes=1):
        for command in commands:
            self.actuator.drive(Request(command))
            self.wait(minutes)

    def wait(self, minutes):
        self.clock.advance(timedelta(minutes=minutes))
        return self.plant.look()

    def restore(self):
        return self.actuator.restore()

    def set(self, name, *words):
        """As on a Deye's own screen."""
        self.unit.settings |= dict(enumerate(words, self.unit.at[name]))
        self.owners = dict(self.unit.settings)

    def slots(self, name):
        return [self.unit.settings[self.unit.at[name] + slot] for slot in range(6)]

    @property
    def kinds(self):
        return [event.kind for event in self.events if event.severity != "info"]
