"""Two equal groups in different positions give a flatter day. This finds the best pairs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.weather import Plane

_MOST_LISTED = 12
_MOST_IN_FRONT = 40


@dataclass(frozen=True)
class Positions:
    planes: list[Plane]
    energy: Floats  # of each
    hours: Floats  # through the window of evenness
    power: Floats | None  # a row for each, at those hours; None if only energies are known


class Pairs(NamedTuple):
    """Each array has a value for each pair. Figures are of the two groups' sum."""

    first: Ints
    second: Ints
    energy: Floats
    peak: Floats
    start: Floats
    end: Floats

    @property
    def evenness(self) -> Floats:
        """This is the paper's d."""
        return np.asarray((self.start + self.end) / np.where(self.peak > 0, 2 * self.peak, np.inf))


class Choice(NamedTuple):
    """Each number is an index into the arrays of `Pairs`."""

    flattest: list[int]  # within k of the best and more even than b, by energy times evenness
    meets_evenness: bool  # if no pair does, `flattest` ignores b
    most_energy: int | None  # of those more even than b
    most_even: int  # of those within k of the best
    front: list[int]  # than which none has both more energy and more evenness


def all_pairs(positions: Positions, anchor: int | None = None) -> Pairs:
    """A position may pair with itself."""
    assert positions.power is not None
    power, count = positions.power, len(positions.planes)
    if anchor is None:
        first, second = np.triu_indices(count)
        peak = np.concatenate([(power[at] + power[at:]).max(1) for at in range(count)])
    else:
        first, second = np.full(count, anchor), np.arange(count)
        peak = (power[anchor] + power).max(1)
    sums = (each[first] + each[second] for each in (positions.energy, power[:, 0], power[:, -1]))
    energy, start, end = sums
    return Pairs(first, second, energy, peak, start, end)


def choose(pairs: Pairs, least_energy: float, least_evenness: float) -> Choice:
    energy, evenness = pairs.energy, pairs.evenness
    has_energy, is_even = energy >= least_energy * energy.max(), evenness > least_evenness
    meets = bool((has_energy & is_even).any())
    kept = np.flatnonzero(has_energy & is_even if meets else has_energy)
    by_energy = np.lexsort((-evenness, -energy))
    best_so_far = np.maximum.accumulate(evenness[by_energy])
    front = by_energy[np.diff(best_so_far, prepend=-1) > 0]
    shown = np.unique(np.linspace(0, front.size - 1, _MOST_IN_FRONT).round().astype(int))
    return Choice(
        flattest=kept[
            np.argsort(-(energy * evenness)[kept], kind="stable")[:_MOST_LISTED]
        ].tolist(),
        meets_evenness=meets,
        most_energy=int(np.where(is_even, energy, -1).argmax()) if is_even.any() else None,
        most_even=int(np.where(has_energy, evenness, -1).argmax()),
        front=front[shown].tolist(),
    )
