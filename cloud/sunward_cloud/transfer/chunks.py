"""Rows are read in chunks, so that any amount of them fits in memory."""

from collections.abc import Iterator
from datetime import UTC, datetime

from sunward_cloud.store.series import SeriesStore
from sunward_core.clock import from_unix
from sunward_core.records import Row, Stream

EVER = datetime(1970, 1, 1, tzinfo=UTC), datetime(2262, 1, 1, tzinfo=UTC)
_ROWS_AT_ONCE = 2000


def batches(
    series: SeriesStore,
    site: str,
    stream: Stream,
    device: str,
    span: tuple[datetime, datetime] = EVER,
) -> Iterator[list[Row]]:
    start, end = span
    while rows := series.read(site, stream, device, start, end, limit=_ROWS_AT_ONCE):
        yield rows
        if len(rows) < _ROWS_AT_ONCE:
            return
        start = from_unix(rows[-1].time_s + 1)
