"""A stretch of a plant's life, as its imperfect instruments and logger record it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S
from sunward_sim.field.circuit import MODULE_A
from sunward_sim.field.faults import Fault
from sunward_sim.field.layout import StringPlant
from sunward_sim.field.physics import inverter_dc, module_c
from sunward_sim.field.weather import Sky, wander

_EFFICIENCY = 0.975
_YEAR_S = 365 * DAY_S


@dataclass(frozen=True)
class FieldRun:
    """A column for each step. NaN is a gap."""

    plant: StringPlant
    faults: tuple[Fault, ...]
    times_s: Ints  # each step's start
    step_s: int
    amps: Floats  # a row for each of the plant's inputs
    volts: Floats
    ac_w: Floats  # a row for each inverter
    poa_w_m2: Floats
    module_c: Floats
    air_c: Floats
    sky: Sky  # the truth

    def is_down(self, inverter: str) -> Bools:
        stops = [
            fault.sizes(self.times_s)
            for fault in self.faults
            if fault.defect == "inverter_down" and fault.inverter in ("", inverter)
        ]
        return sum(stops, np.zeros(self.times_s.size)) > 0


def simulate(
    plant: StringPlant,
    start_s: int,
    end_s: int,
    faults: Sequence[Fault] = (),
    *,
    step_s: int = 900,
    gaps: bool = True,
) -> FieldRun:
    """The same arguments give the same run, and a fault changes nothing but what it strikes."""
    times_s = np.arange(start_s, end_s, step_s)
    sky = Sky(plant.climate, plant.seed, times_s, step_s)
    logged = []
    for index in range(len(plant.inverters)):
        amps, volts = inverter_dc(plant, index, sky, times_s, step_s, faults)
        meter = 1 + 0.001 * wander(times_s, step_s, plant.seed, 13, index)
        ac_w = np.round(_EFFICIENCY * (amps * volts).sum(0) * meter)
        logged.append(np.vstack([*_sensed(plant, index, times_s, amps, volts, faults), ac_w]))
    weather = _weather(plant, sky, start_s)
    if gaps:
        for device, values in enumerate([weather, *logged]):
            _spoil(values, times_s, plant.seed, device)
    amps, volts = np.hstack([values[:-1].reshape(2, -1, times_s.size) for values in logged])
    ac_w = np.array([values[-1] for values in logged])
    poa_w_m2, back_c, air_c = weather
    return FieldRun(
        plant, tuple(faults), times_s, step_s, amps, volts, ac_w, poa_w_m2, back_c, air_c, sky
    )


def _sensed(
    plant: StringPlant,
    index: int,
    times_s: Ints,
    amps: Floats,
    volts: Floats,
    faults: Sequence[Fault],
) -> tuple[Floats, Floats]:
    inputs, column = plant.inverters[index].inputs, (len(amps), 1)
    build = np.random.default_rng([plant.seed, 5, index])
    noise = np.random.default_rng([plant.seed, 6, index, times_s[0]])
    is_empty = np.array([[not each.modules] for each in inputs])
    # An empty input picks up some of its neighbours' current.
    phantom = is_empty * build.uniform(-0.03, 0.05, column).clip(0) * amps.max(0)
    read_a = (amps + phantom) * build.normal(1, 0.01, column) + build.normal(0, 0.02, column)
    read_a += noise.normal(0, 1, amps.shape) * (0.01 + 0.005 * amps)
    for fault in faults:
        rows = np.array([fault.strikes(each) for each in inputs])
        if fault.defect == "offset":
            read_a[rows] += MODULE_A * fault.sizes(times_s)
        elif fault.defect == "stuck":
            read_a[np.ix_(rows, fault.sizes(times_s) > 0)] = MODULE_A * fault.size
    # A tracker has one voltmeter, and never sits quite still.
    trackers = [each.tracker for each in inputs]
    read_v = volts * (build.normal(1, 0.004, column) + noise.normal(0, 0.003, amps.shape))[trackers]
    is_awake = volts.any(0)
    return np.round(read_a.clip(0) * is_awake, build.choice([1, 2])), np.round(read_v, 1)


def _weather(plant: StringPlant, sky: Sky, start_s: int) -> Floats:
    """The sensor has half the soiling of the modules, and no snow."""
    build = np.random.default_rng([plant.seed, 7])
    noise = np.random.default_rng([plant.seed, 8, start_s]).normal(0, 1, (3, sky.ghi.size))
    direct, diffuse = sky.on_plane(plant.tilt_deg + build.normal(0, 1), 180, sky.clouds(0))
    gain = build.normal(1, 0.02) * (1 - plant.soiling_per_day * sky.dust_days / 2)
    light = (direct + diffuse) * gain * (1 + 0.005 * noise[0])
    back_c = module_c(sky, direct + diffuse) + build.normal(-1, 1) + 0.4 * noise[1]
    return np.round([light, back_c, sky.air_c + 0.2 * noise[2]], 1)


def _spoil(values: Floats, times_s: Ints, seed: int, device: int) -> None:
    """The logger repeats its last row, loses single rows, and loses one device or all of them."""
    for first, end in _spells(times_s, 3, 2 * 3600, seed, 9, device):
        values[:, first:end] = values[:, first : first + 1]
    for spells in (
        _spells(times_s, 150, 900, seed, 10, device),
        _spells(times_s, 6, 4 * 3600, seed, 11, device),
        _spells(times_s, 8, 6 * 3600, seed, 12),
    ):
        for first, end in spells:
            values[:, first:end] = np.nan


def _spells(times_s: Ints, per_year: int, usual_s: int, *seed: int) -> Ints:
    """Give the first step of each spell, and the step after it."""
    spells = []
    for year in range(times_s[0] // _YEAR_S - 1, times_s[-1] // _YEAR_S + 1):
        chance = np.random.default_rng([*seed, year])
        starts_s = (year + chance.random(per_year)) * _YEAR_S
        spells.append(np.c_[starts_s, starts_s + usual_s * chance.lognormal(0, 1, per_year)])
    return np.searchsorted(times_s, np.vstack(spells))
