"""Power cuts as the owner asks about them: when, and will the battery last?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

from sunward_core.clock import HOUR
from sunward_core.records import Plan, SiteInfo
from sunward_core.web.views.local import site_zone, wall_time
from sunward_core.web.views.plan_steps import PlanStep

_EMPTY_PCT = 0.1  # above the lowest charge; plans are rounded to this
_ONE_WAY = 0.9  # between the battery and the home. A plan does not tell the plant's own figure.
_SURE_HOURS = 24

_Level = tuple[datetime, float]  # a step's start, and the charge at its end


@dataclass(frozen=True)
class CutView:
    """`lasts` is None where the plan cannot tell. `verdict` says the same in words."""

    start: datetime
    end: datetime
    certain: bool
    lasts: bool | None
    verdict: str


@dataclass(frozen=True)
class OutageView:
    """As it stood when the plan was made. `empty_at` is None if that is over a day away."""

    hours_left: float
    essential_hours_left: float | None
    sustainable_w: float | None
    empty_at: datetime | None


def outage_view(plan: Plan, zone: tzinfo) -> OutageView | None:
    alarms = (a.values for a in plan.advice if (a.kind, a.severity) == ("outage", "alarm"))
    values = next(alarms, {})
    if (hours := values.get("hours_left")) is None:
        return None
    empty_at = wall_time(plan.made_s + hours * 3600, zone) if hours < _SURE_HOURS else None
    return OutageView(
        hours, values.get("essential_hours_left"), values.get("sustainable_w"), empty_at
    )


def cut_views(
    plan: Plan, steps: Sequence[PlanStep], info: SiteInfo, now: datetime
) -> list[CutView]:
    """The cuts that are not over, in order. `steps` are the plan's, from the present one on."""
    zone, length, views = site_zone(info), timedelta(seconds=plan.step_s), []
    for cut in sorted(plan.cuts):
        start, end = wall_time(cut.start_s, zone), wall_time(cut.end_s, zone)
        if end <= now:
            continue
        inside = [i for i, step in enumerate(steps) if start - length < step.start < end]
        if cut.certain:
            levels = [(s.start, s.soc_pct) for i in inside if (s := steps[i]).soc_pct is not None]
        else:
            levels = list(_if_it_comes(steps, inside, length / HOUR, info))
        lasts, outcome = _outcome(levels, start, end - length, info.min_soc_pct)
        verdict = f"{_conditions(cut.certain, plan.applied)} {outcome}." if outcome else ""
        views.append(CutView(start, end, cut.certain, lasts, verdict))
    return views


def _if_it_comes(
    steps: Sequence[PlanStep], inside: Sequence[int], hours: float, info: SiteInfo
) -> Iterator[_Level]:
    """Through a cut that is only possible, the plan's own charge counts on the grid."""
    soc_pct = steps[max(0, inside[0] - 1)].soc_pct if inside else None
    for step in (steps[i] for i in inside):
        if soc_pct is None or step.load_w is None or info.battery_kwh <= 0:
            return
        net_wh = ((step.pv_w or 0.0) - step.load_w) * hours
        stored_wh = net_wh * _ONE_WAY if net_wh > 0 else net_wh / _ONE_WAY
        soc_pct = min(100.0, soc_pct + stored_wh / info.battery_kwh / 10)
        yield step.start, soc_pct


def _outcome(
    levels: Sequence[_Level], start: datetime, last_step: datetime, min_soc_pct: float
) -> tuple[bool | None, str]:
    if not levels:
        return None, ""
    for moment, soc_pct in levels:
        if soc_pct <= min_soc_pct + _EMPTY_PCT:
            at = _clock(max(moment, start), start)
            return False, f"battery runs out at about {at} at the usual load"
    moment, soc_pct = levels[-1]
    if moment < last_step:
        return None, f"battery should last to {_clock(moment, start)}; no plan reaches further yet"
    return True, f"battery should last: about {soc_pct:.0f}% when power returns"


def _conditions(certain: bool, applied: bool) -> str:
    conditions = [
        *([] if certain else ["it comes"]),
        *([] if applied else ["the plan is followed"]),
    ]
    return f"If {' and '.join(conditions)}, the" if conditions else "The"


def _clock(moment: datetime, start: datetime) -> str:
    return f"{moment:%H:%M}" if moment.date() == start.date() else f"{moment:%H:%M on %A}"
