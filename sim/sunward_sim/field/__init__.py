"""A simulated plant of many strings, with faults whose truth is known.

    plant = build_plant(seed=1, strings=20)
    faults = [Fault("weak", "inverter1", 3, start_s + 5 * 86_400, size=0.2)]  # or random_faults()
    run = simulate(plant, start_s, start_s + 30 * 86_400, faults)
    run.amps, run.volts  # a row for each of plant.inputs
    interval_rows(run)  # as an agent would send them

`LiveField` runs the same plant on a clock, behind Modbus. Nothing here is shared with the
diagnostics that it checks.
"""

from sunward_sim.field.faults import Fault, random_faults
from sunward_sim.field.layout import Input, Inverter, StringPlant, build_plant
from sunward_sim.field.live import LiveField
from sunward_sim.field.rows import WEATHER_DEVICE, interval_rows
from sunward_sim.field.run import FieldRun, simulate
from sunward_sim.field.weather import CLIMATES, Climate

__all__ = [
    "CLIMATES",
    "WEATHER_DEVICE",
    "Climate",
    "Fault",
    "FieldRun",
    "Input",
    "Inverter",
    "LiveField",
    "StringPlant",
    "build_plant",
    "interval_rows",
    "random_faults",
    "simulate",
]
