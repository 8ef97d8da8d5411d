"""An owner is warned that the battery will not last, before an outage and during one."""

from msgspec.structs import replace

from sunward_cloud.alerts.owner import charge
from sunward_cloud.alerts.owner.facts import Facts
from sunward_cloud.alerts.owner.outages import ObservedOutage
from sunward_cloud.alerts.owner.records import BatteryState, Bulletin
from sunward_core.clock import DAY, HOUR_S, local_time, to_unix, wall_time
from sunward_core.records import Outage, Verdict

_LEAD_S = 3 * HOUR_S
_EVENING_HOUR, _MORNING_HOUR = 20, 7
_STEADY_SHORT_S = 300  # a kettle is on for less
_NO_TIME_TO_WAIT_S = 900


def warn_before_outages(
    facts: Facts, old: BatteryState, is_off: bool
) -> tuple[BatteryState, list[Bulletin]]:
    """An outage that has moved is the same one, if it overlaps the hours first warned of."""
    warned, bulletins = [outage for outage in old.warned if outage.end_s > facts.now_s], []
    for outage in facts.outages:
        if (
            not outage.certain
            or outage.start_s <= facts.now_s
            or (is_off and outage == facts.present_outage)
        ):
            continue
        verdict = charge.verdict_on(facts, outage)
        if (
            verdict is None
            or verdict.lasts is not False
            or facts.now_s < _warn_from_s(facts, outage)
        ):
            continue
        first = next(
            (c for c in warned if c.start_s < outage.end_s and outage.start_s < c.end_s), None
        )
        if first is None:
            warned.append(first := outage)
        bulletins.append(_before(facts, outage, verdict, f"cut {first.start_s}"))
    # An outage that was split in two has one warning, for its earlier part.
    distinct = {bulletin.subject: bulletin for bulletin in reversed(bulletins)}
    return replace(old, warned=warned), list(distinct.values())


def warn_in_outage(
    facts: Facts, old: BatteryState, outage: ObservedOutage | None, run_number: int
) -> tuple[BatteryState, list[Bulletin]]:
    """`outage` is the one that is on now, if any."""
    told = facts.present_outage
    advice = charge.outage_advice(facts, outage.start_s) if outage else None
    empty_s = charge.empty_s(facts, advice) if advice else None
    if advice is None or told is None or empty_s is None or not facts.now_s < empty_s < told.end_s:
        return replace(old, short_since_s=None), []
    since_s = min(old.short_since_s or facts.now_s, facts.now_s)
    state = replace(old, short_since_s=since_s)
    if facts.now_s - since_s < _STEADY_SHORT_S and empty_s - facts.now_s > _NO_TIME_TO_WAIT_S:
        return state, []
    watts = advice.values.get("sustainable_w", 0)
    remedy = facts.say("keep_under", sustainable_w=watts) if watts >= 1 else facts.say("switch_off")
    short = facts.say("short_in_cut", empty_s=empty_s, end_s=told.end_s)
    bulletin = Bulletin(
        topic="battery",
        subject="outage",
        edition=str(run_number),
        severity="alarm",
        title=facts.say("title_short_in_cut"),
        lines=[[*charge.charge_said(facts), short], [remedy]],
    )
    return state, [bulletin]


def _warn_from_s(facts: Facts, outage: Outage) -> int:
    """Warn some hours ahead, or in the evening before if that would be late or at night."""
    moment = wall_time(outage.start_s - _LEAD_S, facts.zone)
    if _MORNING_HOUR <= moment.hour < _EVENING_HOUR:
        return outage.start_s - _LEAD_S
    day = moment.date() - DAY if moment.hour < _MORNING_HOUR else moment.date()
    return to_unix(local_time(day, _EVENING_HOUR * 60, facts.zone))


def _before(facts: Facts, outage: Outage, verdict: Verdict, subject: str) -> Bulletin:
    return Bulletin(
        topic="battery",
        subject=subject,
        edition="1",
        severity="warning",
        title=facts.say("title_short_before_cut", start_s=outage.start_s),
        lines=[
            [facts.say("cut_ahead", start_s=outage.start_s, end_s=outage.end_s)],
            [charge.verdict_said(verdict), *charge.assumption_said(facts)],
        ],
    )
