"""The API and the crew's pages both show the fleet and a site's health through these views."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime

from sunward_cloud.checkups.records import Checkup
from sunward_cloud.diagnostics.condition import Condition, State
from sunward_cloud.diagnostics.findings import Finding, Kind, kind_name
from sunward_cloud.diagnostics.soiling import WashVerdict
from sunward_cloud.serving.backend import Backend
from sunward_cloud.serving.sites import Site, sites_by_id
from sunward_core.clock import wall_time
from sunward_core.records import Severity


@dataclass(frozen=True)
class FleetLine:
    """Money is in the site's own currency, and null where it sends no price."""

    id: str
    name: str
    online: bool
    has_pv: bool  # without panels there is nothing to check
    currency: str
    checked_to: datetime | None
    checkup_failing: bool
    faults: int
    lost_kwh_per_day: float
    lost_per_day: float | None
    lost_so_far: float | None
    worst_state: State | None
    dust_pct: float | None
    alerts: int
    severity: Severity | None


@dataclass(frozen=True)
class FindingView:
    channel: str
    kind: Kind
    loss_pct: float
    start: datetime
    end: datetime | None
    summary: str
    check: str
    lost_kwh: float | None
    lost_kwh_per_day: float | None
    lost_money: float | None
    lost_money_per_day: float | None
    indicators: dict[str, float]

    @property
    def heading(self) -> str:
        return kind_name(self.kind, of_string=".string" in self.channel)


@dataclass(frozen=True)
class ConditionView:
    channel: str
    index: float
    state: State
    weakest: str | None
    next_state: State | None
    next_date: date | None


@dataclass(frozen=True)
class DustView:
    """This is the loss to soiling on `day`, with its 95 % interval.

    `advice` is null if the cost of a wash or the price of energy is unknown.
    """

    day: date
    detectable: bool
    loss_pct: float
    low_pct: float
    high_pct: float
    advice: WashVerdict | None
    wash_on: date | None
    paid_back_on: date | None
    rain_on: date | None


@dataclass(frozen=True)
class DegradationView:
    rate_pct_per_year: float
    low: float
    high: float


@dataclass(frozen=True)
class HealthView:
    checked_to: datetime | None
    currency: str
    price: float | None
    findings: list[FindingView]
    unused: list[str]
    conditions: list[ConditionView]
    dust: DustView | None
    degradation: DegradationView | None
    notes: list[str]


def fleet_lines(
    backend: Backend, ids: Collection[str] | None, limit: int, offset: int
) -> list[FleetLine]:
    statuses, tallies = backend.archive.statuses(ids), backend.alerts.repository.tallies(ids)

    def rank(id: str) -> tuple[float, float, int, str]:
        summary, active = statuses[id].summary, tallies[id].active if id in tallies else 0
        return -(summary.lost_per_day or 0), -summary.lost_kwh_per_day, -active, id

    page = sorted(statuses, key=rank)[offset : offset + limit]
    sites, lines = sites_by_id(backend, page), []
    for site in (sites[id] for id in page):
        (summary, is_failing), tally = statuses[site.id], tallies.get(site.id)
        line = FleetLine(
            id=site.id,
            name=site.info.name,
            online=site.online,
            has_pv=site.has_pv,
            currency=site.info.currency,
            checked_to=site.local(summary.through_s),
            checkup_failing=is_failing,
            faults=summary.faults,
            lost_kwh_per_day=summary.lost_kwh_per_day,
            lost_per_day=summary.lost_per_day,
            lost_so_far=summary.lost_so_far,
            worst_state=summary.worst_state,
            dust_pct=summary.dust_pct,
            alerts=tally.active if tally else 0,
            severity=tally.severity if tally else None,
        )
        lines.append(line)
    return lines


def health_view(checkup: Checkup, site: Site) -> HealthView:
    return HealthView(
        checked_to=site.local(checkup.through_s),
        currency=site.info.currency,
        price=checkup.price,
        findings=[_finding(found, checkup, site) for found in checkup.findings],
        unused=[channel.name for channel in checkup.report.unused],
        conditions=[_condition(each, site) for each in checkup.conditions],
        dust=_soiling(checkup),
        degradation=_degradation(checkup),
        notes=checkup.shown_notes,
    )


def _finding(found: Finding, checkup: Checkup, site: Site) -> FindingView:
    return FindingView(
        channel=found.channel,
        kind=found.kind,
        loss_pct=found.loss_pct,
        start=wall_time(found.start_s, site.zone),
        end=site.local(found.end_s),
        summary=found.shown_summary,
        check=found.shown_check,
        lost_kwh=found.lost_kwh,
        lost_kwh_per_day=found.lost_kwh_per_day,
        lost_money=checkup.money(found.lost_kwh),
        lost_money_per_day=checkup.money(found.lost_kwh_per_day),
        indicators=found.indicators,
    )


def _condition(each: Condition, site: Site) -> ConditionView:
    reached = site.local(each.next_s)
    next_date = reached.date() if reached else None
    name = each.channel.name
    return ConditionView(
        name, each.index, each.state, each.shown_weakest, each.next_state, next_date
    )


def _soiling(checkup: Checkup) -> DustView | None:
    if (soiling := checkup.soiling) is None:
        return None
    advice, loss = checkup.advice, soiling.today
    return DustView(
        day=soiling.last,
        detectable=loss.detectable,
        loss_pct=loss.pct,
        low_pct=loss.low_pct,
        high_pct=loss.high_pct,
        advice=advice.verdict if advice else None,
        wash_on=advice.wash_on if advice else None,
        paid_back_on=advice.paid_back_on if advice else None,
        rain_on=advice.rain_on if advice else None,
    )


def _degradation(checkup: Checkup) -> DegradationView | None:
    found = checkup.degradation
    return DegradationView(found.rate_pct_per_year, found.low, found.high) if found else None
