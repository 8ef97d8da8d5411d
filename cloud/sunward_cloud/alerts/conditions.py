"""These rules judge what is wrong at a site now from its last data, with no store or clock.

An agent that restarts forgets what it has raised, and never reports its end. So an event counts
only until a later sample or plan says otherwise. That holds for an event that ends another too: a
clock that was ahead may have dated the end of an earlier trouble into the middle of this one.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sunward_cloud.alerts.records import Cause, Family, moment_text
from sunward_cloud.settings.alerts import AlertSettings
from sunward_core.i18n import mark, sentences, shown, tr
from sunward_core.outages import merged
from sunward_core.records import PLANT, Event, Outage, Plan, Row, Severity, SiteInfo

OUTAGE_SLACK_S = 1800  # operators switch early and late
_LAST_S = 2**40  # times come off the wire, and may go into a column
_RECENT_S = 6 * 3600  # an older event raises nothing unless a sample or a plan bears it out
_REPEATED_S = 26 * 3600  # warnings that have no end are repeated daily while they last
_FRESH_S = 900
_SAMPLE_WAIT_S = 90  # a fault's event may overtake the sample that has its bits
_BATTERY_HYSTERESIS_PCT = 5
_MAX_TEXT = 500
_FAULT_FIELD = re.compile(r"(.*_)?(fault|error|event|warning)\d*_bits")


class _Rule(NamedTuple):
    family: Family
    ended_by: str | None  # the kind of event
    advice: str | None  # the kind that a plan carries while it lasts
    title: str  # a template, which may name the {subject}
    check: str


_WIRING = mark("Check its power, cable and address.")
_CONTROL = mark("Look at the agent's log, and at the inverter's own settings.")
_DISK = mark("Free space on the agent's card, or replace the card.")
# Of two that share a family and a subject, the later one here is told.
_RULES = {
    "grid_lost": _Rule(Family.GRID, "grid_back", None, mark("Grid down"), ""),
    "device_lost": _Rule(
        Family.DEVICE, "device_back", "device", mark("No answer from {subject}"), _WIRING
    ),
    "fault": _Rule(
        Family.DEVICE,
        "fault_gone",
        "device",
        mark("Fault on {subject}"),
        mark("Look the code up in its manual."),
    ),
    "relay_failed": _Rule(
        Family.RELAY, "relay_back", "relays", mark("Relay fails: {subject}"), _WIRING
    ),
    "plan_refused": _Rule(
        Family.CONTROL, None, "control", mark("The plan is not followed"), _CONTROL
    ),
    "readings_unfit": _Rule(
        Family.CONTROL, "readings_fit", "readings", mark("Doubtful readings"), _CONTROL
    ),
    "no_control": _Rule(
        Family.CONTROL, None, "control", mark("Sunward runs without control"), _CONTROL
    ),
    "by_hand": _Rule(
        Family.CONTROL, None, "control", mark("A setting was changed by hand"), _CONTROL
    ),
    "no_charge": _Rule(
        Family.CONTROL, None, "control", mark("The battery does not charge"), _CONTROL
    ),
    "write_failed": _Rule(
        Family.CONTROL, None, "control", mark("The inverter refuses a setting"), _CONTROL
    ),
    "samples_dropped": _Rule(Family.DISK, None, "disk", mark("The outbox is full"), _DISK),
    "disk_failed": _Rule(
        Family.DISK, None, "disk", mark("The agent cannot write to its disk"), _DISK
    ),
}
EVENT_KINDS = [*_RULES, *(rule.ended_by for rule in _RULES.values() if rule.ended_by)]


@dataclass(frozen=True)
class SiteState:
    now_s: int
    info: SiteInfo | None
    events: Sequence[Event]  # the last of each kind and subject
    samples: Mapping[str, Row]  # the last of the plant, and of each device in `troubled_devices`
    plan: Plan | None
    announced_end_s: int | None  # see `announced_end`
    battery_was_low: Cause | None


def troubled_devices(events: Sequence[Event]) -> set[str]:
    return {e.subject for e, _ in _troubles(events) if _RULES[e.kind].family is Family.DEVICE}


def told_until_s(plan: Plan) -> int | None:
    """Give the end of the operator's schedule, if the plan says so."""
    return None if plan.told_until_s is None else min(max(plan.told_until_s, 0), _LAST_S)


