"""The rows of an XLSX workbook's sheets, as the text that a CSV file would hold."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table.cells import TYPED, Rows, quoted

_MOST_ROWS = 1 << 20  # Excel's own limit
# Far more than a packed byte holds in a real sheet, where each cell has its own address.
_CELLS_PER_BYTE = 20


def sheet_rows(data: bytes, wanted: str | None) -> dict[str, Rows]:
    """Read the wanted sheet, or else all visible ones. Formulas give their saved values."""
    import openpyxl

    with _reading():
        workbook = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    if wanted is None:
        sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    else:
        name = wanted.strip().casefold()
        sheets = [sheet for sheet in workbook.worksheets if sheet.title.strip().casefold() == name]
    if not sheets:
        names = ", ".join(map(quoted, workbook.sheetnames))
        raise InputError(
            tr(
                "there is no such sheet. Give {option} one of: {sheets}.",
                sheets=names,
                option="--sheet",
            )
        )
    return {sheet.title: _rows(sheet, 1_000_000 + _CELLS_PER_BYTE * len(data)) for sheet in sheets}


@contextlib.contextmanager
def _reading() -> Iterator[None]:
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(tr("this is not a readable workbook. Save it as XLSX or CSV.")) from error


def _rows(sheet: Any, cells_left: int) -> Rows:
    sheet.reset_dimensions()  # some programs state a wrong size
    with _reading():
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells_left -= len(values)
            if cells_left < 0 or line > _MOST_ROWS:
                raise InputError(
                    tr(
                        "line {line}: the sheet is vast and nearly empty. Copy the table to a "
                        "new one.",
                        line=line,
                    )
                )
            yield line, [_text(value) for value in values]


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value) + TYPED
    if isinstance(value, datetime):
        if value.year > 1900:
            return str(value.date() if value.time() == time() else value)
        value = value - datetime(1899, 12, 31)  # noqa: DTZ001 - how Excel stores 24:00
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).replace("\0", "")
