"""These routes give the views of a site. Each reads only what its view needs."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from fastapi import APIRouter

from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.aggregation import folded
from sunward_cloud.serving.backend import Backend, BackendDep
from sunward_cloud.serving.paging import PageDep
from sunward_cloud.serving.parameters import API_ROOT, Day, Kinds, Moment, time_range
from sunward_cloud.serving.present import site_live, site_plan
from sunward_cloud.serving.sites import Site, SiteDep, list_sites
from sunward_core.clock import day_bounds, local_date, to_unix, wall_time
from sunward_core.records import PLANT, Row
from sunward_core.web.views.day import DayView, day_view
from sunward_core.web.views.events import EventView, event_views
from sunward_core.web.views.history import (
    HistoryView,
    Period,
    bucket_edges_s,
    history_view,
    period_bounds,
)
from sunward_core.web.views.live import LiveView
from sunward_core.web.views.plan import PlanView
from sunward_core.web.views.savings import SavingsView, recent_bounds, savings_view

router = APIRouter(prefix=f"{API_ROOT}/sites", responses=RESPONSES)


@dataclass(frozen=True)
class SiteSummary:
    """The plant's figures are null until its agent has first connected."""

    id: str
    name: str
    online: bool
    last_seen: datetime | None
    simulated: bool
    timezone: str
    currency: str
    pv_kwp: float | None
    battery_kwh: float | None
    min_soc_pct: float | None


@dataclass(frozen=True)
class SiteDetail(SiteSummary):
    devices: list[str]


@router.get("")
def sites(user: UserDep, backend: BackendDep, page: PageDep) -> list[SiteSummary]:
    return [_summary(site) for site in page.of(list_sites(backend, user, page.wanted, page.offset))]


@router.get("/{site_id}")
def site_detail(site: SiteDep, backend: BackendDep) -> SiteDetail:
    return SiteDetail(**vars(_summary(site)), devices=backend.series.devices(site.id))


@router.get("/{site_id}/live")
def live(site: SiteDep, backend: BackendDep) -> LiveView:
    """The power flow, if the site is online and its last sample is fresh."""
    return site_live(backend, site)


@router.get("/{site_id}/plan")
def plan(site: SiteDep, backend: BackendDep) -> PlanView | None:
    """What is left of the latest plan; null if the site has sent none."""
    return site_plan(backend, site)


@router.get("/{site_id}/day")
def day(site: SiteDep, backend: BackendDep, on: Day = None) -> DayView:
    """A local day in 15-minute steps, with the forecast, the planned charge and the prices."""
    now = backend.clock.now()
    on = on or local_date(now, site.zone)
    rows = _intervals(backend, site, day_bounds(on, site.zone))
    return day_view(on, rows, backend.registry.plan(site.id), _since(backend, site), site.zone, now)


@router.get("/{site_id}/history")
def history(
    site: SiteDep, backend: BackendDep, period: Period = "month", on: Day = None
) -> HistoryView:
    """The period that holds the date: a day by hours, a month by days or a year by months."""
    now = backend.clock.now()
    on = on or local_date(now, site.zone)
    if period == "year":  # 35,000 rows would take a second to fetch
        edges_s = [min(edge_s, to_unix(now)) for edge_s in bucket_edges_s(period, on, site.zone)]
        rows = folded(backend.series, site.id, edges_s)
    else:
        rows = _intervals(backend, site, period_bounds(period, on, site.zone))
    return history_view(period, on, rows, _since(backend, site), site.zone, now)


@router.get("/{site_id}/savings")
def savings(site: SiteDep, backend: BackendDep) -> SavingsView:
    """Money saved today, this month and in all, and yesterday's report."""
    now, since = backend.clock.now(), _since(backend, site)
    before = (
        backend.monthly_savings.saved_before_month(site.id, since, site.zone, now)
        if since
        else None
    )
    recent = _intervals(backend, site, recent_bounds(now, site.zone))
    return savings_view(recent, before, since, site.zone, now)


@router.get("/{site_id}/events")
def events(
    site: SiteDep,
    backend: BackendDep,
    page: PageDep,
    start: Moment = None,
    end: Moment = None,
    without: Kinds = "",
) -> list[EventView]:
    """Newest first; by default those of the last 30 days."""
    start, end = time_range(start, end, timedelta(days=30), site.zone, backend.clock.now())
    found = backend.registry.events(
        site.id, start, end, page.wanted, page.offset, without.split(",")
    )
    return event_views(page.of(found), site.zone, site.info.currency)


def _summary(site: Site) -> SiteSummary:
    info = site.info
    return SiteSummary(
        id=site.id,
        name=info.name,
        online=site.online,
        last_seen=wall_time(site.last_seen.timestamp(), site.zone) if site.last_seen else None,
        simulated=info.simulated,
        timezone=str(site.zone),
        currency=info.currency,
        pv_kwp=info.pv_kwp if site.described else None,
        battery_kwh=info.battery_kwh if site.described else None,
        min_soc_pct=info.min_soc_pct if site.described else None,
    )


def _intervals(backend: Backend, site: Site, bounds: tuple[datetime, datetime]) -> list[Row]:
    """One that has not begun cannot have been measured: its clock was ahead."""
    start, end = bounds
    return backend.series.read(site.id, "intervals", PLANT, start, min(end, backend.clock.now()))


def _since(backend: Backend, site: Site) -> date | None:
    first = backend.series.earliest(site.id, "intervals", PLANT)
    return wall_time(first.time_s, site.zone).date() if first else None