def announced_outages(plan: Plan | None) -> list[Outage]:
    """List them in order. Past the schedule's end, a possible outage is only the agent's guess."""
    if plan is None:
        return []
    until_s = told_until_s(plan)
    guesses_from_s = _LAST_S if until_s is None else until_s
    return merged(
        Outage(max(c.start_s, 0), min(c.end_s, _LAST_S if c.certain else guesses_from_s), c.certain)
        for c in plan.cuts
    )


def announced_end(plan: Plan | None, known_s: int | None, moment_s: int) -> int | None:
    """Give the end of the last announced outage that had begun by then."""
    begun = [c.end_s for c in announced_outages(plan) if c.start_s - OUTAGE_SLACK_S <= moment_s]
    return min(max(*begun, known_s or 0), _LAST_S) if begun else known_s


def site_causes(seen: SiteState, settings: AlertSettings) -> list[Cause]:
    # Of the reasons why control has stopped, the latest is told.
    reported = sorted(
        _reported(seen, settings), key=lambda c: c.start_s if c.family is Family.CONTROL else 0
    )
    causes = {cause.key: cause for cause in reported}
    battery = _battery(seen, settings)
    return [*causes.values(), *([battery] if battery else [])]


def silence(
    info: SiteInfo | None, last_seen_s: int, announced_end_s: int | None, raise_after_s: int | None
) -> Cause:
    """In an announced outage the router has no power either, so the alert waits for its end."""
    if raise_after_s is not None and announced_end_s is not None and last_seen_s < announced_end_s:
        raise_after_s = max(raise_after_s, announced_end_s + OUTAGE_SLACK_S)
    return Cause(
        family=Family.SILENT,
        kind="silent",
        severity="warning",
        title=tr("Site silent"),
        text=tr("Nothing has arrived since {start}.", start=moment_text(last_seen_s, info)),
        check=tr("Check the agent's power and its internet. It keeps its data meanwhile."),
        start_s=last_seen_s,
        raise_after_s=raise_after_s,
    )


def _troubles(events: Sequence[Event]) -> Iterator[tuple[Event, int | None]]:
    """Yield each event of a trouble, with the time of the event that ended it."""
    times_s = {(event.kind, event.subject): event.time_s for event in events}
    for kind, rule in _RULES.items():
        for event in events:
            if event.kind == kind:
                ended_s = times_s.get((rule.ended_by or "", event.subject), -1)
                yield event, ended_s if ended_s > event.time_s else None


def _reported(seen: SiteState, settings: AlertSettings) -> Iterator[Cause]:
    for event, ended_s in _troubles(seen.events):
        rule, age_s = _RULES[event.kind], seen.now_s - event.time_s
        lasts = _borne_out(event, ended_s, seen)
        if lasts is False or (lasts is None and not rule.ended_by and age_s > _REPEATED_S):
            continue
        severity: Severity = "alarm" if event.kind == "fault" else "warning"
        title: str = tr(rule.title, subject=event.subject)
        is_long = len(event.text) > _MAX_TEXT
        text = event.text[:_MAX_TEXT] if is_long else shown(event.message, event.text)
        check: str = rule.check and tr(rule.check)
        wait_s = settings.device_lost_after_minutes * 60
        if event.kind == "fault":
            sample = seen.samples.get(event.subject)
            flags = sample.values if sample and sample.values.get("fault") else {}
            text, wait_s = sentences([text, _bits(flags)]), 0 if flags else _SAMPLE_WAIT_S
        elif event.kind == "grid_lost":
            severity, title, text, check = _outage(event, seen)
            wait_s = settings.grid_lost_after_s
        subject = event.subject if rule.ended_by else ""
        yield Cause(
            family=rule.family,
            subject=subject,
            kind=event.kind,
            severity=severity,
            title=title,
            text=text,
            check=check,
            start_s=event.time_s,
            raise_after_s=event.time_s + wait_s if lasts or age_s <= _RECENT_S else None,
            device=subject if rule.family is Family.DEVICE else "",
        )


