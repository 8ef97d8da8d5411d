"""The API and the pages both run a design study from an HTTP request in this way."""

from collections.abc import AsyncIterator

import msgspec
from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from sunward_cloud.accounts.users import User
from sunward_cloud.design.catalog import Study
from sunward_cloud.design.runner import BusyError
from sunward_cloud.serving.backend import Backend
from sunward_cloud.serving.bodies import own_json
from sunward_cloud.serving.sites import find_site
from sunward_core.i18n import tr
from sunward_core.web.report import View


async def viewed(study: Study, request: Request, backend: Backend, user: User) -> View:
    """Run the study on a worker thread. `run_in_threadpool` passes the language on to it."""
    values, files = await _sent(request, backend.studies.settings.max_upload_mb)

    def run() -> View:
        cloud_site, id = None, values.pop("cloud_site", None)
        if study.takes_load and id:
            from sunward_cloud.design.inputs import CloudSite  # pvlib takes seconds to load

            site = find_site(str(id), backend, user)
            cloud_site = CloudSite.stored(backend.series, site.id, site.info, backend.clock.now())
        return backend.studies.run(study, values, files, cloud_site)

    try:
        return await run_in_threadpool(run)
    except BusyError:
        detail = tr("Other studies are running. Try again in a moment.")
        raise HTTPException(429, detail, {"Retry-After": "10"}) from None


async def _sent(
    request: Request, max_mb: float
) -> tuple[dict[str, object], dict[str, tuple[str, bytes]]]:
    """Read the values, and the files by field, each with its name."""
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        try:
            return msgspec.json.decode(await own_json(request), type=dict[str, object]), {}
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
            raise HTTPException(422, tr("body: it is not a JSON object. Send one.")) from None
    parser = MultiPartParser(request.headers, _bounded(request, max_mb), max_files=8)  # type: ignore[arg-type]
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError):
        raise HTTPException(422, tr("body: the form is damaged. Send it again.")) from None
    files = {
        key: (item.filename[-100:], await item.read())
        for key, item in form.items()
        if isinstance(item, UploadFile) and item.filename
    }
    await form.close()
    return {key: item for key, item in form.items() if isinstance(item, str)}, files


async def _bounded(request: Request, max_mb: float) -> AsyncIterator[bytes]:
    refusal = HTTPException(
        413, tr("The upload is over {mb:g} MB. Zip it, or give fewer years.", mb=max_mb)
    )
    stated, size_bytes = request.headers.get("content-length", ""), 0
    if stated.isdecimal() and int(stated) > max_mb * 1e6:
        raise refusal
    async for chunk in request.stream():
        if (size_bytes := size_bytes + len(chunk)) > max_mb * 1e6:
            raise refusal
        yield chunk
