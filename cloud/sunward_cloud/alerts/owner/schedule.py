"""An owner gets a day's announced outages once they are known, and again if they change."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from sunward_cloud.alerts.conditions import told_until_s
from sunward_cloud.alerts.owner import charge
from sunward_cloud.alerts.owner.facts import Facts
from sunward_cloud.alerts.owner.records import Bulletin, DayState, Said
from sunward_core.clock import DAY, day_bounds, to_unix, wall_time
from sunward_core.outages import merged
from sunward_core.records import Outage, Plan

_MORNING_HOUR = 7  # a schedule that recurs is known from midnight, which is no time for a message
_LEAST_GAP_S = 1800  # between two editions, should the schedule's source keep changing
_LEAST_CHANGE_S = 600
_CLOCK_SLACK_S = 300


class _Day(NamedTuple):
    start_s: int
    end_s: int
    known_until_s: int
    is_confirmed: bool  # the plan says that the operator's schedule reaches into it
    outages: list[Outage]  # whole


def follow_schedule(
    facts: Facts, old: dict[str, DayState] | None
) -> tuple[dict[str, DayState] | None, list[Bulletin]]:
    if (plan := facts.plan) is None:
        return old, []
    now = wall_time(facts.now_s, facts.zone)
    today, tomorrow = now.date(), now.date() + DAY
    days = {key: told for key, told in (old or {}).items() if key >= str(today)}
    bulletins = []
    for when in (today, tomorrow) if now.hour >= _MORNING_HOUR else (today,):
        if (day := _known_day(facts, plan, when)) is None:
            continue
        told = days.get(str(when))
        if told is None and when == today:
            # In the first plan of a site, today's outages are not told.
            told = DayState(outages=day.outages if old is None else [], edition=0, changed_s=0)
        if told:
            told = _revised(facts, day, told)
        elif _is_worth_telling(day, days.get(str(today))):
            told = DayState(outages=day.outages, edition=1, changed_s=facts.now_s)
        else:
            continue
        days[str(when)] = told
        if told.edition and not _differs(facts, day, told):
            bulletins.append(_bulletin(facts, day, f"schedule {when}", told.edition))
    return days, bulletins


def _known_day(facts: Facts, plan: Plan, when: date) -> _Day | None:
    start_s, end_s = map(to_unix, day_bounds(when, facts.zone))
    until_s = told_until_s(plan)
    outages = [
        outage for outage in facts.outages if outage.start_s < end_s and start_s < outage.end_s
    ]
    if plan.start_s + plan.step_s * len(plan.price) < end_s:
        return None  # the plan lists no outages past its own end
    if until_s is not None and until_s <= max(start_s, facts.now_s):
        return None
    known_until_s = end_s if until_s is None else min(until_s, end_s)
    return _Day(start_s, end_s, known_until_s, until_s is not None, outages)


def _is_worth_telling(day: _Day, day_before: DayState | None) -> bool:
    """Without the operator's word, possible outages may be guesses, and a free day unsure."""
    if not day.is_confirmed:
        return any(outage.certain and outage.start_s >= day.start_s for outage in day.outages)
    follows_outages = day_before is not None and bool(day_before.outages)
    return bool(day.outages) or (follows_outages and day.known_until_s == day.end_s)


def _revised(facts: Facts, day: _Day, told: DayState) -> DayState:
    if abs(facts.now_s - told.changed_s) < _LEAST_GAP_S or not _differs(facts, day, told):
        return told
    if not told.edition and not told.outages and not _is_worth_telling(day, None):
        return told
    return DayState(outages=day.outages, edition=told.edition + 1, changed_s=facts.now_s)


def _differs(facts: Facts, day: _Day, told: DayState) -> bool:
    """An outage that has begun is left out, as it turns to possible if the power is on in it."""
    begun = [
        outage.end_s for outage in told.outages if outage.start_s - _CLOCK_SLACK_S <= facts.now_s
    ]
    start_s = max(day.start_s, facts.now_s, *begun)
    before, after = (
        _within(outages, start_s, day.known_until_s) for outages in (told.outages, day.outages)
    )
    return len(before) != len(after) or any(
        old.certain != new.certain
        or max(abs(old.start_s - new.start_s), abs(old.end_s - new.end_s)) >= _LEAST_CHANGE_S
        for old, new in zip(before, after, strict=True)
    )


def _within(outages: Iterable[Outage], start_s: int, end_s: int) -> list[Outage]:
    return merged(Outage(max(c.start_s, start_s), min(c.end_s, end_s), c.certain) for c in outages)


def _bulletin(facts: Facts, day: _Day, subject: str, edition: int) -> Bulletin:
    verdicts = [charge.verdict_on(facts, outage) for outage in day.outages]
    lines = [
        [_outage_said(facts, day, outage), *([charge.verdict_said(verdict)] if verdict else [])]
        for outage, verdict in zip(day.outages, verdicts, strict=True)
    ]
    if not day.outages:
        lines.append([facts.say("no_more_cuts" if day.start_s <= facts.now_s else "no_cuts")])
    elif any(verdicts):
        lines.append(charge.assumption_said(facts))
    elif facts.has_battery:
        lines.append([facts.say("no_verdicts")])
    if day.known_until_s < day.end_s:
        lines.append([facts.say("schedule_ends", until_s=day.known_until_s)])
    return Bulletin(
        topic="schedule",
        subject=subject,
        edition=str(edition),
        severity="info",
        title=facts.say("title_schedule", day_s=day.start_s),
        title_of_change=facts.say("title_schedule_changed", day_s=day.start_s),
        lines=[line for line in lines if line],
    )


def _outage_said(facts: Facts, day: _Day, outage: Outage) -> Said:
    """The days are named for an outage that passes midnight."""
    code = "cut_line" if outage.certain else "possible_cut_line"
    is_inside = day.start_s <= outage.start_s and outage.end_s < day.end_s
    return facts.say(
        code if is_inside else f"long_{code}", start_s=outage.start_s, end_s=outage.end_s
    )
