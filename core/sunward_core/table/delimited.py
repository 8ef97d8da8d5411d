"""The rows of CSV and TSV text."""

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table.cells import Rows
from sunward_core.table.layout import kind_of

# The comma is last, so that it loses a tie: it may be a decimal mark.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_LONGEST_LINE = 1 << 20
_SAMPLE_LINES = 200
_END = "\0"


def text_rows(data: bytes, encoding: str) -> tuple[Rows, str]:
    """Give the rows, and the separator between their cells."""
    lines = _lines(data, encoding)
    head = list(islice(lines, _SAMPLE_LINES))
    if head and head[0].lstrip().startswith(("<?xml", "<!", "<html", "<table", '{"', "[{", "{\n")):
        raise InputError(
            tr("this is a web page, XML or JSON, not a table. Save it as CSV or XLSX.")
        )
    if head and (declared := _DECLARED.fullmatch(head[0])):
        separator, head[0] = declared[1], "\n"
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(head, candidate))
    return _rows(chain(head, lines), separator), separator


def _lines(data: bytes, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
    try:
        for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    tr("line {line} is too long for a table. Give a CSV or XLSX file.", line=number)
                )
            # Files that were joined have a byte-order mark at each joint.
            yield line.replace("\0", "").lstrip("\ufeff\x1a")
    except UnicodeError:
        raise InputError(
            tr(
                "this is not {encoding} text. Give another {option}.",
                encoding=encoding,
                option="--encoding",
            )
        ) from None


def _fit(lines: list[str], separator: str) -> tuple[int, int]:
    """Count the numbers and dates that this separator reveals, and the lines that it splits."""
    values = split = 0
    for line in lines:
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line[:2000]], delimiter=separator, skipinitialspace=True), [])
            if len(cells) > 1:
                values += sum(kind_of(cell) in ("date", "number") for cell in cells)
                split += 1
    return values, split


def _rows(lines: Iterable[str], separator: str) -> Rows:
    # A quote that is never closed swallows the end mark too.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, cells
            line = reader.line_num + 1
    raise InputError(
        tr('line {line}: a cell never ends. Close its quote (") or remove the line.', line=line)
    )
