"""One policy, with the rules that hold under all of them. It runs live and in replay alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

from sunward_core.clock import DAY, day_bounds, floor_time, from_unix, local_date, to_unix
from sunward_core.command import Command
from sunward_core.records import Advice, Mode, Plan, PlanSpan
from sunward_edge.actuation.budget import LEFT_ALONE
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.policy import OptimalPolicy
from sunward_edge.control.outage import OutageBudget, RuntimeEstimator
from sunward_edge.control.override import Override
from sunward_edge.control.policy import Observation, Policy, Projection, SelfUse, Step
from sunward_edge.control.pv_relay import PvRelayRule
from sunward_edge.control.scenario.policy import ScenarioPolicy
from sunward_edge.control.shedding import Shedding
from sunward_edge.control.wording import when
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster

POLICIES: dict[str, Callable[[Forecaster], Policy]] = {
    "self-use": SelfUse,
    "scenario": ScenarioPolicy,
    "optimal": OptimalPolicy,
}
_IN_OUTAGE = "The power is off. The plan below is for when it is back."


class Controller:
    def __init__(self, forecaster: Forecaster, name: str, policy: Policy | None = None) -> None:
        self._forecaster = forecaster
        self._site = site = forecaster.site
        self._name = name
        self._policy = policy or POLICIES[name](forecaster)
        self._pv_relay = PvRelayRule(site)
        self._estimator = RuntimeEstimator(forecaster)
        self._shedding = Shedding(site, forecaster.step_s)
        self._budget: OutageBudget | None = None
        self._on_grid = LEFT_ALONE
        self.override: Override | None = None

    def decide(self, seen: Observation) -> Command:
        command = self._policy.decide(seen)
        if self.override and self.override.holds_at(seen.time):
            command = self.override.command(self._site)
        self._budget = None if seen.grid_present else self._estimator.budget(seen)
        self._shedding.update(seen.time, self._budget)
        if seen.grid_present:
            self._on_grid = command
        else:
            # With no grid every mode does the same, so a write would be wasted.
            shed, essential_only = self._shedding.shed, self._shedding.essential_only
            command = replace(self._on_grid, shed=shed, essential_only=essential_only)
        if self._pv_relay.connected(seen, command.mode):
            return command
        return replace(command, pv_connected=False)

    def plan(self, seen: Observation, notes: Sequence[Advice] = ()) -> Plan:
        """From last midnight to 48 hours ahead, as the owner sees it. Call it after `decide`."""
        site, step = self._site, timedelta(seconds=self._forecaster.step_s)
        midnight = day_bounds(local_date(seen.time, site.zone), site.zone)[0]
        forecast = self._forecaster.forecast(midnight, floor_time(seen.time, step) + 2 * DAY)
        first = forecast.index(seen.time)
        if not seen.grid_present:
            forecast.grid_off[first] = True
        projection = self._project(seen, forecast)
        alarm = [self._budget.advice(self._shedding.text)] if self._budget else []
        return Plan(
            made_s=to_unix(seen.time),
            policy=self._name,
            summary=projection.summary if seen.grid_present else _IN_OUTAGE,
            spans=_spans(projection.steps, forecast, first),
            start_s=int(forecast.times_s[0]),
            step_s=forecast.step_s,
            price=forecast.price.round(6).tolist(),
            pv_forecast_w=forecast.pv_w.round().tolist(),
            load_forecast_w=forecast.load_w.round().tolist(),
            soc_pct=[*[None] * first, *(round(step.end_soc_pct, 1) for step in projection.steps)],
            in_control=site.control.apply,
            advice=[*alarm, *projection.advice, *notes],
            cuts=forecast.cuts,
        )

    def _project(self, seen: Observation, forecast: Forecast) -> Projection:
        override = self.override
        if not (override and override.holds_at(seen.time)):
            return self._policy.project(seen, forecast)
        battery, command = BatteryModel(self._site), override.command(self._site)
        steps, soc_pct, i = [], seen.soc_pct, forecast.index(seen.time)
        while i < forecast.times_s.size and forecast.times_s[i] < override.until_s:
            soc_pct = battery.after(soc_pct, command, forecast, i)
            steps.append(Step(command.mode, override.reason, soc_pct))
            i += 1
        if i < forecast.times_s.size:
            after = Observation(forecast.time(i), soc_pct, modes=seen.modes)
            steps += self._policy.project(after, forecast).steps
        until = when(from_unix(override.until_s), seen.time, self._site.zone)
        return Projection(f"{override.reason.capitalize()} until {until}.", steps)


def _spans(steps: Sequence[Step], forecast: Forecast, first: int) -> list[PlanSpan]:
    def kind(i: int) -> tuple[Mode, str, bool]:
        if forecast.grid_off[i]:
            return Mode.BATTERY, "the power is off", True
        return steps[i - first].mode, steps[i - first].reason, False

    spans = []
    for (mode, reason, grid_off), group in groupby(range(first, first + len(steps)), kind):
        run = list(group)
        start_s, end_s = (to_unix(forecast.time(i)) for i in (run[0], run[-1] + 1))
        soc_pct = round(steps[run[-1] - first].end_soc_pct)
        spans.append(PlanSpan(start_s, end_s, mode, reason, soc_pct, grid_off))
    return spans
