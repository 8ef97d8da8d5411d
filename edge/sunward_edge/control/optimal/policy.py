"""The `optimal` policy solves the next two days, and looks each decision up in the solution."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import DAY, HOUR, floor_time, to_unix
from sunward_core.command import Command
from sunward_core.phrases import Phrase, phrase
from sunward_core.records import Mode
from sunward_edge.actuation.budget import KEEP_FULL, LEFT_ALONE, is_affordable
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.explain import Course, absent_outage_reason, explain
from sunward_edge.control.optimal.features import Features
from sunward_edge.control.optimal.full_charge import FullCharge
from sunward_edge.control.optimal.problem import Input, Problem
from sunward_edge.control.optimal.stages import price_scale
from sunward_edge.control.policy import Observation, Projection
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster

_USUAL_BUDGET = 24
_LIFETIME_AT_RISK = 4 * HOUR


@dataclass(frozen=True)
class SolverOptions:
    horizon: timedelta = 2 * DAY + HOUR
    # Then it is solved again. So it is at once when an input changes, and after an outage.
    lifetime: timedelta = HOUR
    levels: int = 33
    write_cost: float = 0.002  # of a full battery's worth at the usual price


class OptimalPolicy:
    def __init__(self, forecaster: Forecaster, options: SolverOptions | None = None) -> None:
        self._forecaster = forecaster
        self._options = options or SolverOptions()
        self._site = site = forecaster.site
        self._battery = BatteryModel(site)
        self._step = timedelta(seconds=forecaster.step_s)
        self._full_charge = FullCharge(site, forecaster.history)
        self._cached: tuple[Problem, tuple[object, ...]] | None = None
        self._was_off = False
        self._command = LEFT_ALONE
        self._decided_for: tuple[datetime, Problem] | None = None

    def decide(self, seen: Observation) -> Command:
        """The mode is chosen once in a step, so that noise in the readings costs no writes."""
        if self._was_off and seen.grid_present:
            self._cached = None
        self._was_off = not seen.grid_present
        if not seen.grid_present:
            self._decided_for = None
            return self._command
        start, problem = floor_time(seen.time, self._step), self._problem_for(seen)
        if self._decided_for != (start, problem):
            self._decided_for = start, problem
            self._command = self._choose(problem, self._features(problem), self._command, seen)
        if not (problem.has_nothing_to_gain or self._reason_to_fill(seen)):
            self._command = problem.chooser.stopped(self._command, seen)
        return self._command

    def project(self, seen: Observation, forecast: Forecast) -> Projection:
        problem, first = self._problem_for(seen), forecast.index(seen.time)
        features = self._features(problem)

        def follow(
            solved: Problem, steps: range, command: Command, soc_pct: float
        ) -> Iterator[tuple[Command, float]]:
            for i in steps:
                pv_w, load_w = forecast.pv_w[i], forecast.load_w[i]
                ahead = Observation(forecast.time(i), soc_pct, pv_w, load_w, modes=seen.modes)
                if not (self._decided_for == (ahead.time, solved) or forecast.grid_off[i]):
                    command = self._choose(solved, features, command, ahead)
                soc_pct = self._battery.after(soc_pct, command, forecast, i)
                yield command, soc_pct

        steps = range(first, forecast.times_s.size)
        planned = [(self._command, seen.soc_pct)]
        planned += follow(problem, steps, *planned[0])

        def end_pct_without(inputs: Collection[Input], run: range) -> float:
            start_pct = planned[run.start - first][1]
            return [*follow(problem.without(inputs), run, LEFT_ALONE, start_pct)][-1][1]

        course = Course(
            modes=[command.mode for command, _ in planned[1:]],
            socs_pct=[soc_pct for _, soc_pct in planned],
            reasons_to_fill=[
                self._reason_to_fill(replace(seen, time=forecast.time(i))) for i in steps
            ],
            inputs=problem.inputs,
            end_pct_without=end_pct_without,
        )
        fixed = phrase("one_price") if problem.has_nothing_to_gain else None
        return explain(self._forecaster, forecast, seen, course, fixed)

    def _problem_for(self, seen: Observation) -> Problem:
        site, options, start = self._site, self._options, floor_time(seen.time, self._step)
        if self._cached:
            problem, inputs = self._cached
            age = seen.time - problem.forecast.time(problem.first)
            lifetime = options.lifetime
            if problem.forecast.risk.is_learnt:
                lifetime = min(lifetime, _LIFETIME_AT_RISK)
            is_fresh = timedelta() <= age < lifetime
            if is_fresh and not self._forecaster.inputs_changed(inputs):
                return problem
        inputs = self._forecaster.inputs
        # The day gone by is part of the forecast, as the features are read from it.
        forecast = self._forecaster.forecast(start - DAY, start + options.horizon)
        first = forecast.index(start)
        forecast.grid_off[first] = not seen.grid_present
        self._full_charge.update(forecast, first)
        scarcity = max(1.0, _USUAL_BUDGET / max(site.control.write_budget, 1)) ** 2
        write_cost = (
            options.write_cost * scarcity * site.battery.capacity_kwh * price_scale(forecast)
        )
        lowest_pct = min(self._battery.min_soc_pct, max(seen.soc_pct, 0.0))
        levels_pct = np.linspace(lowest_pct, 100.0, options.levels)
        problem = Problem(site, forecast, first, Features(forecast, first), levels_pct, write_cost)
        self._cached = problem, inputs
        return problem

    def _features(self, problem: Problem) -> Floats:
        history, times_s = self._forecaster.history, problem.forecast.times_s
        return problem.features.of(
            history.pv_w.at(times_s), history.load_w.at(history.wall_s(times_s))
        )

    def _reason_to_fill(self, seen: Observation) -> Phrase | None:
        """Two rules come before the solution, and both fill the battery."""
        time_s = to_unix(seen.time)
        if Mode.CHARGE not in seen.modes or not self._battery.grid_charge_w:
            return None
        if self._full_charge.is_planned_at(time_s):
            return phrase("full_charge")
        if self._site.outages.priority == "cheapest":
            return None
        # A schedule that is wrong now may be wrong about the outage's end too.
        return absent_outage_reason(self._forecaster, time_s)

    def _choose(
        self, problem: Problem, features: Floats, before: Command, seen: Observation
    ) -> Command:
        if self._reason_to_fill(seen):
            fits = is_affordable(self._site, before, KEEP_FULL, seen.writes_left)
            return KEEP_FULL if fits else before
        return LEFT_ALONE if problem.has_nothing_to_gain else problem.choose(features, before, seen)
