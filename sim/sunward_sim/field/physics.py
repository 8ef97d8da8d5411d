"""The true currents and voltages of one inverter's strings."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_sim.field.circuit import curves, operate
from sunward_sim.field.faults import Fault
from sunward_sim.field.layout import Input, Obstacle, StringPlant
from sunward_sim.field.weather import Sky, wander

_EDGE_DEG = 4.0  # of the sun's travel, for a shadow to cross a string
_CONTACT_PERIOD_S = 1200
_START_W_M2 = 4.0


def module_c(sky: Sky, light_w_m2: Floats) -> Floats:
    """Give the module temperature by Faiman's model."""
    return sky.air_c + light_w_m2 / (25 + 6.84 * sky.wind_m_s)


def inverter_dc(
    plant: StringPlant, index: int, sky: Sky, times_s: Ints, step_s: int, faults: Sequence[Fault]
) -> tuple[Floats, Floats]:
    """Give the amperes and volts, by input and step."""
    inverter, clouds = plant.inverters[index], sky.clouds(index + 1)
    strings, closed = [], []
    for each in inverter.inputs:
        own, seed = [f for f in faults if f.strikes(each)], (plant.seed, 4, index, each.number)
        strings.append(_string(each, plant, sky, clouds, times_s, own, seed))
        closed.append(_closed_share(times_s, step_s, own, seed) * (each.modules > 0))
    states, contact = np.stack(strings, 1), np.array(closed)
    awake = (states[1] > _START_W_M2).any(0) | (sky.ghi > _START_W_M2)
    # Single precision halves the time, and is still far finer than any sensor.
    states, contact = states[..., awake].astype(np.float32), contact[:, awake]
    states[[1, 4]] *= contact > 0

    numbers = np.array([each.tracker for each in inverter.inputs])
    groups = [numbers == number for number in np.unique(numbers)]
    trackers = [curves(*states[:, rows]) for rows in groups]
    stops = [fault for fault in faults if fault.strikes(inverter.inputs[0])]
    is_down = _total(stops, "inverter_down", times_s[awake]) > 0
    held_v = operate(trackers, np.where(is_down, 0, inverter.limit_w))
    amps, volts = np.zeros((2, numbers.size, times_s.size))
    for rows, tracker, tracker_v in zip(groups, trackers, held_v, strict=True):
        amps[np.ix_(rows, awake)] = tracker.amps(tracker_v) * contact[rows] * ~is_down
        volts[np.ix_(rows, awake)] = tracker_v * contact[rows].max(0)
    return amps, volts


def _string(
    each: Input,
    plant: StringPlant,
    sky: Sky,
    clouds: Floats,
    times_s: Ints,
    faults: list[Fault],
    seed: tuple[int, ...],
) -> Floats:
    """A row for each argument of `curves`."""
    chance = np.random.default_rng(seed)
    direct, diffuse = sky.on_plane(each.tilt_deg, each.azimuth_deg, clouds)
    diffuse = diffuse * chance.normal(1, 0.015)  # each sees its own share of the sky
    cell_c = module_c(sky, (direct + diffuse) * chance.normal(1, 0.06))

    passed = chance.normal(1, 0.012) * (1 + 0.003 * wander(times_s, 5 * DAY_S, *seed, 1))
    passed *= 1 - plant.soiling_per_day * chance.uniform(0.75, 1.25) * sky.dust_days
    passed *= 1 - 0.97 * np.minimum(sky.snow * chance.uniform(0.6, 1.4), 1)
    for defect in ("weak", "dirt", "low_yield"):
        passed *= np.maximum(1 - _total(faults, defect, times_s), 0)

    shaded = _total(faults, "shade", times_s) * _shadow(Obstacle(130, 35, 60, 1), sky)
    for obstacle in each.obstacles:
        shaded = np.maximum(shaded, _shadow(obstacle, sky))
    lost = np.round(3 * each.modules * _total(faults, "shorted", times_s)) / 3
    modules = np.maximum(each.modules - lost, 0) * chance.normal(1, 0.004)
    in_shade = diffuse + direct * np.where(shaded > 0, 0.1, 1)
    return np.stack([modules, (direct + diffuse) * passed, cell_c, shaded, in_shade * passed])


def _shadow(obstacle: Obstacle, sky: Sky) -> Floats:
    """Give the share of the string's modules that are in the shadow."""
    inside_deg = obstacle.width_deg / 2 - np.abs(sky.azimuth_deg - obstacle.azimuth_deg)
    depth_deg = np.minimum(inside_deg, obstacle.height_deg - sky.elevation_deg)
    return obstacle.reach * np.clip(depth_deg / _EDGE_DEG, 0, 1)


def _closed_share(times_s: Ints, step_s: int, faults: list[Fault], seed: tuple[int, ...]) -> Floats:
    """Give the connected share of each step. A bad contact opens for minutes on end."""
    closed = np.where(_total(faults, "open", times_s) > 0, 0.0, 1.0)
    for fault in faults:
        if fault.defect == "intermittent":
            steps = fault.sizes(times_s) > 0
            minutes_s = times_s[steps, None] + np.arange(0, step_s, 60)
            strain = wander(minutes_s, _CONTACT_PERIOD_S, *seed, 2)
            closed[steps] *= (strain > NormalDist().inv_cdf(min(fault.size, 0.999))).mean(1)
    return closed


def _total(faults: Sequence[Fault], defect: str, times_s: Ints) -> Floats:
    return sum((f.sizes(times_s) for f in faults if f.defect == defect), np.zeros(times_s.size))
