"""The server draws the crew's list of alerts. The page's script posts to the API and redraws."""

from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.alerts.records import Alert, CrewVerdict, loss_text, moment_text
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.alerts import AlertDep, listed
from sunward_cloud.serving.backend import AlertsDep, BackendDep
from sunward_cloud.serving.bodies import MAX_NOTE
from sunward_cloud.serving.parameters import Offset
from sunward_cloud.serving.sites import Site, SiteDep
from sunward_cloud.web.rendering import neighbours, render

router = APIRouter(include_in_schema=False)

_PER_PAGE = 50

Tab = Literal["active", "resolved"]


@router.get("/alerts")
def fleet_page(
    request: Request, user: UserDep, backend: BackendDep, state: Tab = "active", offset: Offset = 0
) -> HTMLResponse:
    found = listed(backend, user.sites, state, _PER_PAGE + 1, offset)
    return _page(request, backend.alerts, found, None, state, offset)


@router.get("/sites/{site_id}/alerts")
def site_page(
    request: Request, site: SiteDep, backend: BackendDep, state: Tab = "active", offset: Offset = 0
) -> HTMLResponse:
    found = listed(backend, [site.id], state, _PER_PAGE + 1, offset)
    return _page(request, backend.alerts, found, site, state, offset)


@router.get("/sites/{site_id}/alerts/{alert_id:int}")
def alert_page(request: Request, site: SiteDep, alert: AlertDep, alerts: AlertsDep) -> HTMLResponse:
    return _page(request, alerts, [(alert, site)], site, None, 0)


def _page(
    request: Request,
    alerts: Alerts,
    found: list[tuple[Alert, Site]],
    site: Site | None,
    tab: Tab | None,
    offset: int,
) -> HTMLResponse:
    return render(
        request,
        "alerts.html",
        site,
        loss_text=loss_text,
        moment_text=moment_text,
        verdicts=list(CrewVerdict),
        max_note=MAX_NOTE,
        found=found[:_PER_PAGE],
        only=site,
        tab=tab,
        pages=neighbours(offset, _PER_PAGE, len(found)),
        failing=alerts.failing_channels(),
    )
