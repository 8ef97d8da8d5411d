"""Find the table among a file's rows: below titles, headers and units, and above any footer.

Each of the first rows votes for the column of its first date or number. The winner is the key, and
a row is data if it has such a value there. The header is the row just above a run of data that
names the most columns. Other rows count as a footer only if no data follows them. The weights are
rules of thumb.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from sunward_core.errors import InputError
from sunward_core.i18n import tr, tr_count
from sunward_core.table.cells import Row, Rows, is_empty, quoted
from sunward_core.table.dates import is_clock, is_date
from sunward_core.table.numbers import parse_number
from sunward_core.table.units import parse_unit

Kind = Literal["empty", "date", "number", "text"]

_TOTAL = re.compile(
    r"\s*(?:(?:grand |sub|daily )?totals?|sum|summe|gesamt|average|mean"
    r"|разом|[ву]сього|сума|підсумок|середнє|итого|всего)\s*:?\s*",
    re.IGNORECASE,
)
_STATISTICS = ("avg", "mean", "min", "max", "sum", "tot", "smp")
_HEADER_ROWS = 4  # a logger writes its model, the names, the units and the statistics
_LONGEST_FOOTER = 1000
_CELLS_JUDGED = 40


def kind_of(cell: str) -> Kind:
    if is_empty(cell):
        return "empty"
    if is_date(cell):
        return "date"
    return "number" if parse_number(cell) or is_clock(cell) else "text"


@dataclass(frozen=True)
class Key:
    """The column that tells a row of data from other rows: its first date, or first number."""

    index: int
    kind: Kind

    def cell(self, cells: list[str]) -> str:
        return cells[self.index] if self.index < len(cells) else ""

    def marks(self, cells: list[str]) -> bool:
        if self.kind == "date":
            return is_date(self.cell(cells))
        if self.kind == "text":
            return True
        kind = kind_of(self.cell(cells))
        if kind == "empty" and self.index:  # a label, and the first of its numbers missing
            return any(map(parse_number, cells[self.index :])) and not _TOTAL.fullmatch(cells[0])
        return kind == "number" and not _TOTAL.fullmatch(cells[0])


@dataclass(frozen=True)
class Layout:
    key: Key
    above: list[list[str]]
    header: list[str]  # empty cells if the file has none
    below: list[list[str]]  # units and other rows between the header and the data
    start: int  # of the data, among the rows that were judged

    def units(self, index: int) -> str:
        cells = [row[index].strip() for row in self.below if index < len(row)]
        return next(filter(parse_unit, cells), " ".join(cells).strip())


def find_layout(head: list[Row], header_line: int | None) -> Layout:
    """Find the layout from the first rows of a file, none of which is blank."""
    rows = [cells for _, cells in head]
    if header_line is None:
        key = _key(rows)
        header = _header(rows, key)
    else:
        header = next((i for i, (line, _) in enumerate(head) if line == header_line), None)
        if header is None:
            raise InputError(
                tr(
                    "line {line} holds no header. Give another {option}.",
                    line=header_line,
                    option="--header-line",
                )
            )
        key = _key(rows[header + 1 :])
    if header is None:
        return Layout(key, [], [""] * max(map(len, rows)), [], 0)
    start = header + 1
    while start < len(rows) and not key.marks(rows[start]) and not _values(rows[start]):
        start += 1
    return Layout(key, rows[:header], rows[header], rows[header + 1 : start], start)


def body_rows(rows: Iterable[Row], layout: Layout, notes: list[str]) -> Rows:
    """Yield the rows of data. An odd row among them stays, so that an error can name its line."""
    key, headers = layout.key, [_bare(row) for row in (layout.header, *layout.below)]
    odd: list[Row] = []
    known = None
    for row in rows:
        cells = row[1]
        # Most rows begin with the date of the row before, and need no second look.
        start = key.cell(cells)[:12]
        is_data = start == known or key.marks(cells)
        if is_data and key.kind == "date":
            known = start
        if is_data or _is_damaged(cells, key) or len(odd) > _LONGEST_FOOTER:
            if odd:
                yield from odd
                odd = []
            yield row
        elif not (
            _bare(cells) in headers
            or cells in layout.above
            or cells[0].startswith(("#", "```"))
            or any(map(_TOTAL.fullmatch, cells))
        ):
            odd.append(row)
    if odd:
        notes.append(
            tr_count(
                "Left out as a footer: {count:,} line from line {line} ({text}).",
                "Left out as a footer: {count:,} lines from line {line} ({text}).",
                len(odd),
                line=odd[0][0],
                text=quoted(" ".join(odd[0][1])),
            )
        )


def _bare(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]


def _values(cells: list[str]) -> int:
    return sum(kind_of(cell) in ("date", "number") for cell in cells[:_CELLS_JUDGED])


def _is_damaged(cells: list[str], key: Key) -> bool:
    """Tell whether this is a row of data with a mistyped key, and so not a footer."""
    return key.cell(cells).strip()[:1].isdigit() and len(_bare(cells)) > 1 and _values(cells) > 0


def _key(rows: list[list[str]]) -> Key:
    votes: Counter[Key] = Counter()
    for cells in rows:
        kinds = [kind_of(cell) for cell in cells[:_CELLS_JUDGED]]
        kind: Kind = "date" if "date" in kinds else "number"
        if kind in kinds:
            votes[Key(kinds.index(kind), kind)] += kinds.count("date") + kinds.count("number")
    # Of equal votes the later wins: details of the export stand above the data.
    return max(reversed(votes), key=lambda key: votes[key], default=Key(0, "text"))


def _header(rows: list[list[str]], key: Key) -> int | None:
    """Find the row that names the most columns, among those just above a run of data."""
    if key.kind == "text":
        return max(range(len(rows)), key=lambda i: len(_bare(rows[i])))
    is_data = [key.marks(cells) for cells in rows]
    best, best_score = None, -1.0
    for start in range(1, len(rows)):
        if is_data[start] and not is_data[start - 1]:
            block: list[int] = []
            while len(block) < start and not is_data[start - 1 - len(block)]:
                block.append(start - 1 - len(block))
            width = max(map(len, rows[start : start + 20]))
            scores = {i: _naming(rows[i][:width], key) for i in block[:_HEADER_ROWS]}
            header = max(scores, key=lambda i: scores[i])
            # A header never has fewer cells than the rows under it, where a title may.
            score = scores[header] + (len(rows[header]) >= width) / 4
            if score > best_score:
                best, best_score = header, score
    return None if is_data[0] and best_score < len(_bare(rows[0])) / 2 else best


def _naming(cells: list[str], key: Key) -> float:
    """Score how many columns a row names. The key's is often unnamed; a number counts for less."""
    names = {cell.strip() for i, cell in enumerate(cells[:_CELLS_JUDGED]) if i != key.index}
    weights = {"text": 1.0, "number": 0.4, "date": 0.4, "empty": 0.0}
    return sum(
        0.3 if parse_unit(name) or name.lower() in _STATISTICS else weights[kind_of(name)]
        for name in names
    )
