"""These routes serve the fleet, a site's health, and its washes as JSON."""

from datetime import date

from fastapi import APIRouter, HTTPException
from pydantic import Field

from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.checkups.records import Wash
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.bodies import BodyDep, Empty, Note, documented, parsed
from sunward_cloud.serving.checkup_views import FleetLine, HealthView, fleet_lines, health_view
from sunward_cloud.serving.paging import PageDep
from sunward_cloud.serving.parameters import API_ROOT, YEARS
from sunward_cloud.serving.sites import SiteDep
from sunward_core.clock import local_date, to_unix
from sunward_core.i18n import tr

router = APIRouter(prefix=API_ROOT, responses=RESPONSES)


class NewWash(Empty):
    day: date
    cost: float | None = Field(default=None, ge=0, le=1e12)
    note: Note = ""


@router.get("/fleet")
def fleet(user: UserDep, backend: BackendDep, page: PageDep) -> list[FleetLine]:
    """The sites that lose most money a day come first."""
    return page.of(fleet_lines(backend, user.sites, page.wanted, page.offset))


@router.get("/sites/{site_id}/health")
def site_health(site: SiteDep, backend: BackendDep) -> HealthView:
    """Give the site's last checkup."""
    return health_view(backend.archive.checkup(site.id), site)


@router.get("/sites/{site_id}/washes")
def washes(site: SiteDep, backend: BackendDep) -> list[NewWash]:
    found = backend.archive.washes(site.id)
    return [NewWash(day=wash.day, cost=wash.cost, note=wash.note) for wash in found]


@router.post("/sites/{site_id}/washes", openapi_extra=documented(NewWash))
def add_wash(body: BodyDep, site: SiteDep, backend: BackendDep) -> NewWash:
    """Record a wash, replacing any other of that day. The soiling is then estimated again."""
    wash, now = parsed(body, NewWash), backend.clock.now()
    if wash.day > local_date(now, site.zone) or wash.day.year not in YEARS:
        raise HTTPException(
            422, tr("Record a wash after it is done. Give today's date or an earlier one.")
        )
    backend.archive.add_wash(site.id, Wash(wash.day, wash.cost, wash.note.strip()), to_unix(now))
    return wash


@router.delete("/sites/{site_id}/washes/{day}", status_code=204)
def remove_wash(day: date, site: SiteDep, backend: BackendDep) -> None:
    if not backend.archive.remove_wash(site.id, day, to_unix(backend.clock.now())):
        raise HTTPException(
            404,
            tr("Site {site} has no wash recorded on {day:numeric_date}.", site=site.id, day=day),
        )
