"""These routes give rows as they were stored."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import StreamingResponse

from sunward_cloud.api.problems import RESPONSES
from sunward_cloud.serving.backend import BackendDep
from sunward_cloud.serving.parameters import API_ROOT, HINTS, MAX_ROWS, Moment, time_range
from sunward_cloud.serving.sites import SiteDep
from sunward_cloud.transfer.export import Export, What
from sunward_core.clock import DAY, from_unix
from sunward_core.records import FIELD_PATTERN, ID_PATTERN, PLANT, Stream
from sunward_core.spreadsheet import csv_chunks

router = APIRouter(prefix=f"{API_ROOT}/sites", responses=RESPONSES)

_FIELD = FIELD_PATTERN.strip("^$")
_FIELDS_PATTERN = f"^({_FIELD}(,{_FIELD})*)?$"


@dataclass(frozen=True)
class SeriesReply:
    """`values` has one list to a time, in the order of `fields`; null is a missing reading."""

    stream: Stream
    device: str
    start: datetime
    end: datetime
    fields: list[str]
    times_s: list[int]
    values: list[list[float | None]]
    next: datetime | None  # the `start` of the next page, if `limit` left rows out


@router.get("/{site_id}/series")
def series(
    site: SiteDep,
    backend: BackendDep,
    stream: Stream = "intervals",
    device: Annotated[str, Query(pattern=ID_PATTERN)] = PLANT,
    start: Moment = None,
    end: Moment = None,
    fields: Annotated[str, Query(pattern=_FIELDS_PATTERN, description=HINTS["fields"])] = "",
    limit: Annotated[int | None, Query(ge=1, le=MAX_ROWS, description="Rows to a page.")] = None,
) -> SeriesReply:
    """One device's rows; by default every field of the last 24 hours."""
    start, end = time_range(start, end, DAY, site.zone, backend.clock.now())
    max_points = backend.settings.limits.max_points
    where = (site.id, stream, device, start, end)
    wanted = list(dict.fromkeys(fields.split(","))) if fields else None
    # No reply is narrower than its first row, so that bounds how many rows are worth reading.
    known = wanted or [name for row in backend.series.read(*where, limit=1) for name in row.values]
    most = max_points // max(len(known), 1)
    rows = backend.series.read(*where, wanted, min(most, limit or most) + 1)
    following = from_unix(rows.pop().time_s) if limit and len(rows) > limit else None
    names = wanted or sorted({name for row in rows for name in row.values})
    if len(rows) * max(len(names), 1) > max_points:
        raise HTTPException(
            422,
            f"The reply would hold more than {max_points:,} points (rows times fields). "
            "Page it with limit, shorten the range with start and end, or name fewer fields.",
        )
    values = [[row.values.get(name) for name in names] for row in rows]
    return SeriesReply(
        stream, device, start, end, names, [row.time_s for row in rows], values, following
    )


@router.get(
    "/{site_id}/export.csv",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": {}}}},
)
def export(
    site: SiteDep,
    backend: BackendDep,
    what: What = "intervals",
    device: Annotated[str, Query(pattern=ID_PATTERN)] = PLANT,
    start: Moment = None,
    end: Moment = None,
) -> StreamingResponse:
    """As `sunward cloud export` writes it; by default the last 31 days."""
    span = time_range(start, end, 31 * DAY, site.zone, backend.clock.now())
    backend.series.check()  # once the reply has begun, it can only break off
    rows = Export(backend.registry, backend.series, site.id, site.zone, span).rows(what, device)
    saved_as = {"Content-Disposition": f'attachment; filename="{site.id}-{what}.csv"'}
    return StreamingResponse(csv_chunks(rows), headers=saved_as, media_type="text/csv")
