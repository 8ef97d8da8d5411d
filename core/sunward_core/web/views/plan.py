"""This view gives what is left of the plan, in plain words and in steps to draw."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Literal

from sunward_core.clock import site_zone, to_unix, wall_time
from sunward_core.i18n import mark, tr
from sunward_core.records import Advice, Mode, Params, Plan, PlanSpan, Severity, SiteInfo
from sunward_core.web.views.outages import (
    AnnouncedOutageView,
    OutageView,
    judged_outages,
    outage_view,
    outages_ahead,
)
from sunward_core.web.views.plan_steps import PlanStep, steps_ahead
from sunward_core.web.views.wording import Reader, is_outage_alarm

Standing = Literal["applied", "paused", "refused", "not_applied", "advice", "last_known"]

_ACTIONS = {
    Mode.BATTERY: mark("Run on sun and battery"),
    Mode.BYPASS: mark("Run on the grid"),
    Mode.CHARGE: mark("Charge from the grid"),
}
_OFF_WITH_PV = mark("the home runs on the sun and the battery")
_OFF_WITHOUT_PV = mark("the home runs on the battery")
_VERDICTS = ("runs_out_in_cut", "overload_in_cut", "")  # an older agent's has no code
_CLOCKS_FORWARD = mark("The clocks go forward {old:on_weekday}, from {old:time} to {new:time}.")
_CLOCKS_BACK = mark("The clocks go back {old:on_weekday}, from {old:time} to {new:time}.")
_PAUSE = "asked_pause"
_OVERRIDES = (_PAUSE, *(f"asked_{mode}" for mode in Mode))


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
    reason_code: str
    reason_params: Params
    is_open_ended: bool  # an outage with no announced end, so `end` is a guess


@dataclass(frozen=True)
class AdviceView:
    kind: str
    text: str
    severity: Severity
    code: str = ""
    values: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class PlanView:
    """Unless it is `current`, it is the last known plan: not applied, with no verdict or hours."""

    now: datetime
    made: datetime
    policy: str
    summary: str
    summary_code: str
    summary_params: Params
    applied: bool
    in_control: bool
    current: bool
    standing: Standing
    refusal: str  # why the owner's override is not in force, if the standing is "refused"
    has_pv: bool
    spans: list[SpanView]
    cuts: list[AnnouncedOutageView]
    outage: OutageView | None
    advice: list[AdviceView]
    alarms: list[AdviceView]
    clock_change: str  # empty unless the clocks change within the plan
    step_s: int
    steps: list[PlanStep]


def plan_view(plan: Plan, info: SiteInfo, is_fresh: bool, now: datetime) -> PlanView:
    """`is_fresh` says that the readings agree with the plan. See `freshness.is_borne_out`."""
    now_s, zone, has_pv = to_unix(now), site_zone(info), info.pv_kwp > 0
    reader = Reader(now, zone)
    ahead = [span for span in plan.spans if span.end_s > now_s]
    steps = steps_ahead(plan, zone, now_s)
    run_out = not (ahead or steps)
    current = is_fresh and not run_out
    standing = _standing(plan) if current else "last_known"
    if current:
        # While the inverter refuses, the agent judges by what it really does.
        is_followed = standing in ("applied", "paused") or _has_control_problem(plan)
        outages = judged_outages(plan, steps, info, reader, is_followed and standing != "advice")
    else:
        outages = outages_ahead(plan, reader)
    advice = [] if run_out else _advice(plan, reader, current, outages)
    spans = [_span(span, plan, reader, has_pv, current and span.start_s <= now_s) for span in ahead]
    return PlanView(
        now=wall_time(now_s, zone),
        made=wall_time(plan.made_s, zone),
        policy=plan.policy,
        summary=reader.worded(plan.summary_code, plan.summary_params, plan.summary),
        summary_code=plan.summary_code,
        summary_params=plan.summary_params,
        applied=plan.applied and current,
        in_control=plan.in_control or plan.applied,
        current=current,
        standing=standing,
        refusal=_refusal(plan, reader) if standing == "refused" else "",
        has_pv=has_pv,
        spans=[_refused(span) for span in spans] if standing == "refused" else spans,
        cuts=outages,
        outage=outage_view(plan, zone) if current else None,
        advice=[item for item in advice if item.severity != "alarm"],
        alarms=[item for item in advice if item.severity == "alarm"],
        clock_change=_clock_change(steps),
        step_s=plan.step_s,
        steps=steps,
    )


def _standing(plan: Plan) -> Standing:
    if plan.applied:
        return "applied"
    if not plan.in_control:
        return "advice"
    asked = next((span.reason_code for span in plan.spans if not span.grid_off), "")
    if _has_control_problem(plan):
        is_override = asked in _OVERRIDES or plan.summary_code.startswith("override")
        return "refused" if is_override else "not_applied"
    return "paused" if asked == _PAUSE else "not_applied"


def _has_control_problem(plan: Plan) -> bool:
    return any(advice.kind == "control" for advice in plan.advice)


def _refusal(plan: Plan, reader: Reader) -> str:
    return " ".join(reader.advice(advice) for advice in plan.advice if advice.kind == "control")


def _advice(
    plan: Plan, reader: Reader, current: bool, outages: list[AnnouncedOutageView]
) -> list[AdviceView]:
    is_shown_elsewhere = any(map(is_outage_alarm, plan.advice)) or any(
        outage.lasts is False for outage in outages
    )

    def is_shown(advice: Advice) -> bool:
        if (advice.kind, advice.severity) == ("outage", "warning") and advice.code in _VERDICTS:
            return current and not is_shown_elsewhere
        return current or not (is_outage_alarm(advice) or advice.kind == "load")

    return [
        AdviceView(advice.kind, reader.advice(advice), advice.severity, advice.code, advice.values)
        for advice in filter(is_shown, plan.advice)
    ]


def _span(span: PlanSpan, plan: Plan, reader: Reader, has_pv: bool, active: bool) -> SpanView:
    view = SpanView(
        start=wall_time(span.start_s, reader.zone),
        end=wall_time(span.end_s, reader.zone),
        mode=span.mode,
        grid_off=span.grid_off,
        action=str(_action(span, has_pv)),
        reason=reader.worded(span.reason_code, span.reason_params, span.reason),
        end_soc_pct=span.end_soc_pct,
        active=active,
        reason_code=span.reason_code,
        reason_params=span.reason_params,
        is_open_ended=span.is_open_ended,
    )
    if not span.grid_off:
        return view
    alarm = next(filter(is_outage_alarm, plan.advice), None)
    action, reason = view.action, _OFF_WITH_PV if has_pv else _OFF_WITHOUT_PV
    if active and alarm is None:  # an older agent goes by the schedule, not by the grid
        action, reason = tr("Power may go off"), mark("an outage is announced for this time")
    elif alarm and not active and span.start_s <= plan.made_s:
        action, reason = tr("Power was off"), mark("it may be back by now")
    elif active and alarm and alarm.code == "outage_empty":
        reason = mark("the battery is empty")
    return replace(view, action=str(action), reason=str(tr(reason)))


def _refused(span: SpanView) -> SpanView:
    """Every level of charge in the plan counts on the override, so none is given."""
    action = str(tr("Not being done")) if span.reason_code in _OVERRIDES else span.action
    return replace(span, action=action, end_soc_pct=None)


def _action(span: PlanSpan, has_pv: bool) -> str:
    if span.grid_off:
        return tr("Power is off")
    if span.reason_code == _PAUSE:
        return tr("Sunward is paused")
    if span.mode is Mode.BATTERY and not has_pv:
        return tr("Run on the battery")
    return tr(_ACTIONS[span.mode])


def _clock_change(steps: list[PlanStep]) -> str:
    for before, after in pairwise(step.start for step in steps):
        old = after.astimezone(before.tzinfo)
        if shift := after.replace(tzinfo=None) - old.replace(tzinfo=None):
            template = _CLOCKS_FORWARD if shift > timedelta() else _CLOCKS_BACK
            return str(tr(template, old=old, new=after))
    return ""
