"""Every refusal says what to do. Scripts get it as JSON, and people as a page."""

import logging
from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from sunward_cloud.serving.parameters import HINTS
from sunward_cloud.store.series import StoreUnavailableError
from sunward_cloud.web.rendering import render
from sunward_core.errors import InputError
from sunward_core.i18n import ENGLISH, language, sentences, tr

log = logging.getLogger(__name__)


def install(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        return _reply(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        name = str(first["loc"][1])
        given = (request.query_params.get(name) or request.path_params.get(name, ""))[:64]
        detail = tr("{name}: cannot use {given!r}.", name=name, given=given)
        # The hints are for programmers, as the pages never ask for a wrong parameter.
        hint = HINTS.get(name, first["msg"]) if language() == ENGLISH else None
        return _reply(request, 422, sentences([detail, hint]))

    @app.exception_handler(InputError)
    def bad_input(request: Request, error: InputError) -> Response:
        return _reply(request, 422, str(error))

    @app.exception_handler(StoreUnavailableError)
    def unavailable(request: Request, error: StoreUnavailableError) -> Response:
        log.warning("A store is unavailable: %s", error)  # its address is not for the client
        detail = tr("The store cannot be reached just now. Try again in a moment.")
        return _reply(request, 503, detail, {"Retry-After": "5"})


def _reply(
    request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    is_api = request.url.path.removeprefix(request.scope.get("root_path", "")).startswith("/api/")
    if "text/html" in request.headers.get("accept", "") and not is_api:
        if status == 401:  # at the address that was asked for, which it reloads
            return render(request, "login.html", None, status)
        return render(request, "error.html", None, status, missing=status == 404, detail=detail)
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)
