"""The crew's list of alerts. The server draws it; its script posts to the API and redraws."""

from pathlib import Path
from typing import Literal, get_args

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

from sunward_cloud.alerts import words
from sunward_cloud.alerts.records import Alert, Condition, Verdict
from sunward_cloud.alerts.requests import MAX_NOTE, AlertDep, AlertsDep
from sunward_cloud.alerts.routes import Offset, Selection
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.api.dependencies import API_ROOT, Site, SiteDep, SitesDep
from sunward_core.web.assets import assets_in
from sunward_core.web.templating import PAGE_HEADERS, environment

router = APIRouter(include_in_schema=False)

_PER_PAGE = 50
_ASSETS = assets_in(Path(__file__).parent / "static")
_templates = environment("sunward_cloud.alerts", "sunward_cloud.web")
_templates.globals |= {
    "words": words,
    "verdicts": list(Verdict),
    "conditions": get_args(Condition),
    "max_note": MAX_NOTE,
    "api": API_ROOT,
}

Tab = Literal["active", "resolved"]


@router.get("/alerts")
def fleet_page(
    request: Request, sites: SitesDep, alerts: AlertsDep, state: Tab = "active", offset: Offset = 0
) -> HTMLResponse:
    found = Selection(state, _PER_PAGE + 1, offset).of(alerts, sites)
    return _page(request, alerts, found, None, state, offset)


@router.get("/sites/{site_id}/alerts")
def site_page(
    request: Request, site: SiteDep, alerts: AlertsDep, state: Tab = "active", offset: Offset = 0
) -> HTMLResponse:
    found = Selection(state, _PER_PAGE + 1, offset).of(alerts, [site])
    return _page(request, alerts, found, site, state, offset)


@router.get("/sites/{site_id}/alerts/{alert_id:int}")
def alert_page(request: Request, site: SiteDep, alert: AlertDep, alerts: AlertsDep) -> HTMLResponse:
    return _page(request, alerts, [(alert, site)], site, None, 0)


@router.get("/alerts/static/{name}")
def static_file(name: str) -> Response:
    if (file := _ASSETS.get(name)) is None:
        raise HTTPException(404, "There is no such file. Reload the page.")
    return Response(file.content, 200, file.cache_headers(""), file.media_type)


def _page(
    request: Request,
    alerts: Alerts,
    found: list[tuple[Alert, Site]],
    site: Site | None,
    tab: Tab | None,
    offset: int,
) -> HTMLResponse:
    html = _templates.get_template("alerts.html").render(
        root=request.scope.get("root_path", ""),
        found=found[:_PER_PAGE],
        only=site,
        tab=tab,
        earlier=max(offset - _PER_PAGE, 0) if offset else None,
        later=offset + _PER_PAGE if len(found) > _PER_PAGE else None,
        failing=alerts.failing_channels(),
    )
    return HTMLResponse(html, headers=PAGE_HEADERS)
