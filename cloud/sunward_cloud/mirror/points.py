"""The registry's records become points here. Times in fields are in Grafana's milliseconds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import zip_longest
from statistics import fmean

from sunward_cloud.alerts.records import Alert
from sunward_cloud.checkups.records import Checkup, FleetSummary
from sunward_cloud.diagnostics.condition import Condition
from sunward_cloud.diagnostics.soiling import Soiling
from sunward_cloud.mirror.lines import PRESENT_S, line
from sunward_core.clock import HOUR_S, day_bounds, site_zone, to_unix
from sunward_core.records import Plan, SiteInfo

GRID_LOST, GRID_BACK = "grid_lost", "grid_back"
_PLAN_HOURS = 24

Fields = dict[str, str | float | None]


def site_line(
    site: str,
    info: SiteInfo,
    online: bool,
    seen_s: int | None,
    summary: FleetSummary,
    is_failing: bool,
) -> bytes:
    fields: Fields = {
        "title": info.name,
        "timezone": str(site_zone(info)),  # it goes into queries, so only a real zone's name
        "currency": info.currency,
        "pv_kwp": info.pv_kwp,
        "battery_kwh": info.battery_kwh,
        "agent": "online" if online else "offline",
        "seen_ms": _ms(seen_s),
        "checked_ms": _ms(summary.through_s),
        "checkup_failing": is_failing,
        "faults": summary.faults,
        "lost_kwh_per_day": summary.lost_kwh_per_day,
        "lost_per_day": summary.lost_per_day,
        "worst_state": _words(summary.worst_state),
        "dust_pct": summary.dust_pct,
    }
    return line("sites", {"site": site}, fields, PRESENT_S)


def plan_lines(site: str, plan: Plan) -> Iterator[bytes]:
    """Give only hours that have not begun, so that the past keeps what was planned for it."""
    tags = {"site": site}
    control = "applied" if plan.applied else "not applied" if plan.in_control else "advice only"
    about: Fields = {"plan": plan.summary, "control": control}
    yield line("sites", tags, about | {"plan_ms": _ms(plan.made_s)}, PRESENT_S)
    hours = defaultdict(list)
    for i, step in enumerate(zip(plan.pv_forecast_w, plan.load_forecast_w, strict=True)):
        hour_s = (plan.start_s + i * plan.step_s) // HOUR_S * HOUR_S
        if 0 <= hour_s - plan.made_s <= _PLAN_HOURS * HOUR_S:
            hours[hour_s].append((*step, plan.soc_pct[i]))
    for hour_s, steps in hours.items():
        pv_w, load_w, soc_pct = zip(*steps, strict=True)
        fields = {"pv_w": _mean(pv_w), "load_w": _mean(load_w), "soc_pct": soc_pct[-1]}
        yield line("plans", tags, fields, hour_s)


def outage_lines(site: str, events: Sequence[tuple[int, str]]) -> Iterator[bytes]:
    """`events` are the grid's, oldest first. An outage with no known end ends where it starts."""
    for (start_s, kind), after in zip_longest(events, events[1:]):
        if kind != GRID_LOST:
            continue
        if after and after[1] == GRID_BACK:
            end_s, text = after[0], "Outage"
        else:  # an agent that restarts in an outage may never report its end
            end_s, text = start_s, "Outage, with no end reported"
        yield line("outages", {"site": site}, {"end_ms": _ms(end_s), "text": text}, start_s)


def alert_line(alert: Alert) -> bytes:
    fields: Fields = {
        "title": alert.cause.title,
        "severity": alert.severity,
        "state": alert.state,
        "lost_per_day": alert.cause.lost_money_per_day,
        "resolved_ms": _ms(alert.resolved_s),
        "verdict": _words(alert.verdict),
        "note": alert.note,
    }
    return line("alerts", {"site": alert.site, "cause": alert.cause.key}, fields, alert.opened_s)


def checkup_lines(site: str, checkup: Checkup, zone: tzinfo) -> Iterator[bytes]:
    for history in checkup.report.histories:
        tags = {"site": site, "channel": history.channel.name}
        for day_s, loss_pct in zip(checkup.report.days_s, history.loss_pct, strict=True):
            # Whole percents, which a later night seldom changes.
            yield line("strings", tags, {"loss_pct": loss_pct and round(loss_pct)}, day_s)
    yield from (_condition_line(site, condition) for condition in checkup.conditions)
    if checkup.soiling:
        yield from _soiling_lines(site, checkup.soiling, zone)


def _condition_line(site: str, condition: Condition) -> bytes:
    fields: Fields = {
        "resource": condition.index,
        "state": _words(condition.state),
        "weakest": condition.weakest or "",
        "next_state": _words(condition.next_state),
        "next_ms": _ms(condition.next_s),
    }
    tags = {"site": site, "channel": condition.channel.name}
    return line("conditions", tags, fields, condition.day_s)


def _soiling_lines(site: str, soiling: Soiling, zone: tzinfo) -> Iterator[bytes]:
    ratios = zip(soiling.daily, soiling.daily_high, soiling.daily_low, strict=True)
    for day, its_ratios in zip(soiling.dates, ratios, strict=True):
        losses = (round(100 * (1 - ratio), 1) for ratio in its_ratios)
        fields = dict(zip(("loss_pct", "low_pct", "high_pct"), losses, strict=True))
        yield line("dust", {"site": site}, fields, to_unix(day_bounds(day, zone)[0]))


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(fmean(known)) if known else None


def _ms(time_s: int | None) -> int | None:
    return None if time_s is None else time_s * 1000


def _words(name: str | None) -> str:
    return (name or "").replace("_", " ")
