"""A run as the interval rows that an agent would have sent."""

import math

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.records import PLANT, Row
from sunward_sim.field.run import FieldRun

WEATHER_DEVICE = "weather"


def interval_rows(run: FieldRun, price: float | None = None) -> list[Row]:
    """Give the rows of the inverters, the sensor and the plant, oldest first. A gap has no row."""
    hours = run.step_s / 3600
    weather = {"poa_w_m2": run.poa_w_m2, "module_temp_c": run.module_c, "air_temp_c": run.air_c}
    devices = {WEATHER_DEVICE: weather, PLANT: {"pv_wh": run.ac_w.sum(0) * hours}}
    if price is not None:
        devices[PLANT]["price"] = np.full(run.times_s.size, price)
    for inverter, ac_w in zip(run.plant.inverters, run.ac_w, strict=True):
        fault = run.is_down(inverter.name).astype(float)
        devices[inverter.name] = {"pv_w": ac_w, "fault": fault}
    for each, amps, volts in zip(run.plant.inputs, run.amps, run.volts, strict=True):
        measured = {"a": amps, "v": volts, "w": amps * volts}
        devices[each.inverter] |= {f"{each.name}_{unit}": row for unit, row in measured.items()}
    rows = [row for device, fields in devices.items() for row in _rows(run, device, fields)]
    return sorted(rows, key=lambda row: row.time_s)


def _rows(run: FieldRun, device: str, fields: dict[str, Floats]) -> list[Row]:
    table = np.round(list(fields.values()), 2).T.tolist()
    return [
        Row("intervals", device, time_s, dict(zip(fields, values, strict=True), coverage=1.0))
        for time_s, values in zip(run.times_s.tolist(), table, strict=True)
        if not math.isnan(values[0])
    ]
