"""The one reader for tables that users bring: CSV, TSV or XLSX, plain, gzipped or zipped.

A file gives the result of its clean twin, or an `InputError` that names the file, the place and the
option that settles it. What was decided on the way is in `notes`, to be shown to the user.

`read_table` gives the cells as they are, from a path or from bytes:

    table = read_table(path, TableOptions(columns={"tilt": "Angle"}))
    table.values(Field("tilt", "deg"))          # found by name, in that unit, NaN where empty
    table.find(Field("end", aliases=("to",)))   # a Column: text(), numbers(), flags(), stamps()
    table.times(zone)                           # Unix seconds of each row, in the file's order
    table.split(table.find(Field("inverter")))  # a long file as one table for each inverter

`time_series` puts fields on an even grid, sorted, without duplicates, with NaN in the gaps:

    series = time_series(read_table(body, name="prices.csv"), [PRICE, EXPORT_PRICE], zone)
    series.start_s, series.step_s, series.times_s, series.notes
    series.values["price"]                      # per kWh; an optional field may have no key

Times without an offset are read in `zone`. Pass UTC to keep the clock as it is written.
"""

from sunward_core.table.column import Column
from sunward_core.table.fields import EXPORT_PRICE, PRICE, Field
from sunward_core.table.options import TableOptions
from sunward_core.table.reader import read_table
from sunward_core.table.series import TimeSeries, time_series
from sunward_core.table.table import Table
from sunward_core.table.zones import parse_zone

__all__ = [
    "EXPORT_PRICE",
    "PRICE",
    "Column",
    "Field",
    "Table",
    "TableOptions",
    "TimeSeries",
    "parse_zone",
    "read_table",
    "time_series",
]