def _borne_out(event: Event, ended_s: int | None, seen: SiteState) -> bool | None:
    """Tell whether the site's later data say that the trouble lasts. None if nothing tells."""
    rule, since_s = _RULES[event.kind], ended_s or event.time_s
    sample = seen.samples.get(PLANT if rule.family is Family.GRID else event.subject)
    sampled_s = sample.time_s if sample and sample.time_s <= seen.now_s else 0
    newest = seen.plan.advice if seen.plan and seen.plan.made_s > max(since_s, sampled_s) else []
    if any(advice.text == event.text for advice in newest):
        return True
    later = sample.values if sample and sample.time_s > since_s else None
    if later is not None:
        if event.kind == "device_lost":
            return False
        if event.kind == "fault" and "fault" in later:
            return bool(later["fault"])
        if event.kind == "grid_lost" and "grid_present" in later:
            return not later["grid_present"]
    if ended_s:
        return False
    if rule.advice and seen.plan and seen.plan.made_s > event.time_s:
        return any(advice.kind == rule.advice for advice in seen.plan.advice)
    return True if event.kind == "device_lost" else None


def _bits(values: Mapping[str, float]) -> str:
    """The cloud does not know the model, so it gives the numbers that the manual lists."""
    told = []
    for name, value in sorted(values.items()):
        if _FAULT_FIELD.fullmatch(name) and (word := int(value)) > 0:
            bits = [str(bit) for bit in range(word.bit_length()) if word >> bit & 1]
            told.append(f"{name} {word:#x}: {', '.join(bits)}")
    listed = "; ".join(told)[:_MAX_TEXT]
    return tr("Active fault bits (the first is bit 0): {bits}.", bits=listed) if told else ""


def _outage(event: Event, seen: SiteState) -> tuple[Severity, str, str, str]:
    """Give the severity, the title, the text and what to check."""
    start = moment_text(event.time_s, seen.info)
    if seen.announced_end_s is None or event.time_s >= seen.announced_end_s:
        text = tr("The grid has been down since {start}. No outage was announced.", start=start)
        return "alarm", tr("Grid down"), text, tr("Check the mains breaker.")
    times = {"start": start, "end": moment_text(seen.announced_end_s, seen.info)}
    if _is_announced(seen):
        text = tr("The grid has been down since {start}, and is due back at {end}.", **times)
        return "info", tr("Announced outage"), text, ""
    text = tr("The grid has been down since {start}, and was due back at {end}.", **times)
    return "warning", tr("Outage runs late"), text, tr("Look for news from the grid's operator.")


def _is_announced(seen: SiteState) -> bool:
    return seen.announced_end_s is not None and seen.now_s <= seen.announced_end_s + OUTAGE_SLACK_S


def _battery(seen: SiteState, settings: AlertSettings) -> Cause | None:
    """With a grid, plans run the battery down to its lowest charge daily; only far below is low."""
    sample, info, was_low = seen.samples.get(PLANT), seen.info, seen.battery_was_low
    if info is None or info.battery_kwh <= 0:
        return None
    if sample is None or (soc_pct := sample.values.get("soc_pct")) is None:
        return was_low
    no_grid = sample.values.get("grid_present") == 0
    lowest_pct = info.min_soc_pct
    limit_pct = lowest_pct + settings.low_battery_margin_pct if no_grid else lowest_pct / 2
    if soc_pct > limit_pct + (_BATTERY_HYSTERESIS_PCT if was_low else 0):
        return None
    if no_grid:
        text = tr("The battery is at {soc_pct:.0f} %, and the grid is down.", soc_pct=soc_pct)
        check = tr("Switch off what can wait.")
    else:
        text = tr(
            "The battery is at {soc_pct:.0f} %, far below its lowest level of {lowest_pct:g} %.",
            soc_pct=soc_pct,
            lowest_pct=lowest_pct,
        )
        check = tr("Check the inverter's cut-off setting.")
    return Cause(
        family=Family.BATTERY,
        kind="low_battery",
        severity="alarm" if no_grid and not _is_announced(seen) else "warning",
        title=tr("Battery low"),
        text=text,
        check=check,
        start_s=was_low.start_s if was_low else sample.time_s,
        raise_after_s=0 if seen.now_s - sample.time_s <= _FRESH_S + 3 * info.poll_s else None,
    )
