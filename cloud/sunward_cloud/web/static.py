"""Styles and scripts, compressed once and cached by the browser."""

from fastapi import APIRouter, HTTPException, Request, Response

from sunward_core.web.assets import asset

router = APIRouter(include_in_schema=False)


@router.get("/static/{name}")
def static_file(name: str, request: Request, v: str = "") -> Response:
    try:
        file = asset(name)
    except KeyError:
        raise HTTPException(404, "There is no such file. Reload the page.") from None
    headers = file.cache_headers(v) | {"Vary": "Accept-Encoding"}
    if file.digest in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(file.gzipped, 200, headers | {"Content-Encoding": "gzip"}, file.media_type)
    return Response(file.content, 200, headers, file.media_type)
