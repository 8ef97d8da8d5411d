"""The web application serves the API and the pages from one pair of stores."""

from fastapi import Depends, FastAPI
from fastapi.middleware.gzip import GZipMiddleware

from sunward_cloud import error_replies
from sunward_cloud.api import (
    account_routes,
    alert_routes,
    checkup_routes,
    design_routes,
    health,
    series_route,
    site_routes,
)
from sunward_cloud.serving.access import current_user
from sunward_cloud.serving.backend import Backend
from sunward_cloud.serving.language import LanguageMiddleware
from sunward_cloud.web import (
    account_pages,
    alert_pages,
    assets,
    crew_pages,
    design_pages,
    owner_pages,
)

_API = (site_routes, series_route, alert_routes, checkup_routes, design_routes, account_routes)
_PAGES = (owner_pages, alert_pages, crew_pages, design_pages, account_pages)
_ABOUT = (
    "Lists take `limit` and `offset`, and name their next page in a `Link` header. "
    "A refusal's `detail` says what to do."
)


def create_app(backend: Backend, serves_users: bool = True) -> FastAPI:
    """A worker's app has only the routes that tell of its health."""
    # FastAPI's own documentation pages load their scripts from the internet.
    app = FastAPI(title="Sunward", version="1", description=_ABOUT, docs_url=None, redoc_url=None)
    app.state.backend = backend
    app.add_middleware(LanguageMiddleware)
    app.add_middleware(GZipMiddleware, minimum_size=2048, compresslevel=4)
    error_replies.install(app)
    app.include_router(health.router)
    if serves_users:
        app.include_router(assets.router)
        app.include_router(account_routes.public)
        for module in (*_API, *_PAGES):
            app.include_router(module.router, dependencies=[Depends(current_user)])
    return app
