"""What an owner can do without Sunward: keep the battery full, or set the inverter's timer."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sunward_core.arrays import Ints, runs
from sunward_core.clock import DAY_S, from_unix
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_sim.backtest.charge_value import value_of_charge
from sunward_sim.backtest.world import World
from sunward_sim.plant import Plant

TIMER, KEEP_FULL = "timer", "keep-full"

_CHEAP, _LONG_WAIT, _SHORT_WAIT, _OTHER = range(4)
_LEVELS = 9
_UNSERVED = 20.0  # times the highest price, or a timer would save by leaving the home dark


@dataclass(frozen=True)
class FixedSettings:
    """A command for each step, which the inverter follows by itself."""

    start_s: int
    step_s: int
    commands: list[Command]

    def at(self, time_s: int) -> Command:
        return self.commands[(time_s - self.start_s) // self.step_s]


def keep_full(world: World) -> FixedSettings:
    commands = [Command(Mode.CHARGE, 100.0)] * world.times_s.size
    return FixedSettings(int(world.times_s[0]), world.step_s, commands)


def best_timer(site: SiteSettings, world: World, steps: range, soc_pct: float) -> FixedSettings:
    """In the cheap hours the grid carries the load and charges to one level.

    The battery runs in the others, but while it waits for a peak only down to a floor. The setting
    is the one that costs least over these steps, which nobody could have known before. It is
    searched one kind of hour at a time.
    """
    kinds, lowest_pct = _kinds_of_hours(site, world).tolist(), site.battery.min_soc_pct
    levels_pct = np.linspace(lowest_pct, 100, _LEVELS).tolist()
    on_battery = Command(Mode.BATTERY)
    floors = [Command(Mode.BATTERY, floor_pct) for floor_pct in levels_pct[1:]]
    options = {
        _CHEAP: [Command(Mode.CHARGE, level_pct) for level_pct in levels_pct],
        _LONG_WAIT: floors,
        _SHORT_WAIT: floors,
    }

    @cache
    def cost(by_kind: tuple[Command, ...]) -> float:
        return _cost(site, world, steps, soc_pct, [by_kind[kind] for kind in kinds])

    best: tuple[Command, ...] = (on_battery,) * 4
    before = None
    while best != before:
        before = best
        for kind in sorted(options.keys() & set(kinds)):
            tries = [(*best[:kind], new, *best[kind + 1 :]) for new in [on_battery, *options[kind]]]
            best = min([best, *tries], key=cost)
    return FixedSettings(int(world.times_s[0]), world.step_s, [best[kind] for kind in kinds])


def _kinds_of_hours(site: SiteSettings, world: World) -> Ints:
    """Class the times of day by mean price: the cheapest third, and those that lead to a peak."""
    moments = (from_unix(time_s).astimezone(site.zone) for time_s in world.times_s.tolist())
    wall_s = np.array([3600 * moment.hour + 60 * moment.minute for moment in moments])
    slots, count = wall_s // world.step_s, DAY_S // world.step_s
    seen = np.bincount(slots, minlength=count)
    price = np.bincount(slots, world.price, count) / np.maximum(seen, 1)
    price = np.where(seen > 0, price, world.price.mean()).round(9)
    tiers = np.unique(price)
    cheap, peak = np.quantile(price, [1 / 3, 5 / 6]) if tiers.size > 3 else tiers[[0, -1]]
    kinds, leads_to_peak = np.full(count, _OTHER), False
    for slot in 2 * list(reversed(range(count))):
        if price[slot] <= cheap:
            kinds[slot], leads_to_peak = _CHEAP, False
        elif price[slot] >= peak:
            leads_to_peak = True
        elif leads_to_peak:
            kinds[slot] = _SHORT_WAIT
    starts, ends = runs(np.tile(kinds == _SHORT_WAIT, 2))  # a wait may run past midnight
    if starts.size:
        longest = int((ends - starts).argmax())
        kinds[np.arange(starts[longest], ends[longest]) % count] = _LONG_WAIT
    return np.asarray(kinds[slots])


def _cost(
    site: SiteSettings, world: World, steps: range, soc_pct: float, commands: list[Command]
) -> float:
    plant, hours, cost = Plant(site, soc_pct), world.step_s / 3600, 0.0
    unserved_price = _UNSERVED * float(np.abs(world.price).max())
    price, export_price = world.price.tolist(), world.export_price.tolist()
    for i in steps:
        kwh = plant.step(commands[i], world.conditions[i], hours)
        cost += kwh.imported * price[i] - kwh.exported * export_price[i]
        cost += kwh.discharge * site.battery.wear_cost_per_kwh + kwh.unserved * unserved_price
    return cost - value_of_charge(site, world.price[steps], world.step_s, plant.soc_pct - soc_pct)
