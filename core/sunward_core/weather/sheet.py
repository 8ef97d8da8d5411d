"""A provider's file as rows, whatever a spreadsheet did to it, and as that provider writes them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from sunward_core.errors import InputError
from sunward_core.i18n import tr, tr_count
from sunward_core.table import Table, TableOptions, read_table
from sunward_core.table.cells import TYPED, Row, Rows, is_empty, quoted
from sunward_core.table.delimited import text_rows
from sunward_core.table.encoding import choose_encoding
from sunward_core.table.source import ZIP
from sunward_core.table.workbook import sheet_rows

MOST_ROWS = 1_200_000  # 30 years of quarter hours
_HEAD_ROWS = 80
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"


class Sheet:
    """`rows` can be walked once. They have no blank rows, and no empty cells at their ends."""

    def __init__(self, data: bytes, options: TableOptions) -> None:
        self._options = options
        if data.startswith(ZIP):
            rows = next(iter(sheet_rows(data, options.sheet).values()))
        else:
            rows, _ = text_rows(data, choose_encoding(data, options.encoding))
        tidy = _tidy(rows)
        self.head = list(islice(tidy, _HEAD_ROWS))
        self.rows: Rows = chain(self.head, tidy)
        self.head_text = "\n".join(" ".join(cells) for _, cells in self.head)

    def line_of(self, pattern: str) -> int | None:
        """Find the line of the first top row that matches, with its cells joined by commas."""
        begins = re.compile(pattern, re.IGNORECASE).match
        return next((line for line, cells in self.head if begins(",".join(cells))), None)

    def number_after(self, pattern: str) -> float | None:
        found = re.search(rf"{pattern}[\s:]*{_NUMBER}", self.head_text, re.IGNORECASE)
        return float(found[1].replace(",", ".")) if found else None

    def table(self, rows: Sequence[Row], name: str) -> Table:
        """The first row is the header. Messages give the lines of the file."""
        by_line = dict(rows)
        spaced = (by_line.get(line, []) for line in range(1, rows[-1][0] + 1))
        options = replace(
            self._options, encoding="utf-8", decimal="point", header_line=rows[0][0], sheet=None
        )
        return read_table(as_csv(spaced).encode(), options, name=name)


def as_csv(rows: Iterable[Sequence[str]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def numeric(rows: Iterable[Row], width: int, columns: Sequence[int]) -> Iterator[list[str]]:
    """Yield rows of one width, with numbers in these columns. pvlib's errors would name no line."""
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(
                tr_count(
                    "line {line} has {count} cell, and not {width}. Correct it.",
                    "line {line} has {count} cells, and not {width}. Correct it.",
                    len(cells),
                    line=line,
                    width=width,
                )
            )
        cells += [""] * (width - len(cells))
        for column in columns:
            try:
                float(cells[column])
            except ValueError:
                if not is_empty(cells[column]):
                    raise InputError(
                        tr(
                            "line {line}, cell {place}: {cell} is not a number. Correct it, "
                            "or fetch the file again.",
                            line=line,
                            place=column + 1,
                            cell=quoted(cells[column]),
                        )
                    ) from None
                cells[column] = "nan"
        yield cells


def _tidy(rows: Rows) -> Rows:
    for line, cells in rows:
        if line > MOST_ROWS:
            raise InputError(
                tr("it has over {most:,} rows. Give fewer years, or hourly rows.", most=MOST_ROWS)
            )
        cells = [cell.strip().removesuffix(TYPED) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if "," in "".join(cells):
            cells = [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in cells]
        if cells:
            yield line, cells
