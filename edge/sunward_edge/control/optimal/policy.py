"""The `optimal` policy: solves the next two days, and looks each decision up in the solution."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import DAY, HOUR, floor_time, to_unix
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.actuation.budget import LEFT_ALONE, writes_between
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.choice import Chooser
from sunward_edge.control.optimal.explain import explain
from sunward_edge.control.optimal.signs import Signs
from sunward_edge.control.optimal.solver import Solution, solve
from sunward_edge.control.optimal.stages import Stages, price_scale
from sunward_edge.control.policy import Observation, Projection
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.outlook import Outlook

_USUAL_BUDGET = 24


@dataclass(frozen=True)
class Effort:
    horizon: timedelta = 2 * DAY + HOUR
    lifetime: timedelta = HOUR  # then it is solved again, and at once on any news
    levels: int = 33
    write_cost: float = 0.002  # of a full battery's worth at the usual price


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
        self._chooser = Chooser(site)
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
            self._command = self._choose(solved, self._signs(solved), self._command, seen)
        self._command = self._chooser.stopped(self._command, seen)
        return self._command

    def project(self, seen: Observation, outlook: Outlook) -> Projection:
        solved = self._solution_for(seen)
        signs, first = self._signs(solved), outlook.index(seen.time)
        command, soc_pct = self._command, seen.soc_pct
        modes, socs_pct = [], []
        for i in range(first, outlook.times_s.size):
            ahead = Observation(outlook.time(i), soc_pct, outlook.pv_w[i], outlook.load_w[i])
            is_decided = self._decided_for and self._decided_for[0] == ahead.time
            if not (is_decided or outlook.grid_off[i]):
                command = self._choose(solved, signs, command, ahead)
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
        tables = Stages(site, outlook, first, levels_pct, write_cost)
        writes = [[writes_between(site, Command(a), Command(b)) for b in Mode] for a in Mode]
        solution = solve(tables, signs, np.array(writes) * write_cost)
        self._solved = _Solved(outlook, first, news, signs, solution, write_cost)
        return self._solved

    def _signs(self, solved: _Solved) -> Floats:
        history, times_s = self._forecaster.history, solved.outlook.times_s
        return solved.signs.of(history.pv_w.at(times_s), history.load_w.at(history.wall_s(times_s)))

    def _choose(
        self, solved: _Solved, signs: Floats, before: Command, seen: Observation
    ) -> Command:
        step = min(solved.outlook.index(seen.time) - solved.first, len(signs) - 1)
        choices = solved.solution.choices(step, signs[step])
        cut_ahead = bool(solved.outlook.cuts) and solved.outlook.cuts[-1].end_s > to_unix(seen.time)
        return self._chooser.choose(choices, solved.write_cost, before, seen, cut_ahead)
