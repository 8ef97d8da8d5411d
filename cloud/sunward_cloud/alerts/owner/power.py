"""An owner is told that the power is off, and that it is back."""

from collections.abc import Sequence

from msgspec.structs import replace

from sunward_cloud.alerts.conditions import OUTAGE_SLACK_S, told_until_s
from sunward_cloud.alerts.owner import charge
from sunward_cloud.alerts.owner.facts import Facts
from sunward_cloud.alerts.owner.outages import STEADY_S, ObservedOutage
from sunward_cloud.alerts.owner.records import Bulletin, PowerState, Said, Switch
from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.records import Severity

_SETTLE_S = 120  # how long the power must be back before that is said
_RECENT_S = 6 * HOUR_S  # an outage that is first heard of this long after its end is not told
_UNSTEADY = 3  # the stage of a second "off"


def is_off_now(facts: Facts, outage: ObservedOutage) -> bool:
    """An old report is not enough: it may be the start of a backlog."""
    has_sign = facts.is_fresh(outage.start_s) or facts.reading("grid_present") == 0
    return outage.back is None and has_sign


def follow_power(
    facts: Facts, run: Sequence[ObservedOutage], old: PowerState, least_s: int
) -> tuple[PowerState, list[Bulletin]]:
    """An outage shorter than `least_s` is not told."""
    if not run:
        return old, []
    last, state = run[-1], _carried_over(old, run, facts.now_s)
    said_off, is_due = state.stage % 2 == 1, facts.now_s >= tell_after_s(last, state, least_s)
    if last.back is None:
        if not is_off_now(facts, last) or not (said_off or is_due):
            return state, []
        is_late = state.is_late or _is_late(facts, last)
        state = replace(state, stage=state.stage + (not said_off), is_late=is_late)
        return state, [_off(facts, last, state)]
    age_s = facts.now_s - last.back.time_s
    was_long = any(outage.length_s is None or outage.length_s >= least_s for outage in run)
    if is_due and said_off:
        state = replace(state, stage=state.stage + 1, is_late=False)
    elif is_due and not state.stage and was_long and age_s <= _RECENT_S:
        state = replace(state, stage=2)
    elif said_off or not state.stage or age_s > DAY_S:
        return state, []
    return state, [_back(facts, run, last.back, state)]


def tell_after_s(outage: ObservedOutage, state: PowerState, least_s: int) -> int:
    """Give the time from which the outage, or its end, may be told."""
    if outage.back is None:
        return outage.start_s + least_s
    return outage.back.time_s + (STEADY_S if state.stage >= _UNSTEADY else _SETTLE_S)


def _carried_over(old: PowerState, run: Sequence[ObservedOutage], now_s: int) -> PowerState:
    """Events that come late may move a run's start back, and it is still the same run."""
    is_same = run[0].start_s <= old.last_start_s <= now_s + STEADY_S
    state = old if is_same else PowerState(number=old.number + 1)
    return replace(state, last_start_s=run[-1].start_s)


def _missed_end_s(facts: Facts, outage: ObservedOutage) -> int | None:
    """Give the announced end that the outage has outlasted."""
    end_s = facts.seen.announced_end_s
    is_past = end_s is not None and outage.start_s < end_s <= facts.now_s
    return end_s if is_past and facts.present_outage is None else None


def _is_late(facts: Facts, outage: ObservedOutage) -> bool:
    end_s = _missed_end_s(facts, outage)
    return end_s is not None and facts.now_s > end_s + OUTAGE_SLACK_S


def _off(facts: Facts, outage: ObservedOutage, state: PowerState) -> Bulletin:
    is_unsteady = state.stage >= _UNSTEADY
    title = "title_off_again" if is_unsteady else "title_off"
    since = "off_since" if outage.lost.gap_from_s is None else "off_found"
    severity, due = _due_back(facts, outage)
    lines = [
        [facts.say(since, start_s=outage.start_s), *due],
        [*charge.charge_said(facts), *charge.hours_said(facts, outage.start_s)],
        [facts.say("off_unsteady", steady_minutes=STEADY_S // 60)] if is_unsteady else [],
    ]
    return Bulletin(
        topic="power",
        subject="power",
        edition=f"{state.number}.{state.stage}{'.late' * state.is_late}",
        severity=severity,
        title=facts.say("title_still_off" if state.is_late else title),
        lines=[line for line in lines if line],
    )


def _due_back(facts: Facts, outage: ObservedOutage) -> tuple[Severity, list[Said]]:
    if told := facts.present_outage:
        said = [facts.say("due_back" if told.certain else "due_back_if_cut", end_s=told.end_s)]
        if after := next((c for c in facts.outages if c.start_s == told.end_s), None):
            said.append(facts.say("due_back_may_extend", end_s=after.end_s))
        elif facts.seen.plan and told_until_s(facts.seen.plan) == told.end_s:
            said.append(facts.say("due_back_schedule_ends"))
        return "info", said
    if (end_s := _missed_end_s(facts, outage)) is not None:
        said = [facts.say("was_due_back", end_s=end_s)]
        return "warning" if _is_late(facts, outage) else "info", said
    if not facts.knows_schedule:
        return "alarm", [facts.say("no_schedule")]
    return "alarm", [facts.say("not_announced"), facts.say("check_breaker")]


def _back(facts: Facts, run: Sequence[ObservedOutage], back: Switch, state: PowerState) -> Bulletin:
    lines = [_how_long(facts, run, back), charge.charge_said(facts), _next_outage(facts)]
    return Bulletin(
        topic="power",
        subject="power",
        edition=f"{state.number}.{state.stage}",
        severity=None,
        title=facts.say("title_back"),
        lines=[line for line in lines if line],
    )


def _how_long(facts: Facts, run: Sequence[ObservedOutage], back: Switch) -> list[Said]:
    lengths_s = [outage.length_s for outage in run if outage.length_s is not None]
    if len(lengths_s) == len(run):
        span = {"start_s": run[0].start_s, "end_s": back.time_s, "off_minutes": sum(lengths_s) / 60}
        if len(run) == 1:
            return [facts.say("back_after", **span)]
        return [facts.say("back_after_several", count=len(run), **span)]
    if back.gap_from_s:
        when = facts.say("back_in_gap", gap_from_s=back.gap_from_s, end_s=back.time_s)
    else:
        when = facts.say("back_at" if back.gap_from_s is None else "back_found", end_s=back.time_s)
    return [when, facts.say("length_unknown")]


def _next_outage(facts: Facts) -> list[Said]:
    """Power that returns within half an hour of an outage's announced end has ended it."""
    said = []
    ahead = [outage for outage in facts.outages if outage.start_s > facts.now_s]
    begun = [outage for outage in facts.outages if outage.start_s <= facts.now_s]
    if begun and begun[0].end_s - facts.now_s > OUTAGE_SLACK_S:
        said.append(facts.say("cut_not_over", end_s=begun[0].end_s))
    if ahead:
        outage = ahead[0]
        code = "next_cut" if outage.certain else "next_possible_cut"
        said.append(facts.say(code, start_s=outage.start_s, end_s=outage.end_s))
        if verdict := charge.verdict_on(facts, outage):
            said += [charge.verdict_said(verdict), *charge.assumption_said(facts)]
    return said
