"""The web application: the API and the pages over one pair of stores."""

from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware

from sunward_cloud.api import (
    alert_routes,
    checkup_routes,
    design_routes,
    errors,
    health,
    series_route,
    site_routes,
)
from sunward_cloud.api.dependencies import Backend
from sunward_cloud.web import alert_pages, assets, crew_pages, design_pages, owner_pages


def create_app(backend: Backend) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Sunward", version="1", docs_url=None, redoc_url=None)
    app.state.backend = backend
    app.add_middleware(GZipMiddleware, minimum_size=2048, compresslevel=4)
    errors.install(app)
    api = (health, site_routes, series_route, alert_routes, checkup_routes, design_routes)
    for module in (*api, owner_pages, alert_pages, crew_pages, design_pages, assets):
        app.include_router(module.router)
    return app
