"""How a plant is built: inverters, their trackers and strings, and what stands in their light."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sunward_sim.field.circuit import MODULE_W
from sunward_sim.field.weather import CLIMATES, Climate


@dataclass(frozen=True)
class Obstacle:
    """An obstacle is placed as a string sees it, so its shade moves with the season."""

    azimuth_deg: float
    width_deg: float
    height_deg: float
    reach: float  # the share of the string's modules that its shadow can cover


@dataclass(frozen=True)
class Input:
    """One of an inverter's inputs, and the string on it."""

    inverter: str
    number: int  # from 1
    tracker: int  # inputs of one tracker are in parallel
    modules: int  # 0: nothing is wired to it
    tilt_deg: float
    azimuth_deg: float
    obstacles: tuple[Obstacle, ...] = ()

    @property
    def name(self) -> str:
        return f"string{self.number}"


@dataclass(frozen=True)
class Inverter:
    name: str
    limit_w: float  # of DC power; above it, it clips
    inputs: tuple[Input, ...]


@dataclass(frozen=True)
class StringPlant:
    """`seed` also sets the clouds, the mismatch, the sensors' errors and the gaps."""

    seed: int
    climate: Climate
    inverters: tuple[Inverter, ...]
    tilt_deg: float  # of the main plane, which faces south and holds the weather sensor
    soiling_per_day: float  # the share of light that a dry day costs

    @property
    def inputs(self) -> list[Input]:
        return [each for inverter in self.inverters for each in inverter.inputs]

    @property
    def kwp(self) -> float:
        return sum(each.modules for each in self.inputs) * MODULE_W / 1000


def build_plant(seed: int, strings: int = 20, climate: str = "greensboro") -> StringPlant:
    """A plant with this many wired strings. The first inverter always faces south."""
    chance, place = np.random.default_rng([seed, 0]), CLIMATES[climate]
    tilt_deg = round(place.latitude * chance.uniform(0.55, 0.85))
    count = max(round(strings / chance.uniform(8, 13)), 1)
    inverters = []
    for index, share in enumerate(np.array_split(np.arange(strings), count)):
        planes = [(tilt_deg, 180.0)]
        if index and (draw := chance.random()) < 0.35:
            planes = [(15, 90.0), (15, 270.0)] if draw < 0.2 else [(20, chance.uniform(130, 230))]
        inverters.append(_inverter(f"inverter{index + 1}", share.size, planes, chance))
    return StringPlant(seed, place, tuple(inverters), tilt_deg, chance.uniform(0.0005, 0.002))


def _inverter(
    name: str, strings: int, planes: list[tuple[int, float]], chance: Generator
) -> Inverter:
    width, usual = int(chance.choice([1, 2, 2, 2, 3])), int(chance.integers(16, 21))
    # The row in front shades each table's lower string when the sun is low.
    row = Obstacle(180, 150, chance.uniform(8, 18), 1.0) if chance.random() < 0.4 else None
    inputs: list[Input] = []
    while strings:
        tracker = len(inputs) // width
        tilt_deg, azimuth_deg = planes[tracker % len(planes)]
        modules = usual - (int(chance.integers(1, 4)) if chance.random() < 0.12 else 0)
        wired = min(strings, width - (width > 1 and chance.random() < 0.25))
        strings -= wired
        for place in range(width):
            obstacles = [row] if row and len(inputs) % 2 else []
            if chance.random() < 0.15:
                obstacles.append(_tree(chance))
            plane = tilt_deg + chance.normal(0, 0.7), azimuth_deg + chance.normal(0, 1)
            count = modules if place < wired else 0
            inputs.append(Input(name, len(inputs) + 1, tracker, count, *plane, tuple(obstacles)))
    peak_w = MODULE_W * sum(each.modules for each in inputs)
    return Inverter(name, round(peak_w / chance.uniform(1.05, 1.4), -2), tuple(inputs))


def _tree(chance: Generator) -> Obstacle:
    """Place a tree, a mast or a wall. Nobody builds right behind a tall one."""
    aside_deg = chance.uniform(15, 90) * chance.choice([-1, 1])
    reach = min(chance.uniform(0.1, 1.5), 1)
    return Obstacle(180 + aside_deg, chance.uniform(10, 40), chance.uniform(18, 45), reach)
