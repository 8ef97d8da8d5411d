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
from sunward_edge.control.optimal.features import Features
from sunward_edge.control.optimal.solver import Solution, solve
from sunward_edge.control.optimal.stages import Stages, price_scale
from sunward_edge.control.policy import Observation, Projection
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster

_USUAL_BUDGET = 24


@dataclass(frozen=True)
class SolverOptions:
    horizon: timedelta = 2 * DAY + HOUR
    lifetime: timedelta = HOUR  # then it is solved again, and at once when an input changes
    levels: int = 33
    write_cost: float = 0.002  # of a full battery's worth at the usual price


@dataclass(frozen=True, eq=False)
class _Solved:
    forecast: Forecast
    first: int
    inputs: tuple[object, ...]
    features: Features
    solution: Solution
    write_cost: float


class OptimalPolicy:
    def __init__(self, forecaster: Forecaster, options: SolverOptions | None = None) -> None:
        self._forecaster = forecaster
        self._options = options or SolverOptions()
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
            self._command = self._choose(solved, self._features(solved), self._command, seen)
        self._command = self._chooser.stopped(self._command, seen)
        return self._command

    def project(self, seen: Observation, forecast: Forecast) -> Projection:
        solved = self._solution_for(seen)
        features, first = self._features(solved), forecast.index(seen.time)
        command, soc_pct = self._command, seen.soc_pct
        modes, socs_pct = [], []
        for i in range(first, forecast.times_s.size):
            pv_w, load_w = forecast.pv_w[i], forecast.load_w[i]
            ahead = Observation(forecast.time(i), soc_pct, pv_w, load_w, modes=seen.modes)
            is_decided = self._decided_for and self._decided_for[0] == ahead.time
            if not (is_decided or forecast.grid_off[i]):
                command = self._choose(solved, features, command, ahead)
            soc_pct = self._battery.after(soc_pct, command, forecast, i)
            modes.append(command.mode)
            socs_pct.append(soc_pct)
        return explain(self._site, forecast, seen, modes, socs_pct)

    def _solution_for(self, seen: Observation) -> _Solved:
        solved, inputs = self._solved, self._forecaster.inputs
        if (
            solved
            and timedelta()
            <= seen.time - solved.forecast.time(solved.first)
            < self._options.lifetime
            and not self._forecaster.inputs_changed(solved.inputs)
        ):
            return solved
        site, options, start = self._site, self._options, floor_time(seen.time, self._step)
        # The day gone by is part of the forecast, as the features are read from it.
        forecast = self._forecaster.forecast(start - DAY, start + options.horizon)
        first = forecast.index(start)
        scarcity = max(1.0, _USUAL_BUDGET / max(site.control.write_budget, 1)) ** 2
        write_cost = (
            options.write_cost * scarcity * site.battery.capacity_kwh * price_scale(forecast)
        )
        lowest_pct = min(self._battery.min_soc_pct, max(seen.soc_pct, 0.0))
        levels_pct = np.linspace(lowest_pct, 100.0, options.levels)
        features = Features(forecast, first)
        tables = Stages(site, forecast, first, levels_pct, write_cost)
        writes = [[writes_between(site, Command(a), Command(b)) for b in Mode] for a in Mode]
        solution = solve(tables, features, np.array(writes) * write_cost)
        self._solved = _Solved(forecast, first, inputs, features, solution, write_cost)
        return self._solved

    def _features(self, solved: _Solved) -> Floats:
        history, times_s = self._forecaster.history, solved.forecast.times_s
        return solved.features.of(
            history.pv_w.at(times_s), history.load_w.at(history.wall_s(times_s))
        )

    def _choose(
        self, solved: _Solved, features: Floats, before: Command, seen: Observation
    ) -> Command:
        step = min(solved.forecast.index(seen.time) - solved.first, len(features) - 1)
        choices = solved.solution.choices(step, features[step])
        cut_ahead = bool(solved.forecast.cuts) and solved.forecast.cuts[-1].end_s > to_unix(
            seen.time
        )
        return self._chooser.choose(choices, solved.write_cost, before, seen, cut_ahead)
