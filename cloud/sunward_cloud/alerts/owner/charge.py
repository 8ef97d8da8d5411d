"""These sentences give the battery's charge, the hours left, and the verdict on an outage."""

from sunward_cloud.alerts.owner.facts import Facts
from sunward_cloud.alerts.owner.records import Said
from sunward_core.records import Advice, Outage, Verdict

_LONG_HOURS = 24
_WITH_HOURS = ("", "outage", "outage_long", "outage_with_sun", "outage_long_with_sun")
_IDLE_W = 5
_EMPTY_PCT = 1  # above the lowest charge


def charge_said(facts: Facts) -> list[Said]:
    if not facts.has_battery:
        return []
    soc_pct = facts.reading("soc_pct")
    return [
        facts.say("charge_unknown") if soc_pct is None else facts.say("charge", soc_pct=soc_pct)
    ]


def outage_advice(facts: Facts, start_s: int) -> Advice | None:
    """Take the advice of a fresh plan that was made in the outage that began at `start_s`."""
    plan = facts.plan
    if plan is None or plan.made_s < start_s or not facts.is_fresh(plan.made_s):
        return None
    if not facts.has_battery or facts.reading("soc_pct") is None:
        return None
    advice = next((a for a in plan.advice if (a.kind, a.severity) == ("outage", "alarm")), None)
    return advice if advice and (advice.code or _is_plausible(facts)) else None


def empty_s(facts: Facts, advice: Advice, key: str = "hours_left") -> int | None:
    """Give the time when the battery runs out. None if that is unknown, or over a day away."""
    hours = advice.values.get(key)
    if facts.plan is None or hours is None or not 0 <= hours < _LONG_HOURS:
        return None
    has_hours = advice.code in (*_WITH_HOURS, "outage_overload")
    return facts.plan.made_s + round(hours * 3600) if has_hours else None


def hours_said(facts: Facts, start_s: int) -> list[Said]:
    """It follows `charge_said`."""
    if not facts.has_battery:
        return []
    if (advice := outage_advice(facts, start_s)) is None:
        return [facts.say("left_unknown")]
    if advice.code == "outage_empty":
        return [facts.say("left_nothing")]
    if advice.code == "outage_no_load":
        return [facts.say("left_no_load")]
    if advice.code == "outage_overload" and "most_w" in advice.values:
        return [facts.say("left_overload", most_w=advice.values["most_w"])]
    if advice.code not in _WITH_HOURS:
        return [Said(advice.code, dict(advice.values), advice.text)]
    if (end_s := empty_s(facts, advice)) is not None:
        left = facts.say("left", left_minutes=_minutes_until(facts, end_s))
    elif advice.values.get("hours_left", 0) >= _LONG_HOURS:
        left = facts.say("left_long")
    else:
        return [facts.say("left_unknown")]
    return [left, *_sun_said(facts, advice)]


def verdict_on(facts: Facts, outage: Outage) -> Verdict | None:
    """There is none without a fresh plan and a fresh reading of the charge."""
    if facts.plan is None or not facts.has_battery or facts.reading("soc_pct") is None:
        return None
    return next((v for v in facts.plan.verdicts if v.start_s == outage.start_s), None)


def verdict_said(verdict: Verdict) -> Said:
    return Said(verdict.code, verdict.params, verdict.text)


def assumption_said(facts: Facts) -> list[Said]:
    """Say what a verdict rests on, if the plan is only advice."""
    is_followed = facts.plan is not None and (facts.plan.in_control or facts.plan.applied)
    return [] if is_followed else [facts.say("only_advice")]


def _is_plausible(facts: Facts) -> bool:
    """An agent that sends no codes gives many hours for a home that is already dark."""
    soc_pct, load_w, info = facts.reading("soc_pct"), facts.reading("load_w"), facts.seen.info
    if info is None or soc_pct is None or soc_pct <= info.min_soc_pct + _EMPTY_PCT:
        return False
    return load_w is None or load_w >= _IDLE_W


def _sun_said(facts: Facts, advice: Advice) -> list[Said]:
    has_panels = facts.seen.info is not None and facts.seen.info.pv_kwp > 0
    if not advice.code:  # its hours include the forecast sun, and it does not say how much
        return [facts.say("left_may_need_sun")] if has_panels else []
    if not advice.code.endswith("with_sun"):
        return []
    said = [facts.say("left_needs_sun")]
    if (end_s := empty_s(facts, advice, "sunless_hours_left")) is not None:
        said.append(facts.say("left_without_sun", left_minutes=_minutes_until(facts, end_s)))
    return said


def _minutes_until(facts: Facts, end_s: int) -> int:
    """Round down to 10 minutes, unless little is left."""
    minutes = max(1, (end_s - facts.now_s) // 60)
    return minutes if minutes < 30 else minutes // 10 * 10
