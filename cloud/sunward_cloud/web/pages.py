"""The pages. They carry a site's name; its figures come from the API."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.api.dependencies import API_ROOT, SiteDep, SitesDep
from sunward_core.web.templating import PAGE_HEADERS, environment

router = APIRouter(include_in_schema=False)

_templates = environment("sunward_cloud.web")


@router.get("/")
def home(request: Request, sites: SitesDep) -> HTMLResponse:
    if len(sites) == 1:
        return owner_page(request, sites[0])
    return _page(request, "sites.html", 200, sites=sites)


@router.get("/sites/{site_id}")
def owner_page(request: Request, site: SiteDep) -> HTMLResponse:
    api = f"{API_ROOT}/sites/{site.id}"
    return _page(request, "owner.html", 200, info=site.info, described=site.described, api=api)


def error_page(request: Request, status: int, detail: str) -> HTMLResponse:
    return _page(request, "error.html", status, missing=status == 404, detail=detail)


def _page(request: Request, template: str, status: int, **context: object) -> HTMLResponse:
    root = request.scope.get("root_path", "")  # set when a proxy serves us under a prefix
    html = _templates.get_template(template).render(root=root, **context)
    return HTMLResponse(html, status, PAGE_HEADERS)
