"""Least-squares Monte Carlo (Longstaff and Schwartz, 2001), backwards over the steps.

Each future is followed whole, so a dull morning goes with its dull afternoon. But its choices
are made on a fit over all futures, which knows only the signs so far: no future is foreseen.
"""

from dataclasses import dataclass

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.records import Mode
from sunward_edge.control.optimal.signs import Signs
from sunward_edge.control.optimal.stages import Stages, Table

_BATTERY, _BYPASS, _CHARGE = (mode.code for mode in Mode)
# What the signs do not explain of a future's cost fades as it is carried back. With few futures
# it is mostly chance, and would drown the differences between the modes.
_SURPRISE_KEPT_PER_HOUR = 0.65


@dataclass(frozen=True)
class Solution:
    levels_pct: Floats
    costs: Table  # [step, mode, sign, level]: from this step to the horizon
    targets: Table  # [step, sign, level]: least at the level up to which charging pays

    def mode_costs(self, step: int, signs: Floats, soc_pct: float) -> Floats:
        levels = self.levels_pct
        place = min(max((soc_pct - levels[0]) / (levels[1] - levels[0]), 0.0), levels.size - 1.0)
        below = min(int(place), levels.size - 2)
        shares = np.array([below + 1 - place, place - below])
        return np.asarray(self.costs[step, :, :, below : below + 2] @ shares @ signs)

    def targets_pct(self, step: int, signs: Floats, tolerance: float) -> Floats:
        """The levels, lowest first, that are within `tolerance` of the best one to charge to."""
        costs = signs @ self.targets[step]
        return np.asarray(self.levels_pct[costs <= costs.min() + tolerance])


def solve(stages: Stages, signs: Signs, switch_costs: Floats) -> Solution:
    """`switch_costs` is indexed [mode before, mode after]."""
    steps, futures, levels = stages.bypass_to.shape
    shape = (len(Mode), futures, levels)
    kept = np.float32(_SURPRISE_KEPT_PER_HOUR**stages.hours)
    level = np.arange(levels, dtype=np.float32)
    switch = np.empty((len(Mode), *shape), dtype=np.float32)
    switch[:] = switch_costs.T[:, :, None, None]
    row_starts = np.arange(np.prod(shape), dtype=np.float32).reshape(shape) - level
    costs = np.empty((steps, len(Mode), signs.fit.shape[1], levels), dtype=np.float32)
    targets = np.empty((steps, *costs.shape[2:]), dtype=np.float32)
    to, rise = np.empty(shape, dtype=np.float32), np.zeros(np.prod(shape), dtype=np.float32)
    ahead = np.broadcast_to(stages.end_cost, shape).copy()  # [mode before, future, level]

    for step in range(steps - 1, -1, -1):
        fit, seen, price = signs.fit[step], signs.of_futures[step], stages.charge_price[step]
        ahead += stages.holding_cost
        target = np.matmul(fit, ahead[_CHARGE], out=targets[step])
        target[0] += price * level
        goal = (seen @ target).argmin(axis=1).astype(np.float32)[:, None]
        to[_BATTERY], to[_BYPASS] = stages.battery_to[step], stages.bypass_to[step]
        np.maximum(np.minimum(stages.charge_to[step], goal), to[_BYPASS], out=to[_CHARGE])

        flat, whole = ahead.ravel(), np.trunc(to)
        np.subtract(flat[1:], flat[:-1], out=rise[:-1])
        below = (whole + row_starts).astype(np.intp)
        cost = flat.take(below) + (to - whole) * rise.take(below)
        cost[_BATTERY] += stages.battery_cost[step]
        cost[_BYPASS:] += stages.bypass_cost[step]
        cost[_CHARGE] += price * (to[_CHARGE] - to[_BYPASS])

        guess = seen @ np.matmul(fit, cost, out=costs[step])
        ahead = _chosen(guess, (cost - guess) * kept, switch)
    return Solution(stages.levels_pct, costs, targets)


def _chosen(guess: Table, surprise: Table, switch: Table) -> Table:
    """From each mode before, the true cost of the mode that is guessed to cost least."""
    battery, bypass, charge = guess[:, None] + switch
    least = np.minimum(battery, bypass)
    # Multiplying by a mask is several times faster than np.where.
    error = surprise[_BATTERY] + (bypass < battery) * (surprise[_BYPASS] - surprise[_BATTERY])
    error += (charge < least) * (surprise[_CHARGE] - error)
    return np.asarray(np.minimum(least, charge) + error)
