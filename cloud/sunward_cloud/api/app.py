"""The web application: the API and the pages over one pair of stores."""

from collections.abc import Callable, Mapping

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware

from sunward_cloud.api import errors, health, series_route, site_routes
from sunward_cloud.api.dependencies import Backend
from sunward_cloud.api.ledger import Ledger
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.web import pages, static
from sunward_core.clock import Clock


def create_app(
    series: SeriesStore,
    registry: Registry,
    clock: Clock,
    counters: Callable[[], Mapping[str, int]],
    max_points: int = 100_000,
) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Sunward", version="1", docs_url=None, redoc_url=None)
    app.state.backend = Backend(series, registry, clock, counters, max_points, Ledger(series))
    app.add_middleware(GZipMiddleware, minimum_size=2048, compresslevel=4)
    errors.install(app)
    for module in (health, site_routes, series_route, pages, static):
        app.include_router(module.router)
    return app
