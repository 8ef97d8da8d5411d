"""What the parsers of cells share."""

from collections.abc import Iterator

Row = tuple[int, list[str]]
"""A line's number in the file, and its cells."""
Rows = Iterator[Row]

TYPED = "\v"
"""Ends a number that a workbook stores as one, so that its point is never in doubt."""

# Parsers give up on longer cells, which keeps their patterns' time bounded.
LONGEST_VALUE = 80

_EMPTY = frozenset(
    [
        *("", "-", "--", "---", "–", "—", "?", "nan", "-nan", "nat", "na", "n/a", "n.a.", "n/e"),
        *("<na>", "null", "none", "missing", "no data", "unknown", "unavailable", "н/д", "немає"),
    ]
)


class CellError(Exception):
    """A cell cannot be read. The arguments are those of `Column.cell_error`."""

    def __init__(self, row: int, template: str, **params: object) -> None:
        self.row, self.template, self.params = row, template, params


def is_empty(cell: str) -> bool:
    """Tell whether a cell is blank, a word for no value, or an error such as #DIV/0!."""
    text = cell.strip().casefold()
    return text in _EMPTY or (text[0] == "#" and (text[-1] in "!?" or "/" in text))


def quoted(text: str) -> str:
    """Quote a user's text for a message: shortened, and with control characters escaped."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
