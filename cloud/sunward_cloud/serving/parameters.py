"""Routes share these query parameters, and the hints for a client that gets one wrong."""

from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Annotated

from fastapi import HTTPException, Query
from pydantic import AfterValidator

API_ROOT = "/api/v1"
MAX_LISTED = 1000
MAX_ROWS = 10**7
YEARS = range(1970, 3000)

_TIME = (
    "Write a time such as 2026-06-01T08:00:00Z, from 1970 to 2999. "
    "Without an offset it is the site's time; an offset's + is written %2B."
)
HINTS = {
    "date": "Write a date such as 2026-06-01, from 1970 to 2999, or leave it out for today.",
    "period": "Write day, month or year.",
    "stream": "Write samples or intervals.",
    "device": "Write plant, or one of the devices that the site's own address lists.",
    "fields": "Write field names with commas between them, such as pv_w,load_w.",
    "limit": f"Write a whole number from 1 to {MAX_LISTED}, or for a series to {MAX_ROWS}.",
    "without": "Write the kinds of event to leave out, with commas between them, such as write.",
    "start": _TIME,
    "end": _TIME,
}


def _in_years(value: date | None) -> date | None:
    if value is not None and value.year not in YEARS:
        raise ValueError("the year is out of range")
    return value


Day = Annotated[
    date | None, AfterValidator(_in_years), Query(alias="date", description=HINTS["date"])
]
Kinds = Annotated[str, Query(pattern=r"^[\w,]*$", max_length=1000, description=HINTS["without"])]
Offset = Annotated[int, Query(ge=0, le=10**9)]
Moment = Annotated[datetime | None, AfterValidator(_in_years), Query(description=_TIME)]


def time_range(
    start: datetime | None, end: datetime | None, length: timedelta, zone: tzinfo, now: datetime
) -> tuple[datetime, datetime]:
    """In UTC. Left out, `end` is just after now and `start` is `length` before the end."""

    def utc(moment: datetime) -> datetime:
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)

    end = utc(end) if end else now + timedelta(seconds=1)
    start = utc(start) if start else end - length
    if start >= end:
        raise HTTPException(
            422, "start: it is not before end, which is now if left out. Move one of them."
        )
    return start, end
