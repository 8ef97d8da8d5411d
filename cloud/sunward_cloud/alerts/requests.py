"""What the alerts' routes are given, and what they refuse."""

from typing import Annotated, Any, TypeVar

from fastapi import Depends, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sunward_cloud.alerts.book import NoSuchAlertError
from sunward_cloud.alerts.records import Alert, Condition, Verdict
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.api.dependencies import SiteDep

MAX_NOTE = 2000
_MAX_BODY_BYTES = 32 * 1024
_MAX_ID = 2**31 - 1


class Empty(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Snooze(Empty):
    hours: float = Field(gt=0, le=24 * 366)


class Resolution(Empty):
    verdict: Verdict
    note: str = Field(default="", max_length=MAX_NOTE, pattern=r"^[^\x00]*$")
    condition: Condition | None = None


B = TypeVar("B", bound=Empty)


async def _alerts(request: Request) -> Alerts:
    alerts: Alerts = request.app.state.alerts
    return alerts


AlertsDep = Annotated[Alerts, Depends(_alerts)]


def _alert(alert_id: int, site: SiteDep, alerts: AlertsDep) -> Alert:
    try:
        return alerts.book.get(site.id, alert_id if 0 < alert_id <= _MAX_ID else 0)
    except NoSuchAlertError:
        raise HTTPException(404, f"{site.id} has no such alert. List its alerts.") from None


AlertDep = Annotated[Alert, Depends(_alert)]


async def own_json(request: Request) -> bytes:
    """The body of a request that changes something.

    Another site's page can post a form here unasked, but not JSON; and browsers name the caller.
    """
    headers = request.headers
    if fetched_from := headers.get("sec-fetch-site"):
        is_own = fetched_from in ("same-origin", "none")
    else:  # browsers leave that header out over plain HTTP
        origin = headers.get("origin")
        is_own = origin is None or origin.partition("://")[2] == headers.get("host")
    if not is_own:
        raise HTTPException(403, "Another site's page cannot do this. Use Sunward's own.")
    if headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "Send JSON, with Content-Type: application/json.")
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MAX_BODY_BYTES:
            raise HTTPException(413, f"The body is over {_MAX_BODY_BYTES} bytes. Shorten it.")
    return body


BodyDep = Annotated[bytes, Depends(own_json)]


def parsed(body: bytes, model: type[B]) -> B:
    try:
        return model.model_validate_json(body or b"{}")
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])[:64] if first["loc"] else "body"
        raise HTTPException(422, f"{name}: {first['msg']}.") from None


def documented(model: type[Empty]) -> dict[str, Any]:
    """The body's part of the OpenAPI page, which FastAPI cannot tell from `own_json`."""
    schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
    schema.pop("$defs", None)  # the replies' schemas have them
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
