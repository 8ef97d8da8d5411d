"""The `optimal` policy: solves the next two days, and looks each decision up in the solution."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import DAY, HOUR, day_bounds, floor_time, local_date
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.explain import explain
from sunward_edge.control.optimal.signs import Signs
from sunward_edge.control.optimal.solver import Solution, solve
from sunward_edge.control.optimal.stages import price_scale, stages
from sunward_edge.control.policy import Observation, Projection
from sunward_edge.control.writes import LEFT_ALONE, is_affordable, writes_between
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.outlook import Outlook

_USUAL_BUDGET = 24
_AT_LEVEL_PCT = 0.1
_AS_GOOD_WRITES = 0.1  # of targets whose costs differ by less, the fuller battery is chosen


@dataclass(frozen=True)
class Effort:
    horizon: timedelta = 2 * DAY + HOUR
    lifetime: timedelta = HOUR  # then it is solved again, and at once on any news
    levels: int = 25
    write_cost: float = 0.001  # of a full battery's worth at the usual price


@dataclass(frozen=True, eq=False)
class _Solved:
    outlook: Outlook
    first: int
    news: tuple[object, ...]
    signs: Signs
    solution: Solution
    write_cost: float


class OptimalPolicy:
    def __init__(self, forecaster: Forecaster, effort: Effort | None = None) -> None:
        self._forecaster = forecaster
        self._effort = effort or Effort()
        self._site = site = forecaster.site
        self._battery = BatteryModel(site)
        self._step = timedelta(seconds=forecaster.step_s)
        self._solved: _Solved | None = None
        has_reserve = self._battery.reserve_pct > self._battery.min_soc_pct
        floor_pct = round(self._battery.reserve_pct, 1) if has_reserve else None
        self._on_battery = Command(Mode.BATTERY, floor_pct)
        self._command = LEFT_ALONE
        self._decided_for: tuple[datetime, _Solved] | None = None

    def decide(self, seen: Observation) -> Command:
        """The mode is chosen once in a step, so that noise in the readings costs no writes."""
        start, solved = floor_time(seen.time, self._step), self._solution_for(seen)
        if not seen.grid_present:
            self._decided_for = None
            return self._command
        if self._decided_for != (start, solved):
            self._decided_for = start, solved
            step = solved.outlook.index(start) - solved.first
            signs = self._signs(solved)[step]
            self._command = self._choose(solved, step, signs, self._command, seen)
        self._command = self._stopped(self._command, seen)
        return self._command

    def project(self, seen: Observation, outlook: Outlook) -> Projection:
        solved = self._solution_for(seen)
        signs, first = self._signs(solved), outlook.index(seen.time)
        command, soc_pct = self._command, seen.soc_pct
        modes, socs_pct = [], []
        for i in range(first, outlook.times_s.size):
            ahead = Observation(outlook.time(i), soc_pct, outlook.pv_w[i], outlook.load_w[i])
            step = min(solved.outlook.index(ahead.time) - solved.first, len(signs) - 1)
            is_decided = self._decided_for and self._decided_for[0] == ahead.time
            if not (is_decided or outlook.grid_off[i]):
                command = self._choose(solved, step, signs[step], command, ahead)
                command = self._stopped(command, ahead)
            soc_pct = self._battery.after(soc_pct, command, outlook, i)
            modes.append(command.mode)
            socs_pct.append(soc_pct)
        return explain(self._site, outlook, seen, modes, socs_pct)

    def _solution_for(self, seen: Observation) -> _Solved:
        solved, news = self._solved, self._forecaster.news
        if (
            solved
            and timedelta() <= seen.time - solved.outlook.time(solved.first) < self._effort.lifetime
            and not self._forecaster.has_news(solved.news)
        ):
            return solved
        site, effort, start = self._site, self._effort, floor_time(seen.time, self._step)
        # The day gone by is part of the outlook, as the signs are read from it.
        outlook = self._forecaster.outlook(start - DAY, start + effort.horizon)
        first = outlook.index(start)
        scarcity = max(1.0, _USUAL_BUDGET / max(site.control.write_budget, 1)) ** 2
        write_cost = effort.write_cost * scarcity * site.battery.capacity_kwh * price_scale(outlook)
        lowest_pct = min(self._battery.min_soc_pct, max(seen.soc_pct, 0.0))
        levels_pct = np.linspace(lowest_pct, 100.0, effort.levels)
        signs = Signs(outlook, first)
        tables = stages(site, outlook, first, levels_pct, write_cost)
        writes = [[writes_between(site, Command(a), Command(b)) for b in Mode] for a in Mode]
        solution = solve(tables, signs, np.array(writes) * write_cost)
        self._solved = _Solved(outlook, first, news, signs, solution, write_cost)
        return self._solved

    def _signs(self, solved: _Solved) -> Floats:
        history, times_s = self._forecaster.history, solved.outlook.times_s
        return solved.signs.of(history.pv_w.at(times_s), history.load_w.at(history.wall_s(times_s)))

    def _choose(
        self, solved: _Solved, step: int, signs: Floats, before: Command, seen: Observation
    ) -> Command:
        site, write_cost = self._site, solved.write_cost * self._thrift(seen)
        charge = self._charging(solved, step, signs, before, seen.soc_pct)
        options = [self._on_battery, Command(Mode.BYPASS), *filter(None, [charge])]
        costs = solved.solution.mode_costs(step, signs, seen.soc_pct)
        return min(
            (new for new in options if is_affordable(site, before, new, seen.writes_left)),
            key=lambda new: costs[new.mode.code] + writes_between(site, before, new) * write_cost,
            default=before,
        )

    def _charging(
        self, solved: _Solved, step: int, signs: Floats, before: Command, soc_pct: float
    ) -> Command | None:
        """None if the battery is as full as pays."""
        if before.mode is Mode.CHARGE and not self._battery.is_switched:
            # The target is one of this inverter's settings, so moving it must be worth a write.
            good_pct = solved.solution.targets_pct(step, signs, solved.write_cost).round(1)
            if good_pct[0] <= (before.until_soc_pct or 0.0) <= good_pct[-1]:
                return before
        best_pct = solved.solution.targets_pct(step, signs, _AS_GOOD_WRITES * solved.write_cost)
        target_pct = float(best_pct[-1].round(1))
        return Command(Mode.CHARGE, target_pct) if target_pct > soc_pct + _AT_LEVEL_PCT else None

    def _thrift(self, seen: Observation) -> float:
        """Writes grow dearer when the day's budget is being spent faster than the day."""
        if seen.writes_left is None:
            return 1.0
        zone = self._site.zone
        day_left = (day_bounds(local_date(seen.time, zone), zone)[1] - seen.time) / DAY
        fair = 0.5 * self._site.control.write_budget * day_left + 4
        return max(1.0, fair / max(seen.writes_left, 1)) ** 3

    def _stopped(self, command: Command, seen: Observation) -> Command:
        """A switched inverter knows no levels: it is told when one is reached."""
        if not self._battery.is_switched:
            return command
        if command.mode is Mode.CHARGE:
            reached = seen.soc_pct >= (command.until_soc_pct or 100.0) - _AT_LEVEL_PCT
        else:
            is_low = seen.soc_pct <= self._battery.reserve_pct + _AT_LEVEL_PCT
            reached = is_low and (seen.pv_w or 0.0) <= (seen.load_w or 0.0)
        stop = Command(Mode.BYPASS)
        fits = is_affordable(self._site, command, stop, seen.writes_left)
        return stop if reached and fits else command
