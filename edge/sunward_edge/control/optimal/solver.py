"""The solver finds what each mode will cost from every step and level of charge to the horizon.

The method is least-squares Monte Carlo (Longstaff and Schwartz, 2001). A scenario is one whole
course of sun and load, so a dull morning goes with its dull afternoon. The table `ahead` holds the
cost from the next step to the end, by the mode before, the level of charge and the scenario. It
starts as the worth of the charge that is left at the end. Then, from the last step to the first:

1. The cost of too small a reserve for outages is added to `ahead`.
2. Each mode moves the charge to a new level, as `Stages` tabulates. Charging stops at the level
   where the price of one more level exceeds what that level is expected to save.
3. A mode's cost is that of the step itself, plus `ahead` interpolated at the new level.
4. These costs know their own scenario's future, and a real decision cannot. So they are fitted,
   over all scenarios, to the `Features`, which are made only of earlier steps. The fitted cost is
   the `guess`, and the rest is the `surprise`.
5. The mode with the least guess, plus the cost of the writes that switch to it, gives the new
   `ahead`. A fading share of the surprise is carried back with it.

The `Solution` keeps only the coefficients of the fits. Multiplied by the features that are really
measured, they give the `Choices` of a step, from which `choice.py` picks a command.
"""

from dataclasses import dataclass

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.records import Mode
from sunward_edge.control.optimal.features import Features
from sunward_edge.control.optimal.stages import Stages, Table

_BATTERY, _BYPASS, _CHARGE = (mode.code for mode in Mode)
# What the features do not explain of a scenario's cost fades as it is carried back. With few
# scenarios it is mostly chance, and would drown the differences between the modes.
_SURPRISE_KEPT_PER_HOUR = 0.65


@dataclass(frozen=True)
class Choices:
    """This is what the modes will cost from one step on, for one reading of the features."""

    levels_pct: list[float]
    costs: list[list[float]]  # [mode, level]
    target_costs: list[float]  # [level]: least at the level up to which charging pays

    def cost(self, mode: Mode, soc_pct: float) -> float:
        levels, costs = self.levels_pct, self.costs[mode.code]
        place = min(max((soc_pct - levels[0]) / (levels[1] - levels[0]), 0.0), len(levels) - 1)
        below = min(int(place), len(levels) - 2)
        return costs[below] + (place - below) * (costs[below + 1] - costs[below])

    def targets_pct(self, tolerance: float) -> list[float]:
        """List the levels, lowest first, that cost within `tolerance` of the best target."""
        most = min(self.target_costs) + tolerance
        pairs = zip(self.levels_pct, self.target_costs, strict=True)
        return [round(level_pct, 1) for level_pct, cost in pairs if cost <= most]


@dataclass(frozen=True)
class Solution:
    levels_pct: list[float]
    costs: Table  # [step, mode or target, level, feature]

    def choices(self, step: int, features: Floats) -> Choices:
        *costs, target_costs = (self.costs[step] @ features).tolist()
        return Choices(self.levels_pct, costs, target_costs)


def solve(stages: Stages, features: Features, switch_costs: Floats) -> Solution:
    """`switch_costs` is indexed [mode before, mode after]."""
    steps, levels, scenarios = stages.shape
    shape = (len(Mode), levels, scenarios)
    kept = np.float32(_SURPRISE_KEPT_PER_HOUR**stages.hours)
    level = np.arange(levels, dtype=np.float32)
    target_prices = stages.charge_price[:, None] * level
    switch = np.empty((len(Mode), *shape), dtype=np.float32)
    switch[:] = switch_costs.T[:, :, None, None]
    # Where each mode's and scenario's lowest level lies in a flat table.
    origins = (
        np.arange(np.prod(shape), dtype=np.float32).reshape(shape) - scenarios * level[:, None]
    )
    costs = np.empty((steps, len(Mode) + 1, levels, features.fit.shape[2]), dtype=np.float32)
    to, rise = np.empty(shape, dtype=np.float32), np.zeros(np.prod(shape), dtype=np.float32)
    ahead = np.broadcast_to(stages.end_cost, shape).copy()  # by the mode before
    has_reserve = stages.reserve_cost.any()

    for step, stage in stages.backwards():
        fit, seen = features.fit[step], features.of_scenarios[step]
        if has_reserve:
            ahead += stages.reserve_cost[step]
        target = np.matmul(ahead[_CHARGE], fit, out=costs[step, -1])
        target[:, 0] += target_prices[step]
        goal = (target @ seen).argmin(axis=0).astype(np.float32)
        to[_BATTERY], to[_BYPASS] = stage.battery_to, stage.bypass_to
        np.maximum(np.minimum(stage.charge_to, goal), to[_BYPASS], out=to[_CHARGE])

        flat, whole = ahead.ravel(), np.trunc(to)
        np.subtract(flat[scenarios:], flat[:-scenarios], out=rise[:-scenarios])
        below = (whole * scenarios + origins).astype(np.intp)
        cost = flat.take(below) + (to - whole) * rise.take(below)
        cost[_BATTERY] += stage.battery_cost
        cost[_BYPASS:] += stage.bypass_cost
        cost[_CHARGE] += stages.charge_price[step] * (to[_CHARGE] - to[_BYPASS])

        guess = np.matmul(cost, fit, out=costs[step, :-1]) @ seen
        battery, bypass, charge = guess[:, None] + switch
        ahead = np.minimum(np.minimum(battery, bypass), charge)
        ahead += kept * _of_best(guess, cost - guess)
    return Solution(stages.levels_pct.tolist(), costs)


def _of_best(guess: Table, surprise: Table) -> Table:
    """Pick the surprise of the mode that is guessed to cost least."""
    battery, bypass, charge = guess
    # Multiplying by a mask is several times faster than np.where.
    best = surprise[_BATTERY] + (bypass < battery) * (surprise[_BYPASS] - surprise[_BATTERY])
    best += (charge < np.minimum(battery, bypass)) * (surprise[_CHARGE] - best)
    return np.asarray(best)
