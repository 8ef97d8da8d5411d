"""Each design study has a route, which takes JSON, or a form with files."""

from collections.abc import Awaitable, Callable
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from sunward_cloud.api.design_replies import REPLIES
from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.design.catalog import FILES, STUDIES, Study
from sunward_cloud.design.table_flags import TableFlags
from sunward_cloud.serving.access import UserDep
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.parameters import API_ROOT
from sunward_cloud.serving.studies import viewed
from sunward_core.spreadsheet import exported
from sunward_core.web.report import report_of

router = APIRouter(prefix=f"{API_ROOT}/design", responses=RESPONSES)

Format = Literal["json", "csv", "xlsx", "html"]

_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html",
}


def _route(study: Study) -> Callable[..., Awaitable[Response]]:
    async def run(
        request: Request,
        backend: BackendDep,
        user: UserDep,
        format: Format = "json",
    ) -> Response:
        view = await viewed(study, request, backend, user)
        if format == "json":
            return JSONResponse(view.as_json())
        content = await run_in_threadpool(
            lambda: report_of(view) if format == "html" else exported(view, format == "xlsx")
        )
        saved_as = {"Content-Disposition": f'attachment; filename="{study.name}.{format}"'}
        return Response(content, headers=saved_as, media_type=_MEDIA_TYPES[format])

    return run


def _documented(study: Study) -> dict[str, Any]:
    schema = study.request.model_json_schema()
    if study.takes_load:
        told = "A site whose place and measured load to take."
        schema["properties"]["cloud_site"] = {"type": "string", "description": told}
    files = {
        n: {"type": "string", "format": "binary", "description": FILES[n]} for n in study.files
    }
    flags = TableFlags.model_json_schema()["properties"]
    form = schema | {"properties": files | schema["properties"] | flags}
    content = {"application/json": {"schema": schema}, "multipart/form-data": {"schema": form}}
    return {"requestBody": {"required": True, "content": content}}


for _study in STUDIES.values():
    router.add_api_route(
        f"/{_study.name}",
        _route(_study),
        methods=["POST"],
        name=f"design_{_study.name}",
        description=f"{_study.question} The keys are those of `sunward {_study.name} --json`.",
        response_model=REPLIES[_study.name],
        openapi_extra=_documented(_study),
    )
