"""The controller joins one policy to the rules that apply under all, live and in replay alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

from sunward_core.clock import DAY, day_bounds, floor_time, local_date, to_unix
from sunward_core.command import Command
from sunward_core.phrases import Phrase, phrase
from sunward_core.records import Advice, Mode, Plan, PlanSpan
from sunward_edge.actuation.budget import LEFT_ALONE
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.policy import OptimalPolicy
from sunward_edge.control.outage import OutageBudget, RuntimeEstimator, during_outage
from sunward_edge.control.outage_alarm import outage_alarm
from sunward_edge.control.override import Override
from sunward_edge.control.plan_advice import plan_advice
from sunward_edge.control.policy import Observation, Policy, Projection, SelfUse, Step
from sunward_edge.control.pv_relay import PvRelayRule
from sunward_edge.control.scenario.policy import ScenarioPolicy
from sunward_edge.control.shedding import Shedding
from sunward_edge.control.verdicts import verdicts
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.recent_sun import with_sun_so_far

POLICIES: dict[str, Callable[[Forecaster], Policy]] = {
    "self-use": SelfUse,
    "scenario": ScenarioPolicy,
    "optimal": OptimalPolicy,
}


class Controller:
    def __init__(self, forecaster: Forecaster, name: str, policy: Policy | None = None) -> None:
        self.forecaster = forecaster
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
        self.forecaster.observe(seen.time, seen.grid_present)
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

    def plan(
        self, seen: Observation, notes: Sequence[Advice] = (), *, is_refused: bool = False
    ) -> Plan:
        """Make the owner's plan, from last midnight to 48 hours ahead. Call it after `decide`.

        While the inverter `is_refused` its command, the verdicts count on no charging.
        """
        site, step = self._site, timedelta(seconds=self.forecaster.step_s)
        midnight = day_bounds(local_date(seen.time, site.zone), site.zone)[0]
        forecast = self.forecaster.forecast(midnight, floor_time(seen.time, step) + 2 * DAY)
        first, budget = forecast.index(seen.time), self._budget
        forecast.grid_off[first] = False
        history = self.forecaster.history
        as_seen = with_sun_so_far(site, history, forecast, seen.time, seen.pv_w, seen.soc_pct)
        if budget:
            as_seen = during_outage(as_seen, seen, budget)
        # A passing cloud should lower a promise, but not redraw the plan.
        planned_on = as_seen if budget else forecast
        projection = self._project(seen, planned_on)
        followed = SelfUse(self.forecaster).project(seen, as_seen) if is_refused else projection
        judged = verdicts(site, as_seen, seen, followed, budget)
        summary = phrase("in_outage") if budget else projection.summary
        advice = [*projection.advice, *plan_advice(site, planned_on, seen, projection, judged)]
        if budget:
            advice.insert(0, outage_alarm(budget, self._shedding.advice, seen.time, site.zone))
        return Plan(
            made_s=to_unix(seen.time),
            policy=self._name,
            summary=summary.english(seen.time, site.zone),
            spans=self._spans(projection.steps, planned_on, seen),
            start_s=forecast.time_s(0),
            step_s=forecast.step_s,
            price=forecast.price.round(6).tolist(),
            pv_forecast_w=forecast.pv_w.round().tolist(),
            load_forecast_w=forecast.load_w.round().tolist(),
            soc_pct=[*[None] * first, *(round(step.end_soc_pct, 1) for step in projection.steps)],
            in_control=site.control.apply,
            advice=[*advice, *notes],
            cuts=forecast.outages,
            verdicts=judged,
            summary_code=summary.code,
            summary_params=summary.params,
            told_until_s=forecast.told_until_s,
        )

    def _project(self, seen: Observation, forecast: Forecast) -> Projection:
        override = self.override
        if not (override and override.holds_at(seen.time)):
            return self._policy.project(seen, forecast)
        battery, command = BatteryModel(self._site), override.command(self._site)
        steps, soc_pct, i = [], seen.soc_pct, forecast.index(seen.time)
        while i < forecast.times_s.size and forecast.times_s[i] < override.until_s:
            soc_pct = battery.after(soc_pct, command, forecast, i)
            steps.append(Step(command.mode, phrase(override.reason_code), soc_pct))
            i += 1
        if i < forecast.times_s.size:
            after = Observation(forecast.time(i), soc_pct, modes=seen.modes)
            steps += self._policy.project(after, forecast).steps
        summary = phrase("override", until_s=override.until_s, why=override.reason_code)
        return Projection(summary, steps)

    def _spans(
        self, steps: Sequence[Step], forecast: Forecast, seen: Observation
    ) -> list[PlanSpan]:
        first, budget = forecast.index(seen.time), self._budget

        def kind(i: int) -> tuple[Mode, Phrase, bool]:
            if forecast.grid_off[i]:
                return Mode.BATTERY, phrase("power_off"), True
            return steps[i - first].mode, steps[i - first].reason, False

        spans: list[PlanSpan] = []
        for (mode, reason, grid_off), group in groupby(range(first, first + len(steps)), kind):
            run = list(group)
            end_s = forecast.time_s(run[-1] + 1)
            is_surprise = not spans and budget is not None and budget.announced is None
            span = PlanSpan(
                start_s=forecast.time_s(run[0]),
                end_s=end_s,
                mode=mode,
                reason=reason.english(seen.time, self._site.zone),
                end_soc_pct=round(steps[run[-1] - first].end_soc_pct),
                grid_off=grid_off,
                reason_code=reason.code,
                reason_params=reason.params,
                is_open_ended=grid_off and (is_surprise or end_s == forecast.told_until_s),
            )
            spans.append(span)
        return spans
