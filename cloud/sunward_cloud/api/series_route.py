"""Rows as they were stored."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from sunward_cloud.api.dependencies import API_ROOT, BackendDep, SiteDep
from sunward_cloud.api.errors import RESPONSES
from sunward_cloud.api.parameters import CURES, Moment, time_range
from sunward_core.clock import DAY
from sunward_core.records import FIELD_PATTERN, ID_PATTERN, PLANT, Stream

router = APIRouter(prefix=f"{API_ROOT}/sites", responses=RESPONSES)

_FIELD = FIELD_PATTERN.strip("^$")
_FIELDS_PATTERN = f"^({_FIELD}(,{_FIELD})*)?$"


@dataclass(frozen=True)
class Series:
    """`values` has one list to a time, in the order of `fields`; null is a missing reading."""

    stream: Stream
    device: str
    start: datetime
    end: datetime
    fields: list[str]
    times_s: list[int]
    values: list[list[float | None]]


@router.get("/{site_id}/series")
def series(
    site: SiteDep,
    backend: BackendDep,
    stream: Stream = "intervals",
    device: Annotated[str, Query(pattern=ID_PATTERN)] = PLANT,
    start: Moment = None,
    end: Moment = None,
    fields: Annotated[str, Query(pattern=_FIELDS_PATTERN, description=CURES["fields"])] = "",
) -> Series:
    """One device's rows; by default every field of the last 24 hours."""
    start, end = time_range(start, end, DAY, site.zone, backend.clock.now())
    where = (site.id, stream, device, start, end)
    wanted = list(dict.fromkeys(fields.split(","))) if fields else None
    # No reply is narrower than its first row, so that bounds how many rows are worth reading.
    known = wanted or [name for row in backend.series.read(*where, limit=1) for name in row.values]
    rows = backend.series.read(*where, wanted, backend.max_points // max(len(known), 1) + 1)
    names = wanted or sorted({name for row in rows for name in row.values})
    if len(rows) * max(len(names), 1) > backend.max_points:
        raise HTTPException(
            422,
            f"The reply would hold more than {backend.max_points:,} points (rows times fields). "
            "Shorten the range with start and end, name fewer fields, or use stream=intervals.",
        )
    values = [[row.values.get(name) for name in names] for row in rows]
    return Series(stream, device, start, end, names, [row.time_s for row in rows], values)
