"""What is left of the plan, in plain words and in steps to draw."""

from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise

from sunward_core.clock import to_unix
from sunward_core.records import Mode, Plan, PlanSpan, Severity, SiteInfo
from sunward_core.web.views.cuts import CutView, OutageView, cut_views, outage_view
from sunward_core.web.views.local import site_zone, wall_time
from sunward_core.web.views.plan_steps import PlanStep, steps_ahead

_ACTIONS = {
    Mode.BATTERY: "Run on sun and battery",
    Mode.BYPASS: "Run on the grid",
    Mode.CHARGE: "Charge from the grid",
}


@dataclass(frozen=True)
class SpanView:
    start: datetime
    end: datetime
    mode: Mode
    grid_off: bool
    action: str
    reason: str
    end_soc_pct: float | None
    active: bool


@dataclass(frozen=True)
class AdviceView:
    kind: str
    text: str
    severity: Severity


@dataclass(frozen=True)
class PlanView:
    """`current` is false once the site is offline or the plan has run out."""

    now: datetime
    made: datetime
    policy: str
    summary: str
    applied: bool
    in_control: bool
    current: bool
    spans: list[SpanView]
    cuts: list[CutView]
    outage: OutageView | None
    advice: list[AdviceView]
    alarms: list[AdviceView]
    clock_change: str  # empty unless the clocks change within the plan
    step_s: int
    steps: list[PlanStep]


def plan_view(plan: Plan, info: SiteInfo, online: bool, now: datetime) -> PlanView:
    now_s, zone = to_unix(now), site_zone(info)
    spans = [_span(span, zone, online and span.start_s <= now_s) for span in plan.spans]
    spans = [span for span in spans if span.end > now]
    steps = steps_ahead(plan, zone, now_s)
    run_out = not (spans or steps)
    advice = [AdviceView(a.kind, a.text, a.severity) for a in plan.advice if not run_out]
    return PlanView(
        now=wall_time(now_s, zone),
        made=wall_time(plan.made_s, zone),
        policy=plan.policy,
        summary=plan.summary,
        applied=plan.applied,
        in_control=plan.in_control or plan.applied,
        current=online and not run_out,
        spans=spans,
        cuts=cut_views(plan, steps, info, now),
        outage=None if run_out else outage_view(plan, zone),
        advice=[item for item in advice if item.severity != "alarm"],
        alarms=[item for item in advice if item.severity == "alarm"],
        clock_change=_clock_change(steps),
        step_s=plan.step_s,
        steps=steps,
    )


def _span(span: PlanSpan, zone: tzinfo, active: bool) -> SpanView:
    return SpanView(
        start=wall_time(span.start_s, zone),
        end=wall_time(span.end_s, zone),
        mode=span.mode,
        grid_off=span.grid_off,
        action="Power is off" if span.grid_off else _ACTIONS[span.mode],
        reason="the home runs on the sun and the battery" if span.grid_off else span.reason,
        end_soc_pct=span.end_soc_pct,
        active=active,
    )


def _clock_change(steps: list[PlanStep]) -> str:
    for before, after in pairwise(step.start for step in steps):
        old = after.astimezone(before.tzinfo)
        if shift := after.replace(tzinfo=None) - old.replace(tzinfo=None):
            way = "forward" if shift > timedelta() else "back"
            return f"On {old:%A} the clocks go {way} from {old:%H:%M} to {after:%H:%M}."
    return ""
