"""Styles and scripts are compressed once, and are cached by the browser."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from sunward_core.web.assets import asset, assets_in

router = APIRouter(include_in_schema=False)

_OWN = assets_in(Path(__file__).parent / "static")


@router.get("/static/{name}")
def static_file(name: str, request: Request, v: str = "") -> Response:
    try:
        file = _OWN.get(name) or asset(name)
    except KeyError:
        raise HTTPException(404, "There is no such file. Reload the page.") from None
    headers = file.cache_headers(v) | {"Vary": "Accept-Encoding"}
    if file.digest in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(file.gzipped, 200, headers | {"Content-Encoding": "gzip"}, file.media_type)
    return Response(file.content, 200, headers, file.media_type)
