"""The crew's pages show the fleet, a site's health, and the evidence on one channel."""

from functools import partial

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse

from sunward_cloud.diagnostics import figures
from sunward_cloud.diagnostics.soiling import Soiling, WashVerdict
from sunward_cloud.diagnostics.strings import History
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.bodies import MAX_NOTE
from sunward_cloud.serving.checkup_views import fleet_lines, health_view
from sunward_cloud.serving.parameters import Offset
from sunward_cloud.serving.sites import SiteDep
from sunward_cloud.web.rendering import neighbours, render
from sunward_core.clock import local_date, wall_time
from sunward_core.i18n import mark, tr
from sunward_core.records import PLANT
from sunward_core.web.report import Figure

router = APIRouter(include_in_schema=False)

_PER_PAGE = 100
_INDICATORS = {
    "k1": mark("k1, mean"),
    "k2": mark("k2, largest"),
    "k5": mark("k5, at peak"),
    "k6": mark("k6, low light"),
}


@router.get("/fleet")
def fleet_page(
    request: Request, user: UserDep, backend: BackendDep, offset: Offset = 0
) -> HTMLResponse:
    lines = fleet_lines(backend, user.sites, _PER_PAGE + 1, offset)
    return render(
        request,
        "fleet.html",
        lines=lines[:_PER_PAGE],
        pages=neighbours(offset, _PER_PAGE, len(lines)),
    )


@router.get("/sites/{site_id}/health")
def health_page(request: Request, site: SiteDep, backend: BackendDep) -> HTMLResponse:
    checkup, local = backend.archive.checkup(site.id), partial(wall_time, zone=site.zone)
    return render(
        request,
        "health.html",
        site,
        health=health_view(checkup, site),
        line=fleet_lines(backend, [site.id], 1, 0)[0],
        heat_map=figures.heat_map(checkup.report, local) if checkup.report.histories else None,
        soiling_figure=checkup.soiling and _soiling_figure(checkup.soiling),
        washes=backend.archive.washes(site.id),
        today=local_date(backend.clock.now(), site.zone),
        max_note=MAX_NOTE,
        verdicts=WashVerdict,
    )


@router.get("/sites/{site_id}/health/{channel}")
def evidence_page(
    request: Request, site: SiteDep, backend: BackendDep, channel: str
) -> HTMLResponse:
    checkup, local = backend.archive.checkup(site.id), partial(wall_time, zone=site.zone)
    health = health_view(checkup, site)
    history = next((h for h in checkup.report.histories if h.channel.name == channel), None)
    findings = [
        (view, [figures.evidence(trace.shown_title, trace, local) for trace in found.evidence])
        for found, view in zip(checkup.findings, health.findings, strict=True)
        if found.channel == channel
    ]
    if not findings and history is None and channel != PLANT:
        raise HTTPException(404, tr("The last checkup has no string or inverter of that name."))
    return render(
        request,
        "evidence.html",
        site,
        channel=channel,
        findings=findings,
        peers=history.peers if history else [],
        condition=next((each for each in health.conditions if each.channel == channel), None),
        indicators=history and _indicators(history, figures.dates(checkup.report.days_s, local)),
    )


def _indicators(history: History, dates: list[str]) -> Figure:
    lines = [
        {"x": dates, "y": history.indicators[key], "name": tr(name), "mode": "lines"}
        for key, name in _INDICATORS.items()
    ]
    layout = {"height": 300, "yaxis": {"ticksuffix": " %"}, "hovermode": "x unified"}
    return Figure(tr("Shortfall against its peers, day by day"), lines, layout)


def _soiling_figure(soiling: Soiling) -> Figure:
    def loss_pct(ratios: list[float] | list[float | None]) -> dict[str, object]:
        values = [None if ratio is None else round(100 * (1 - ratio), 2) for ratio in ratios]
        return {"x": soiling.dates, "y": values, "mode": "lines"}

    edge = {"line": {"width": 0}, "hoverinfo": "skip"}
    dots = {"mode": "markers", "marker": {"size": 4, "color": figures.EXPECTED_COLOUR}}
    band = {"fill": "tonexty", "fillcolor": "rgba(217,84,30,.18)", "name": tr("95 % interval")}
    data = [
        loss_pct(soiling.daily_high) | edge | {"showlegend": False},
        loss_pct(soiling.daily_low) | edge | band,
        loss_pct(soiling.measured) | dots | {"name": tr("Each day")},
        loss_pct(soiling.daily)
        | {"name": tr("Soiling"), "line": {"color": figures.MEASURED_COLOUR}},
    ]
    return Figure(
        tr("Output lost to soiling"), data, {"height": 280, "yaxis": {"ticksuffix": " %"}}
    )
