"""This module reads a user's tables of washes and of forecast rain."""

from datetime import UTC, date

import numpy as np

from sunward_cloud.diagnostics.performance import columns
from sunward_core.clock import DAY_S, from_unix
from sunward_core.table import Table
from sunward_core.table.dates import is_date
from sunward_core.table.fields import listed
from sunward_core.table.quantities import quantity


def read_washes(table: Table) -> set[date]:
    """Read the dates as they are written in the first column that has any."""
    column = next((each for each in table.columns if is_date(each.first())), None)
    if column is None:
        raise table.origin.error(
            f"no column of dates among {listed(table.headers)}. Give one wash a row, as 2026-05-31."
        )
    dates = {from_unix(day * DAY_S).date() for day in column.stamps().days.tolist()}
    if is_date(column.header):  # a bare list, whose first date was taken for a header
        first = column.with_cells([column.header, *column.text()], np.append(1, column.lines))
        dates.add(from_unix(int(first.stamps().days[0]) * DAY_S).date())
    return dates


def read_forecast(table: Table, after: date) -> list[float]:
    """Read the rain of each day, beginning with the day that follows `after`."""
    column = columns.find(table, columns.RAIN)
    if column is None:
        raise table.origin.error(
            f"no column of rain among {listed(table.headers)}. Call it rain_mm."
        )
    ahead = table.times(UTC) // DAY_S - (after - date(1970, 1, 1)).days - 1
    coming = (ahead >= 0) & (ahead < 366)
    if not coming.any():
        raise table.origin.error(
            f"it has no day in the year after {after}, when the record ends. Give a later forecast."
        )
    rain_mm = np.nan_to_num(quantity(column, columns.RAIN, None)).clip(0)
    return [float(mm) for mm in np.bincount(ahead[coming], rain_mm[coming])]
