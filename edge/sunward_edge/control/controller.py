"""One policy, with the rules that hold under all of them. It runs live and in replay alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import groupby

from sunward_core.clock import DAY, day_bounds, local_date, to_unix
from sunward_core.command import Command
from sunward_core.records import Advice, Mode, Plan, PlanSpan
from sunward_edge.control.outage import outage_budget
from sunward_edge.control.policy import Observation, Policy, SelfUse, Step
from sunward_edge.control.pv_relay import PvRelayRule
from sunward_edge.control.scenario.policy import ScenarioPolicy
from sunward_edge.forecast.outlook import Forecaster, Outlook

POLICIES: dict[str, Callable[[Forecaster], Policy]] = {
    "self-use": SelfUse,
    "scenario": ScenarioPolicy,
}


class Controller:
    def __init__(self, forecaster: Forecaster, policy_name: str) -> None:
        self._forecaster = forecaster
        self._name = policy_name
        self._policy = POLICIES[policy_name](forecaster)
        self._pv_relay = PvRelayRule(forecaster.site)
        self._on_grid = Command(Mode.BATTERY)

    def decide(self, seen: Observation) -> Command:
        command = self._policy.decide(seen)
        if seen.grid_present:
            self._on_grid = command
        else:
            # With no grid every mode does the same, so a write would be wasted.
            shed = outage_budget(seen, self._forecaster).essential_only
            command = replace(self._on_grid, essential_only=shed)
        if self._pv_relay.connected(seen, command.mode):
            return command
        return replace(command, pv_connected=False)

    def plan(self, seen: Observation, notes: Sequence[Advice] = ()) -> Plan:
        """Today and tomorrow, as the owner sees them. Call it after `decide`."""
        site = self._forecaster.site
        today = local_date(seen.time, site.zone)
        outlook = self._forecaster.outlook(
            day_bounds(today, site.zone)[0], day_bounds(today + DAY, site.zone)[1]
        )
        projection = self._policy.project(seen, outlook)
        alarm = [] if seen.grid_present else [outage_budget(seen, self._forecaster).advice()]
        first = outlook.index(seen.time)
        return Plan(
            made_s=to_unix(seen.time),
            policy=self._name,
            summary=projection.summary,
            spans=_spans(projection.steps, outlook, first),
            start_s=int(outlook.times_s[0]),
            step_s=outlook.step_s,
            price=outlook.price.tolist(),
            pv_forecast_w=outlook.pv_w.round().tolist(),
            load_forecast_w=outlook.load_w.round().tolist(),
            soc_pct=[*[None] * first, *(round(step.end_soc_pct, 1) for step in projection.steps)],
            applied=site.control.apply,
            advice=[*alarm, *projection.advice, *notes],
        )


def _spans(steps: Sequence[Step], outlook: Outlook, first: int) -> list[PlanSpan]:
    spans, start = [], outlook.time(first)
    for (mode, reason), group in groupby(steps, lambda step: (step.mode, step.reason)):
        run = list(group)
        end = start + len(run) * timedelta(seconds=outlook.step_s)
        spans.append(
            PlanSpan(to_unix(start), to_unix(end), mode, reason, round(run[-1].end_soc_pct))
        )
        start = end
    return spans
