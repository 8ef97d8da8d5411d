"""What a route is given: the stores, and the site that the request names."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.api.ledger import Ledger
from sunward_cloud.checkups.archive import Archive
from sunward_cloud.design.desk import Desk
from sunward_cloud.settings import CloudSettings
from sunward_cloud.store.registry import Registry, SiteRecord
from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import Clock
from sunward_core.records import ID_PATTERN, SiteInfo
from sunward_core.web.views.local import site_zone

API_ROOT = "/api/v1"


class Backend:
    """All that the routes work with."""

    def __init__(
        self,
        settings: CloudSettings,
        series: SeriesStore,
        registry: Registry,
        alerts: Alerts,
        clock: Clock,
        counters: Callable[[], Mapping[str, int]] = dict,
    ) -> None:
        self.series, self.registry, self.alerts = series, registry, alerts
        self.clock, self.counters = clock, counters
        self.max_points = settings.limits.max_points
        self.ledger = Ledger(series)
        self.archive = Archive(registry.database)
        self.desk = Desk(settings.design, settings.data_dir / "weather")


@dataclass(frozen=True)
class Site:
    id: str
    info: SiteInfo
    described: bool  # False until its agent first connects; `info` is then a blank
    zone: tzinfo
    online: bool
    last_seen: datetime | None


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


BackendDep = Annotated[Backend, Depends(_backend)]


async def _alerts(backend: BackendDep) -> Alerts:
    return backend.alerts


AlertsDep = Annotated[Alerts, Depends(_alerts)]


def find_site(site_id: str, backend: BackendDep) -> Site:
    """Every route about one site goes through here."""
    record = backend.registry.site(site_id) if re.fullmatch(ID_PATTERN, site_id) else None
    if record is None:
        raise HTTPException(
            404, f"There is no site {site_id[:64]!r}. {API_ROOT}/sites lists those there are."
        )
    return _site(record)


def list_sites(backend: BackendDep) -> list[Site]:
    """Every route about all sites goes through here."""
    return [_site(record) for record in backend.registry.sites()]


SiteDep = Annotated[Site, Depends(find_site)]
SitesDep = Annotated[list[Site], Depends(list_sites)]


def _site(record: SiteRecord) -> Site:
    info = record.info or SiteInfo(
        name=record.id,
        timezone="UTC",
        currency="",
        latitude=0,
        longitude=0,
        pv_kwp=0,
        battery_kwh=0,
        min_soc_pct=0,
        poll_s=10,
    )
    described = record.info is not None
    return Site(record.id, info, described, site_zone(info), record.online, record.last_seen)
