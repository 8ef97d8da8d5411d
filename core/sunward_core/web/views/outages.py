"""Power cuts as the owner asks about them: when, and will the battery last?

The agent judges that. These views only pass its word on, for as long as it holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo

from sunward_core.clock import wall_time
from sunward_core.records import Advice, Params, Plan, SiteInfo, Verdict
from sunward_core.web.views.plan_steps import PlanStep
from sunward_core.web.views.wording import Reader

NOT_KNOWN = "Whether the battery will last is not known."

_EMPTY_PCT = 0.1  # above the lowest charge; plans are rounded to this
_SURE_HOURS = 24
_NOT_AT_THIS_LOAD = ("outage_empty", "outage_no_load", "outage_overload")


@dataclass(frozen=True)
class AnnouncedOutageView:
    """`lasts` is None where it is not known. `verdict` says the same in words."""

    start: datetime
    end: datetime
    certain: bool
    lasts: bool | None = None
    verdict: str = NOT_KNOWN
    verdict_code: str = ""
    verdict_params: Params = field(default_factory=dict)


@dataclass(frozen=True)
class OutageView:
    """As it stood when the plan was made.

    `empty_at` is None if that is over a day away, or if the hours are not at the present load.
    """

    hours_left: float
    essential_hours_left: float | None
    sustainable_w: float | None
    empty_at: datetime | None
    sunless_hours_left: float | None  # given if `hours_left` counts on the sun
    code: str


def is_outage_alarm(advice: Advice) -> bool:
    return (advice.kind, advice.severity) == ("outage", "alarm")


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
    """The cuts that are not over, in order, and with no verdict."""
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
    """As `cuts_ahead`, with the agent's verdicts. `steps` are the plan's, from the present one."""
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
            when = f"{at:%H:%M}" if at.date() == outage.start.date() else f"{at:%H:%M on %A}"
            text = f"The battery runs out at about {when} at the usual load."
            return Verdict(int(outage.start.timestamp()), False, text, "")
    return None


def _with_verdict(
    outage: AnnouncedOutageView, verdict: Verdict, reader: Reader, is_followed: bool
) -> AnnouncedOutageView:
    text = reader.english(verdict.code, verdict.params, verdict.text)
    conditions = []
    if not outage.certain and verdict.code != "beyond_plan":
        conditions.append("it comes")
    if verdict.lasts and not is_followed:
        conditions.append("the plan is followed")
    if conditions:
        text = f"If {' and '.join(conditions)}, {text[:1].lower()}{text[1:]}"
    return replace(
        outage,
        lasts=verdict.lasts,
        verdict=text,
        verdict_code=verdict.code,
        verdict_params=verdict.params,
    )
