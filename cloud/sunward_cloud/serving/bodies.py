"""This reads and checks the JSON body of a request that changes something."""

from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from sunward_core.i18n import ENGLISH, language, tr

MAX_NOTE = 2000
_MAX_BODY_BYTES = 32 * 1024

Note = Annotated[str, Field(max_length=MAX_NOTE, pattern=r"^[^\x00]*$")]


class Empty(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


B = TypeVar("B", bound=Empty)


async def own_json(request: Request) -> bytes:
    """Unlike a form, JSON cannot be posted unasked even by a browser that names no caller."""
    if (
        request.headers.get("content-type", "").partition(";")[0].strip().lower()
        != "application/json"
    ):
        raise HTTPException(415, "Send JSON, with Content-Type: application/json.")
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_BODY_BYTES:
            too_long = tr("The text is over {most:,} bytes. Shorten it.", most=_MAX_BODY_BYTES)
            raise HTTPException(413, too_long)
    return body


BodyDep = Annotated[bytes, Depends(own_json)]


def parsed(body: bytes, model: type[B]) -> B:
    try:
        return model.model_validate_json(body or b"{}")
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])[:64] if first["loc"] else "body"
        raise HTTPException(422, _refusal(name, first)) from None


def _refusal(name: str, error: ErrorDetails) -> str:
    """pydantic words its errors only in English, so other languages get a general one."""
    if language() == ENGLISH:
        return f"{name}: {error['msg']}."
    return tr("{name}: this value is missing, or cannot be used.", name=name)


def documented(model: type[Empty]) -> dict[str, Any]:
    """The body's part of the OpenAPI page, which FastAPI cannot tell from `own_json`."""
    schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
    schema.pop("$defs", None)  # the replies' schemas have them
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
