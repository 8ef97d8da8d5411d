"""These routes draw the list of sites, and the owner's page, whose figures come from the API."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.parameters import API_ROOT, Offset
from sunward_cloud.serving.sites import SiteDep, list_sites
from sunward_cloud.web.rendering import neighbours, render

router = APIRouter(include_in_schema=False)

_PER_PAGE = 120


@router.get("/")
def home(request: Request, user: UserDep, backend: BackendDep, offset: Offset = 0) -> HTMLResponse:
    sites = list_sites(backend, user, _PER_PAGE + 1, offset)
    if len(sites) == 1 and not offset:
        return owner_page(request, sites[0])
    pages = neighbours(offset, _PER_PAGE, len(sites))
    return render(request, "sites.html", sites=sites[:_PER_PAGE], pages=pages)


@router.get("/sites/{site_id}")
def owner_page(request: Request, site: SiteDep) -> HTMLResponse:
    api = f"{API_ROOT}/sites/{site.id}"
    return render(
        request,
        "owner.html",
        site,
        info=site.info,
        described=site.described,
        has_pv=site.has_pv,
        has_battery=site.has_battery,
        api=api,
    )
