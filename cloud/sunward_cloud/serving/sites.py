"""A request sees only its user's sites. Any other is answered as if it did not exist."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Annotated

from fastapi import Depends, HTTPException

from sunward_cloud.accounts.users import User
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import Backend, BackendDep
from sunward_cloud.serving.parameters import API_ROOT
from sunward_cloud.store.registry import SiteRecord
from sunward_core.clock import site_zone, wall_time
from sunward_core.i18n import tr
from sunward_core.records import SiteInfo


@dataclass(frozen=True)
class Site:
    id: str
    info: SiteInfo
    described: bool  # False until its agent first connects; `info` is then a blank
    zone: tzinfo
    online: bool
    last_seen: datetime | None

    @property
    def has_pv(self) -> bool:
        """Taken to be so until the site says otherwise."""
        return self.info.pv_kwp > 0 or not self.described

    @property
    def has_battery(self) -> bool:
        """Taken to be so until the site says otherwise."""
        return self.info.battery_kwh > 0 or not self.described

    def local(self, time_s: int | None) -> datetime | None:
        return None if time_s is None else wall_time(time_s, self.zone)


def find_site(site_id: str, backend: BackendDep, user: UserDep) -> Site:
    """Every route about one site goes through here."""
    record = backend.registry.site(site_id) if user.sees(site_id) else None
    if record is None:
        raise HTTPException(
            404,
            tr(
                "There is no site {site!r}. {root}/sites lists yours.",
                site=site_id[:64],
                root=API_ROOT,
            ),
        )
    return _site(record)


SiteDep = Annotated[Site, Depends(find_site)]


def list_sites(backend: Backend, user: User, limit: int, offset: int = 0) -> list[Site]:
    return [_site(record) for record in backend.registry.sites(user.sites, limit, offset)]


def sites_by_id(backend: Backend, ids: Collection[str]) -> dict[str, Site]:
    """For ids that were found among the user's own."""
    return {record.id: _site(record) for record in backend.registry.sites(ids)}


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
    return Site(
        record.id, info.for_reader(), described, site_zone(info), record.online, record.last_seen
    )
