"""What is left of the plan, in plain words."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from sunward_core.clock import to_unix
from sunward_core.records import Mode, Plan, Severity
from sunward_core.web.views.local import wall_time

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
    current: bool
    spans: list[SpanView]
    advice: list[AdviceView]
    alarms: list[AdviceView]


def plan_view(plan: Plan, online: bool, zone: tzinfo, now: datetime) -> PlanView:
    now_s = to_unix(now)
    ahead = [span for span in plan.spans if span.end_s > now_s]
    run_out = not ahead and plan.start_s + plan.step_s * len(plan.price) <= now_s
    advice = [AdviceView(a.kind, a.text, a.severity) for a in plan.advice if not run_out]
    return PlanView(
        now=wall_time(now_s, zone),
        made=wall_time(plan.made_s, zone),
        policy=plan.policy,
        summary=plan.summary,
        applied=plan.applied,
        current=online and not run_out,
        spans=[
            SpanView(
                start=wall_time(span.start_s, zone),
                end=wall_time(span.end_s, zone),
                mode=span.mode,
                action=_ACTIONS[span.mode],
                reason=span.reason,
                end_soc_pct=span.end_soc_pct,
                active=online and span.start_s <= now_s,
            )
            for span in ahead
        ],
        advice=[item for item in advice if item.severity != "alarm"],
        alarms=[item for item in advice if item.severity == "alarm"],
    )
