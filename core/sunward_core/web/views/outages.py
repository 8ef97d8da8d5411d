"""These views tell the owner when the outages come, and whether the battery will last.

The agent judges that. The views only pass its verdict on, for as long as the plan is current.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo

from sunward_core.clock import wall_time
from sunward_core.i18n import mark, tr
from sunward_core.records import Params, Plan, SiteInfo, Verdict
from sunward_core.web.views.plan_steps import PlanStep
from sunward_core.web.views.wording import Reader, is_outage_alarm

NOT_KNOWN = mark("Whether the battery will last is not known.")

_EMPTY_PCT = 0.1  # above the lowest charge; plans are rounded to this
_SURE_HOURS = 24
_NOT_AT_THIS_LOAD = ("outage_empty", "outage_no_load", "outage_overload")
_RUNS_OUT = mark("The battery runs out at about {moment:time} at the usual load.")
_RUNS_OUT_ON_ANOTHER_DAY = mark(
    "The battery runs out at about {moment:time} {moment:on_weekday} at the usual load."
)
# By whether the outage is only possible, and whether the verdict counts on a plan not in force.
_CONDITIONS = {
    (True, False): mark("If it comes: {verdict}"),
    (False, True): mark("If the plan is followed: {verdict}"),
    (True, True): mark("If it comes and the plan is followed: {verdict}"),
}


@dataclass(frozen=True)
class AnnouncedOutageView:
    """`lasts` is None where it is not known. `verdict` says the same in words."""

    start: datetime
    end: datetime
    certain: bool
    lasts: bool | None = None
    verdict: str = field(default_factory=lambda: str(tr(NOT_KNOWN)))
    verdict_code: str = ""
    verdict_params: Params = field(default_factory=dict)


@dataclass(frozen=True)
class OutageView:
    """This is the present outage, as it stood when the plan was made.

    `empty_at` is None if that is over a day away, or if the hours are not at the present load.
    """

    hours_left: float
    essential_hours_left: float | None
    sustainable_w: float | None
    empty_at: datetime | None
    sunless_hours_left: float | None  # given if `hours_left` counts on the sun
    code: str


def outage_view(plan: Plan, zone: tzinfo) -> OutageView | None:
    alarm = next(filter(is_outage_alarm, plan.advice), None)
    if alarm is None or (hours := alarm.values.get("hours_left")) is None:
        return None
    has_end = hours < _SURE_HOURS and alarm.code not in _NOT_AT_THIS_LOAD
    return OutageView(
        hours_left=hours,
        essential_hours_left=alarm.values.get("essential_hours_left"),
        sustainable_w=alarm.values.get("sustainable_w"),
        empty_at=wall_time(plan.made_s + hours * 3600, zone) if has_end else None,
        sunless_hours_left=alarm.values.get("sunless_hours_left"),
        code=alarm.code,
    )


def outages_ahead(plan: Plan, reader: Reader) -> list[AnnouncedOutageView]:
    """List the outages that are not over, in order and with no verdict."""
    views = [
        AnnouncedOutageView(
            wall_time(outage.start_s, reader.zone),
            wall_time(outage.end_s, reader.zone),
            outage.certain,
        )
        for outage in sorted(plan.cuts)
    ]
    return [view for view in views if view.end > reader.now]


def judged_outages(
    plan: Plan, steps: Sequence[PlanStep], info: SiteInfo, reader: Reader, is_followed: bool
) -> list[AnnouncedOutageView]:
    """Add the agent's verdicts to `outages_ahead`. `steps` begin with the present one."""
    verdicts = {wall_time(verdict.start_s, reader.zone): verdict for verdict in plan.verdicts}
    length, views = timedelta(seconds=plan.step_s), []
    for outage in outages_ahead(plan, reader):
        verdict = verdicts.get(outage.start) or _warning(outage, steps, length, info.min_soc_pct)
        views.append(_with_verdict(outage, verdict, reader, is_followed) if verdict else outage)
    return views


def _warning(
    outage: AnnouncedOutageView, steps: Sequence[PlanStep], length: timedelta, min_soc_pct: float
) -> Verdict | None:
    """An older agent sends no verdicts. Its planned charge can warn, but it cannot promise."""
    for step in steps if outage.certain else ():
        is_empty = step.soc_pct is not None and step.soc_pct <= min_soc_pct + _EMPTY_PCT
        if is_empty and outage.start - length < step.start < outage.end:
            at = max(step.start, outage.start)
            is_same_day = at.date() == outage.start.date()
            text = tr(_RUNS_OUT if is_same_day else _RUNS_OUT_ON_ANOTHER_DAY, moment=at)
            return Verdict(int(outage.start.timestamp()), False, str(text), "")
    return None


def _with_verdict(
    outage: AnnouncedOutageView, verdict: Verdict, reader: Reader, is_followed: bool
) -> AnnouncedOutageView:
    text = reader.worded(verdict.code, verdict.params, verdict.text)
    is_possible = not outage.certain and verdict.code != "beyond_plan"
    if condition := _CONDITIONS.get((is_possible, bool(verdict.lasts) and not is_followed)):
        text = str(tr(condition, verdict=text))
    return replace(
        outage,
        lasts=verdict.lasts,
        verdict=text,
        verdict_code=verdict.code,
        verdict_params=verdict.params,
    )
