"""A tracker's P-V curve and its global maximum are found for many frames at once.

A string's voltage is the sum of its tiers' voltages at one current, so each string is sampled by
current, densely where its curve bends. The strings' currents are then added at common voltages.
The best of those voltages is refined by a second, narrow sampling around it.

Modules in parallel count as that many at their mean light. They share a voltage, so only their
series resistance makes this inexact, by under a thousandth.
"""

from typing import NamedTuple

import numpy as np

from sunward_cloud.design.wiring.layout import String, Tracker
from sunward_cloud.design.wiring.module import Module
from sunward_core.arrays import Floats

Window = tuple[float, float]  # the voltages that a tracker can hold
ANY_VOLTAGE = (0.0, np.inf)

# Every peak lies a little under some tier's light current, where the curve bends sharply.
_KNEE = np.array([0.87, 0.92, 0.95, 0.97, 0.985, 0.995, 0.9995, 1.0005])
_MOST_KNEES = 24
_EVEN = np.linspace(-0.5, 1.01, 49)  # a shorter string beside a longer one takes current
_VOLTS = np.linspace(0, 1, 241)
_NEAR = np.linspace(-1, 1, 21)
_CELLS_AT_ONCE = 100_000


class Peaks(NamedTuple):
    """Each array has a value for each frame."""

    power_w: Floats
    volts: Floats
    open_v: Floats
    short_a: Floats


class _Chain:
    """It holds one string's curve in each frame."""

    def __init__(self, module: Module, string: String, light_w_m2: Floats) -> None:
        self._module = module
        self._sizes = np.array([len(tier) for tier in string], float)
        firsts = np.append(0, self._sizes.cumsum()[:-1]).astype(int)
        members = light_w_m2[:, [each for tier in string for each in tier]]
        self._light_a = module.light_a(np.add.reduceat(members, firsts, axis=1) / self._sizes)
        knees = np.sort(self._light_a * self._sizes)
        kept = np.unique(np.linspace(0, len(string) - 1, _MOST_KNEES).round().astype(int))
        bends = (knees[:, kept, None] * _KNEE).reshape(len(knees), -1)
        self.amps = np.sort(np.hstack([knees[:, -1:] * _EVEN, bends]))
        self.volts = self.volts_at(self.amps)

    def volts_at(self, amps: Floats) -> Floats:
        each_a = amps[:, None] / self._sizes[:, None]
        volts: Floats = self._module.volts(self._light_a[..., None], each_a).sum(1)
        return volts

    def amps_at(self, volts: Floats) -> Floats:
        return _each_row(-volts, -self.volts, self.amps)

    def exactly_at(self, volts: Floats) -> Floats:
        """Give the currents for a narrow range of voltages, which must be in rising order."""
        ends = self.amps_at(volts[:, [-1, 0]])
        reach = np.ptp(ends, axis=1, keepdims=True) / 2 + 0.004 * self.amps[:, -1:]
        amps = ends.mean(1, keepdims=True) + reach * _NEAR
        return _each_row(-volts, -self.volts_at(amps), amps)


def curve(module: Module, tracker: Tracker, light_w_m2: Floats) -> tuple[Floats, Floats]:
    """Give volts and amperes, a row for each frame. The light has a column for each module."""
    return _curve([_Chain(module, string, light_w_m2) for string in tracker])


def peaks(
    module: Module, tracker: Tracker, light_w_m2: Floats, window: Window = ANY_VOLTAGE
) -> Peaks:
    tiers = sum(map(len, tracker))
    at_once = max(_CELLS_AT_ONCE // (tiers * _VOLTS.size), 48)
    parts = np.array_split(light_w_m2, -(-len(light_w_m2) // at_once))
    return Peaks(*np.hstack([_peaks(module, tracker, part, window) for part in parts]))


def _curve(chains: list[_Chain]) -> tuple[Floats, Floats]:
    nothing = np.zeros((len(chains[0].amps), 1))
    volts = np.max([chain.volts_at(nothing) for chain in chains], 0) * _VOLTS
    return volts, np.sum([chain.amps_at(volts) for chain in chains], 0)


def _peaks(module: Module, tracker: Tracker, light_w_m2: Floats, window: Window) -> Floats:
    chains = [_Chain(module, string, light_w_m2) for string in tracker]
    volts, amps = _curve(chains)
    frames = np.arange(len(volts))

    def best(volts: Floats, amps: Floats) -> tuple[Floats, Floats]:
        power_w = np.where((volts >= window[0]) & (volts <= window[1]), volts * amps, 0)
        return power_w.max(1), volts[frames, power_w.argmax(1)]

    near = best(volts, amps)[1][:, None] * (1 + 0.025 * _NEAR)
    found = best(near, np.sum([chain.exactly_at(near) for chain in chains], 0))
    open_v = volts[frames, np.minimum((amps > 0).sum(1), _VOLTS.size - 1)]
    return np.array([*found, open_v, amps[:, 0]])


def _each_row(wanted: Floats, rising: Floats, values: Floats) -> Floats:
    """Do `np.interp` row by row, in one call: the rows are laid end to end."""
    shifts = (np.ptp(rising) + 1) * np.arange(len(rising))[:, None]
    inside = wanted.clip(rising[:, :1], rising[:, -1:])
    found: Floats = np.interp(inside + shifts, (rising + shifts).ravel(), values.ravel())
    return found
