"""Strings in parallel on a tracker, and the point at which their inverter holds them.

A module is an ideal diode whose soft knee stands for its resistances: 10.4 A and 41 V open, and
9.6 A at 34 V. Arrays have a row for each string and a column for each step.
"""

from dataclasses import dataclass

import numpy as np

from sunward_core.arrays import Bools, Floats

MODULE_W = 326.0
MODULE_A = 9.6
_SHORT_CIRCUIT_A, _OPEN_V, _KNEE_V = 10.4, 41.0, 2.75
_BYPASS_V = 1.2  # across a module's three diodes
_SWEEP = np.linspace(0.45, 0.9, 7)  # of the open-circuit voltage


@dataclass(frozen=True)
class Curves:
    """Each string's current against voltage, in two branches: with its shaded modules bypassed,
    and with all modules at the current of the shaded ones."""

    photo_a: Floats  # by branch, string and step
    open_v: Floats
    knee_v: Floats

    def amps(self, volts: Floats) -> Floats:
        """Current that would flow back into a string is left out: it is small, and reads as 0."""
        diode = np.exp(np.minimum((volts - self.open_v) / self.knee_v, 0))
        amps: Floats = (self.photo_a * (1 - diode)).max(0)
        return amps

    def watts(self, volts: Floats) -> Floats:
        watts: Floats = volts * self.amps(volts).sum(0)
        return watts

    def at(self, steps: Bools) -> "Curves":
        return Curves(self.photo_a[..., steps], self.open_v[..., steps], self.knee_v[..., steps])

    @property
    def idle_v(self) -> Floats:
        """Give the voltage with no load."""
        volts: Floats = (self.open_v * (self.photo_a > 0)).max((0, 1))
        return volts

    def best_v(self) -> Floats:
        """Find the highest peak of power: by a sweep, and then a climb in ever smaller steps."""
        idle_v = self.idle_v
        powers = np.array([self.watts(share * idle_v) for share in _SWEEP])
        volts: Floats = _SWEEP[powers.argmax(0)] * idle_v
        best_w = powers.max(0)
        for step in (0.04, -0.04, 0.02, -0.02, 0.01, -0.01, 0.005, -0.005):
            tried_w = self.watts(tried_v := volts + step * idle_v)
            volts, best_w = np.where(tried_w > best_w, tried_v, volts), np.maximum(tried_w, best_w)
        return volts


def curves(
    modules: Floats, light_w_m2: Floats, cell_c: Floats, shaded: Floats, shade_w_m2: Floats
) -> Curves:
    """`shaded` is the share of the modules that get only `shade_w_m2`."""
    suns = np.stack([light_w_m2, shade_w_m2]) / 1000
    warmer_c = cell_c - 25
    module_v = _OPEN_V * (1 - 0.003 * warmer_c) + 1.7 * np.log(np.maximum(suns, 1e-4))
    lit, dark = modules * (1 - shaded), modules * shaded
    open_v = np.stack(
        [lit * module_v[0] - dark * _BYPASS_V, lit * module_v[0] + dark * module_v[1]]
    )
    knee_v = np.stack([np.maximum(lit, 0.1), np.maximum(modules, 0.1)]) * _KNEE_V
    return Curves(_SHORT_CIRCUIT_A * suns * (1 + 0.0005 * warmer_c), open_v, knee_v)


def operate(trackers: list[Curves], limit_w: Floats) -> list[Floats]:
    """Each tracker's voltage. Over its limit, an inverter moves them all towards open circuit."""
    volts = [tracker.best_v() for tracker in trackers]
    over = sum(t.watts(v) for t, v in zip(trackers, volts, strict=True)) > limit_w
    held = [(t.at(over), v[over], t.idle_v[over]) for t, v in zip(trackers, volts, strict=True)]
    way = np.ones(over.sum())
    for halving in range(1, 13):
        tried = way - 0.5**halving
        total_w = sum(t.watts(best + tried * (idle - best)) for t, best, idle in held)
        way = np.where(total_w <= limit_w[over], tried, way)
    for tracker_v, (_, best, idle) in zip(volts, held, strict=True):
        tracker_v[over] = best + way * (idle - best)
    return volts
