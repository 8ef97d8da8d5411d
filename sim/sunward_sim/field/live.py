"""The plant on a clock, behind the registers of SunSpec inverters and a weather sensor."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from sunward_core.clock import DAY_S, Clock, to_unix
from sunward_sim.emulators.modbus import Unit
from sunward_sim.emulators.sunspec import Generation, SunSpecUnit
from sunward_sim.emulators.weather_sensor import Weather, WeatherSensorUnit
from sunward_sim.field.faults import Defect, Fault
from sunward_sim.field.layout import StringPlant
from sunward_sim.field.rows import WEATHER_DEVICE
from sunward_sim.field.run import FieldRun, simulate

SENSOR_PROFILE = Path(__file__).parent / "weather-sensor.toml"  # as its owner would write it

_STEP_S = 60
_GROUND_FAULT = 1


class LiveField:
    """Threads may share this plant.

    field = LiveField(plant, clock)
    with serve_tcp(TcpLine(field.units)) as port:
        devices = field.device_tables(f"modbus-{port}")
        fault = field.inject("open", "inverter1", 3)
        field.repair(fault)
    """

    def __init__(self, plant: StringPlant, clock: Clock, faults: Sequence[Fault] = ()) -> None:
        self.plant = plant
        self._clock = clock
        self._faults = list(faults)
        self._lock = threading.Lock()
        self._counted_s = to_unix(clock.now()) // _STEP_S * _STEP_S
        self._energy_wh = np.full(len(plant.inverters), 1e6)
        self._run = self._day_from(self._counted_s)
        count = len(plant.inverters)
        self.units: dict[int, Unit] = {
            index + 1: SunSpecUnit(partial(self._generation, index)) for index in range(count)
        }
        self.units[count + 1] = WeatherSensorUnit(self._weather)

    def device_tables(self, port: str) -> list[dict[str, object]]:
        """The [[device]] tables of a site file that reads `units` on one line."""
        devices = [(inverter.name, "sunspec", "pv") for inverter in self.plant.inverters]
        devices.append((WEATHER_DEVICE, str(SENSOR_PROFILE), "other"))
        return [
            {"name": name, "model": model, "role": role, "port": port, "address": address}
            for address, (name, model, role) in enumerate(devices, 1)
        ]

    def inject(
        self, defect: Defect, inverter: str, string: int | None = None, size: float = 1.0
    ) -> Fault:
        """Start a fault from this minute on."""
        with self._lock:
            self._catch_up()
            fault = Fault(defect, inverter, string, self._counted_s, None, size)
            if not any(fault.strikes(each) for each in self.plant.inputs):
                raise ValueError(f"The plant has no input {string} on {inverter}.")
            self._faults.append(fault)
            self._run = self._day_from(self._counted_s)
        return fault

    def repair(self, fault: Fault) -> None:
        with self._lock:
            self._catch_up()
            self._faults[self._faults.index(fault)] = replace(fault, end_s=self._counted_s)
            self._run = self._day_from(self._counted_s)

    def _generation(self, index: int) -> Generation:
        name = self.plant.inverters[index].name
        rows = [each.inverter == name for each in self.plant.inputs]
        with self._lock:
            step, run = self._catch_up(), self._run
            return Generation(
                amps=run.amps[rows, step].tolist(),
                volts=run.volts[rows, step].tolist(),
                ac_w=run.ac_w[index, step],
                energy_wh=self._energy_wh[index],
                events=_GROUND_FAULT if run.is_down(name)[step] else 0,
            )

    def _weather(self) -> Weather:
        with self._lock:
            step, run = self._catch_up(), self._run
            return Weather(run.poa_w_m2[step], run.module_c[step], run.air_c[step])

    def _catch_up(self) -> int:
        """Count the energy up to now, and give the present step of the run."""
        now_s = max(to_unix(self._clock.now()) // _STEP_S * _STEP_S, self._counted_s)
        while True:
            times_s = self._run.times_s
            passed = (times_s >= self._counted_s) & (times_s < now_s)
            self._energy_wh += self._run.ac_w[:, passed].sum(1) * _STEP_S / 3600
            self._counted_s += _STEP_S * int(passed.sum())
            if now_s <= times_s[-1]:
                return int(np.searchsorted(times_s, now_s))
            self._run = self._day_from(self._counted_s)

    def _day_from(self, start_s: int) -> FieldRun:
        end_s = start_s + DAY_S
        return simulate(self.plant, start_s, end_s, self._faults, step_s=_STEP_S, gaps=False)
