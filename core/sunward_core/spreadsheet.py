"""Writing tables for spreadsheets, in which typed text never becomes a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TextIO

from sunward_core.i18n import tr
from sunward_core.web.report import Table, View

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_TITLE = re.compile(r"[\\/*?:\[\]']")


def write_csv(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    """None is an empty cell. Text that looks like a formula gets a leading apostrophe."""
    csv.writer(file, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )


def exported(view: View, as_workbook: bool) -> bytes:
    """Export all of a view's tables, or as CSV the first. Its `sheets`, if any, replace them."""
    tables = getattr(view, "sheets", view.tables)()
    return as_xlsx(tables) if as_workbook else as_csv(tables[0])


def csv_chunks(rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    """Yield CSV with a byte-order mark, without which Excel garbles non-Latin letters."""
    yield codecs.BOM_UTF8
    rows = iter(rows)
    while batch := list(islice(rows, 1000)):
        write_csv(text := io.StringIO(), batch)
        yield text.getvalue().encode(errors="replace")


def as_csv(table: Table) -> bytes:
    return b"".join(csv_chunks([table.header, *table.rows]))


def as_xlsx(tables: Sequence[Table]) -> bytes:
    """Make a workbook with a sheet for each table."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    for table in tables:
        title = _NOT_IN_TITLE.sub(" ", _NOT_IN_XML.sub("", table.title))
        sheet = book.create_sheet(title[:28].strip() or tr("Table"))
        for row in (table.header, *table.rows):
            cells: list[object] = list(row)
            for at, value in enumerate(row):
                if isinstance(value, str):
                    cells[at] = cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("", value))
                    cell.data_type = "s"
            sheet.append(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()
