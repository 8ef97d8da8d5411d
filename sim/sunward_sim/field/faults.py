"""What goes wrong, when, and how badly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S
from sunward_sim.field.layout import Input, StringPlant

Defect = Literal[
    "open",
    "weak",
    "shorted",
    "intermittent",
    "stuck",
    "offset",
    "shade",
    "dirt",
    "inverter_down",
    "low_yield",
]
_DIRT_GROWS_S = 25 * DAY_S
_SIZES: dict[Defect, tuple[float, float]] = {
    "open": (1, 1),
    "weak": (0.05, 0.5),
    "shorted": (0.05, 0.3),
    "intermittent": (0.08, 0.4),
    "stuck": (0.2, 0.9),
    "offset": (0.05, 0.25),
    "dirt": (0.1, 0.3),
    "shade": (0.3, 1),
}
_HEALTHY_START_S = 21 * DAY_S
_REST_S = 14 * DAY_S


@dataclass(frozen=True)
class Fault:
    """`size` is a share:

    - weak, low_yield: of the light's current that is lost;
    - dirt: the same, reached after 25 days of growth; rain does not shift it;
    - shorted: of the string's modules, to the nearest bypass diode;
    - intermittent: of the time for which the contact is open;
    - stuck, offset: of a module's rated current, that the sensor shows or adds;
    - shade: of the modules that a new obstacle shades in the morning.
    """

    defect: Defect
    inverter: str  # "" is all of them
    string: int | None  # the input's number; None is all of them
    start_s: int
    end_s: int | None = None  # the repair
    size: float = 1.0

    @property
    def kind(self) -> str:
        """What a finding should call it."""
        return "sensor" if self.defect in ("stuck", "offset") else self.defect

    def strikes(self, each: Input) -> bool:
        return self.inverter in ("", each.inverter) and self.string in (None, each.number)

    def sizes(self, times_s: Ints) -> Floats:
        """Give the fault's size at each time: 0 before it starts, and after its repair."""
        lasts = (times_s >= self.start_s) & (times_s < (self.end_s or np.inf))
        grown = (times_s - self.start_s) / _DIRT_GROWS_S if self.defect == "dirt" else 1.0
        sizes: Floats = self.size * np.minimum(grown, 1) * lasts
        return sizes

    def reaches_s(self, size: float) -> int | None:
        """Tell when the fault first reaches this size, if it ever does."""
        if abs(self.size) < size:
            return None
        growing_s = _DIRT_GROWS_S * size / self.size if self.defect == "dirt" else 0
        time_s = self.start_s + round(growing_s)
        return time_s if time_s < (self.end_s or np.inf) else None


def random_faults(plant: StringPlant, start_s: int, end_s: int, count: int) -> list[Fault]:
    """Up to `count` faults of strings and inverters, the kinds in turn, each repaired in time.

    The first three weeks are healthy. A tracker has one fault at a time, so that each finding has
    one right answer; an inverter may go down at any time.
    """
    chance = np.random.default_rng([plant.seed, 3])
    wired = [each for each in plant.inputs if each.modules]
    defects: list[Defect] = [*_SIZES, "weak", "inverter_down"]
    placed: list[tuple[object, Fault]] = []
    for _ in range(20 * count if end_s - start_s > _HEALTHY_START_S else 0):
        each = wired[chance.integers(len(wired))]
        begins_s = int(chance.integers(start_s + _HEALTHY_START_S, end_s))
        fault = _drawn(defects[len(placed) % len(defects)], each, begins_s, chance)
        spot = (each.inverter, fault.string and each.tracker)
        if len(placed) < count and not any(s == spot and _near(fault, f) for s, f in placed):
            placed.append((spot, fault))
    return sorted((fault for _, fault in placed), key=lambda fault: fault.start_s)


def _drawn(defect: Defect, each: Input, start_s: int, chance: Generator) -> Fault:
    if defect == "inverter_down":
        end_s = start_s + round(chance.uniform(1, 12) * DAY_S)
        return Fault(defect, each.inverter, None, start_s, end_s)
    lasts_s = round(chance.uniform(10, 45) * DAY_S) + (_DIRT_GROWS_S if defect == "dirt" else 0)
    size = float(np.exp(chance.uniform(*np.log(_SIZES[defect]))))  # small ones are commoner
    if defect == "offset" and chance.random() < 0.5:
        size = -size
    return Fault(defect, each.inverter, each.number, start_s, start_s + lasts_s, size)


def _near(one: Fault, other: Fault) -> bool:
    ends_s = min(one.end_s or np.inf, other.end_s or np.inf)
    return max(one.start_s, other.start_s) < ends_s + _REST_S
