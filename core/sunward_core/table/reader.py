"""From a file or an upload to a `Table`."""

from array import array
from collections.abc import Iterable, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Ints
from sunward_core.errors import InputError, naming
from sunward_core.i18n import tr, tr_count
from sunward_core.table.cells import Row, Rows, quoted
from sunward_core.table.column import SEPARATOR, Column, Origin
from sunward_core.table.delimited import text_rows
from sunward_core.table.encoding import choose_encoding
from sunward_core.table.fields import Field, named_column
from sunward_core.table.headers import parse_heading
from sunward_core.table.layout import Layout, body_rows, find_layout
from sunward_core.table.options import TableOptions
from sunward_core.table.source import ZIP, unpacked
from sunward_core.table.table import Table
from sunward_core.table.workbook import sheet_rows

_HEAD_ROWS = 300
_MOST_COLUMNS = 16_384  # Excel's own limit
_BATCH_CELLS = 20_000


class _Sheet(NamedTuple):
    layout: Layout
    rows: Rows  # from the first row of data on


def read_table(
    source: Path | bytes,
    options: TableOptions | None = None,
    *,
    name: str = "the table",
    fields: Sequence[Field] = (),
) -> Table:
    """Messages call bytes by `name`. Of several sheets, the one that has `fields` is read."""
    options = options or TableOptions()
    path = source if isinstance(source, Path) else Path(name)
    notes: list[str] = []
    with naming(path):
        data = unpacked(source, options)
        if data.startswith(ZIP):
            sheet, separator = _choose_sheet(data, options, fields, notes), ""
        else:
            rows, separator = text_rows(data, choose_encoding(data, options.encoding))
            sheet = _sheet(rows, options)
        if sheet is None:
            raise InputError(tr("it is empty. Give a table with a header and rows below it."))
        layout = sheet.layout
        body = body_rows(sheet.rows, layout, notes)
        if separator == ",":
            body = _no_wider(body, len(layout.header))
        lines, packed = _pack(body, len(layout.header), 1_000_000 + 20 * len(data))
    origin = Origin(path, options, separator, packed, notes)
    columns = [
        Column(" ".join(header.split()), layout.units(index), index, cells, lines, origin)
        for index, (header, cells) in enumerate(zip(layout.header, packed, strict=True))
    ]
    while len(columns) > 1 and not columns[-1].header and not columns[-1].first():
        columns.pop()
    return Table(columns, layout.above)


def _sheet(rows: Rows, options: TableOptions) -> _Sheet | None:
    filled = (row for row in rows if "".join(row[1]).strip())
    head, cells_left = [], 50 * _BATCH_CELLS
    for line, cells in filled:
        if len(cells) > _MOST_COLUMNS:
            raise InputError(
                tr(
                    "line {line} has over {most:,} columns. Give fewer.",
                    line=line,
                    most=_MOST_COLUMNS,
                )
            )
        head.append((line, cells))
        cells_left -= len(cells)
        if cells_left < 0 or (len(head) >= _HEAD_ROWS and line > (options.header_line or 0)):
            break
    if not head:
        return None
    layout = find_layout(head, options.header_line)
    return _Sheet(layout, chain(head[layout.start :], filled))


def _choose_sheet(
    data: bytes, options: TableOptions, fields: Sequence[Field], notes: list[str]
) -> _Sheet | None:
    found = {name: _sheet(rows, options) for name, rows in sheet_rows(data, options.sheet).items()}
    sheets = {name: sheet for name, sheet in found.items() if sheet}
    tables = [name for name, sheet in sheets.items() if sheet.layout.key.kind != "text"]
    fitting = [name for name in tables if _has(sheets[name].layout, fields, options)]
    names = fitting or tables or list(sheets)
    if len(names) > 1:
        listed = ", ".join(map(quoted, names[:20]))
        raise InputError(
            tr(
                "several sheets hold a table: {sheets}. Choose one with {option} NAME.",
                sheets=listed,
                option="--sheet",
            )
        )
    if len(tables) > 1:
        notes.append(
            tr(
                "Sheet {sheet} was read. For another, give {option}.",
                sheet=quoted(names[0]),
                option="--sheet",
            )
        )
    return sheets[names[0]] if names else None


def _has(layout: Layout, fields: Sequence[Field], options: TableOptions) -> bool:
    headings = [parse_heading(header, layout.units(i)) for i, header in enumerate(layout.header)]
    try:
        for header in filter(None, options.columns.values()):
            named_column(header, layout.header)
    except InputError:
        return False
    return all(f.given(options.columns) or f.matches(headings) for f in fields if f.required)


def _no_wider(rows: Iterable[Row], width: int) -> Rows:
    """A comma too many moves every later cell into the wrong column."""
    for row in rows:
        if len(row[1]) > width and "".join(row[1][width:]).strip():
            raise InputError(
                tr_count(
                    "line {line} has {count} cell, and the header has {width}. If numbers "
                    "have commas in them, save the file with semicolons or put them in "
                    "quotes. If the header is elsewhere, give {option}.",
                    "line {line} has {count} cells, and the header has {width}. If numbers "
                    "have commas in them, save the file with semicolons or put them in "
                    "quotes. If the header is elsewhere, give {option}.",
                    len(row[1]),
                    line=row[0],
                    width=width,
                    option="--header-line",
                )
            )
        yield row


def _pack(rows: Rows, width: int, most_cells: int) -> tuple[Ints, list[str]]:
    """Give the line numbers, and each column as one string, which takes a tenth of the memory."""
    lines = array("q")
    pieces: list[list[str]] = [[] for _ in range(width)]
    while batch := list(islice(rows, max(20, _BATCH_CELLS // width))):
        lines.extend(line for line, _ in batch)
        if len(lines) * width > most_cells:
            raise InputError(
                tr("the header is far wider than the rows. Remove the unused columns.")
            )
        columns = zip_longest([""] * width, *(cells for _, cells in batch), fillvalue="")
        for piece, column in zip(pieces, columns, strict=False):
            piece.append(SEPARATOR.join(column[1:]))
    if not lines:
        raise InputError(
            tr("it has no rows of data. Give a table with a header and rows below it.")
        )
    return np.array(lines, np.int64), [SEPARATOR.join(pieces.pop(0)) for _ in range(width)]
