"""The web application: the API and the pages over one pair of stores."""

from collections.abc import Callable, Mapping

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.api import (
    alert_routes,
    checkup_routes,
    errors,
    health,
    series_route,
    site_routes,
)
from sunward_cloud.api.dependencies import Backend
from sunward_cloud.api.ledger import Ledger
from sunward_cloud.checkups.archive import Archive
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.web import alert_pages, assets, crew_pages, owner_pages
from sunward_core.clock import Clock


def create_app(
    series: SeriesStore,
    registry: Registry,
    alerts: Alerts,
    clock: Clock,
    counters: Callable[[], Mapping[str, int]],
    max_points: int = 100_000,
) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Sunward", version="1", docs_url=None, redoc_url=None)
    app.state.backend = Backend(
        series,
        registry,
        clock,
        counters,
        max_points,
        Ledger(series),
        alerts,
        Archive(registry.database),
    )
    app.add_middleware(GZipMiddleware, minimum_size=2048, compresslevel=4)
    errors.install(app)
    api = (health, site_routes, series_route, alert_routes, checkup_routes)
    for module in (*api, owner_pages, alert_pages, crew_pages, assets):
        app.include_router(module.router)
    return app
