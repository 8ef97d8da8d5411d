"""An import stores a site's past."""

from collections.abc import Sequence
from typing import NamedTuple

from sunward_cloud.ingest.cardinality import CardinalityLimit
from sunward_cloud.ingest.checks import Validated, check_block, time_window
from sunward_cloud.settings import Limits
from sunward_cloud.store.jobs import Jobs
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.transfer.chunks import batches
from sunward_core.clock import from_unix
from sunward_core.errors import InputError
from sunward_core.records import Row
from sunward_core.wire import to_blocks

_ROWS_AT_ONCE = 5000


class Imported(NamedTuple):
    stored: int
    kept: int  # intervals that the site had already


def store_history(
    registry: Registry,
    series: SeriesStore,
    site: str,
    rows: Sequence[Row],
    limits: Limits,
    now_s: int,
    overwrite: bool = False,
) -> Imported:
    """`rows` are one device's, in order. If any is refused by the limits, none is stored."""
    if not rows:
        raise InputError("it has no values. Give a table with some.")
    span = from_unix(rows[0].time_s), from_unix(rows[-1].time_s + 1)
    old = () if overwrite else batches(series, site, "intervals", rows[0].device, span)
    taken = {row.time_s for batch in old for row in batch}
    new, verdict = [row for row in rows if row.time_s not in taken], Validated(site)
    for first in range(0, len(new), _ROWS_AT_ONCE):
        [block] = to_blocks(new[first : first + _ROWS_AT_ONCE])
        check_block(verdict, block, time_window(now_s, limits), limits.max_fields)
    if not verdict.refused:
        CardinalityLimit(registry, limits).admit([verdict])
    if verdict.refused:
        raise InputError(f"{verdict.reason}.")
    refusals = series.write([(site, block) for block in verdict.blocks])
    Jobs(registry.database).mark_late({site: rows[0].time_s}, now_s)
    if refusals:
        raise InputError(f"the store refused {len(refusals)} rows: {refusals[0].reason}.")
    return Imported(len(new), len(rows) - len(new))
