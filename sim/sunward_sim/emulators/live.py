"""A plant that runs on a clock, for emulated devices to look at and act on."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sunward_core.clock import HOUR, Clock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_sim.plant import Conditions, Energies, Plant, Protection

_LONGEST_STEP = timedelta(seconds=150)
_GLIMPSE_HOURS = 1e-4

# A 24 V bank against state of charge: its voltage at rest, and how steeply charging lifts it.
_SOC_PCT = (0, 10, 20, 50, 80, 85, 90, 95, 100)
_REST_V = {
    "lead-acid": (23.3, 23.55, 23.8, 24.45, 25.15, 25.27, 25.38, 25.49, 25.6),
    "lifepo4": (21.0, 25.0, 25.7, 26.15, 26.55, 26.6, 26.65, 26.75, 27.1),
}
_LIFT_V = {
    "lead-acid": (0.15, 0.16, 0.17, 0.22, 0.41, 0.665, 0.83, 1.52, 3.0),
    "lifepo4": (0.1, 0.1, 0.1, 0.1, 0.1, 0.11, 0.13, 0.2, 0.9),
}
_SAG_V_PER_C = {"lead-acid": 2.2, "lifepo4": 0.8}
_BULK_V = 28.4
_CELLS_IN_24_V = {"lead-acid": 12, "lifepo4": 8}

# From the time and the state of charge: what the inverter does, and its charger's limit in kW.
Rule = Callable[[datetime, float], tuple[Command, float]]


@dataclass(frozen=True)
class Snapshot:
    """What instruments on the plant would show."""

    time: datetime
    mode: Mode
    grid_present: bool
    pv_w: float
    load_w: float
    grid_w: float
    battery_w: float
    battery_v: float
    soc_pct: float
    grid_charging: bool
    totals: Energies


class LivePlant:
    """The plant catches up with its clock whenever it is read. Threads may share it."""

    def __init__(
        self,
        site: SiteSettings,
        clock: Clock,
        world: Callable[[datetime], Conditions],
        soc_pct: float = 50.0,
    ) -> None:
        lowest = site.battery.min_soc_pct
        self.site = site
        self.clock = clock
        self._world = world
        self._plant = Plant(site, soc_pct, Protection(lowest, lowest + 5, lowest / 2))
        self._rule: Rule = lambda *_: (Command(Mode.BYPASS), site.battery.grid_charge_kw)
        self._time = clock.now()
        self._totals = Energies()
        self._lock = threading.Lock()

    def obey(self, command: Command, grid_charge_kw: float) -> None:
        self.follow(lambda *_: (command, grid_charge_kw))

    def follow(self, rule: Rule) -> None:
        with self._lock:
            self._catch_up()
            self._rule = rule

    def look(self) -> Snapshot:
        with self._lock:
            self._catch_up()
            plant, conditions = self._plant, self._world(self._time)
            # Power is the energy of a very short step, which is then taken back.
            soc_pct = plant.soc_pct
            flow = plant.step(self._command(), conditions, _GLIMPSE_HOURS)
            plant.soc_pct = soc_pct
            to_w = 1000 / _GLIMPSE_HOURS
            battery_w = (flow.discharge - flow.charge) * to_w
            return Snapshot(
                time=self._time,
                mode=plant.mode,
                grid_present=conditions.grid_present,
                pv_w=flow.pv * to_w,
                load_w=flow.load * to_w,
                grid_w=(flow.imported - flow.exported) * to_w,
                battery_w=battery_w,
                battery_v=self._battery_v(soc_pct, battery_w),
                soc_pct=soc_pct,
                grid_charging=flow.grid_charge > 0,
                totals=self._totals,
            )

    def _command(self) -> Command:
        command, self._plant.grid_charge_kw = self._rule(self._time, self._plant.soc_pct)
        return command

    def _catch_up(self) -> None:
        now = self.clock.now()
        while self._time < now:
            step = min(_LONGEST_STEP, now - self._time)
            conditions = self._world(self._time + step / 2)
            self._totals += self._plant.step(self._command(), conditions, step / HOUR)
            self._time += step

    def _battery_v(self, soc_pct: float, battery_w: float) -> float:
        battery, chemistry = self.site.battery, self._chemistry
        rate_c = battery_w / 1000 / battery.capacity_kwh
        volts = float(np.interp(soc_pct, _SOC_PCT, _REST_V[chemistry]))
        if rate_c >= 0:
            volts -= _SAG_V_PER_C[chemistry] * rate_c
        else:
            lift_v = float(np.interp(soc_pct, _SOC_PCT, _LIFT_V[chemistry]))
            volts = min(_BULK_V, volts + lift_v * math.log1p(-rate_c / 0.005))
        return volts * self._cells / _CELLS_IN_24_V[chemistry]

    @property
    def bank_v(self) -> int:
        """The class of the bank: 12, 24 or 48."""
        return 12 * round(2 * self._cells / _CELLS_IN_24_V[self._chemistry])

    @property
    def _chemistry(self) -> str:
        return self.site.battery.chemistry or "lifepo4"

    @property
    def _cells(self) -> int:
        battery = self.site.battery
        nominal_v = battery.nominal_voltage_v or 24
        if self._chemistry == "lead-acid":
            return battery.cells_in_series or 6 * round(nominal_v / 12)
        return battery.cells_in_series or round(nominal_v / 3.2 + 0.01)  # 24 V is 8 cells
