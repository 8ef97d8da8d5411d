"""The list of sites and the owner's page, whose figures come from the API."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.api.dependencies import API_ROOT, SiteDep, SitesDep
from sunward_cloud.web.rendering import render

router = APIRouter(include_in_schema=False)


@router.get("/")
def home(request: Request, sites: SitesDep) -> HTMLResponse:
    if len(sites) == 1:
        return owner_page(request, sites[0])
    return render(request, "sites.html", sites=sites)


@router.get("/sites/{site_id}")
def owner_page(request: Request, site: SiteDep) -> HTMLResponse:
    api = f"{API_ROOT}/sites/{site.id}"
    return render(request, "owner.html", site, info=site.info, described=site.described, api=api)
