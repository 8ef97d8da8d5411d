"""One column of a table, read as text, numbers, flags or times when the caller asks."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S
from sunward_core.errors import InputError, error_in
from sunward_core.i18n import mark, tr
from sunward_core.table.cells import CellError, is_empty, quoted
from sunward_core.table.dates import Stamps, header_order, is_date, number_stamps, parse_stamps
from sunward_core.table.headers import Heading, parse_heading, refined
from sunward_core.table.numbers import parse_flags, parse_number, parse_numbers, shown_marks
from sunward_core.table.options import TableOptions
from sunward_core.table.units import Unit, price_per
from sunward_core.table.zones import Contents, header_zone, localize

SEPARATOR = "\0"
_CELL = re.compile("[^\0]+")
_MARKS = {"point": ".", "comma": ","}


@dataclass
class Origin:
    """What the columns of one file share."""

    path: Path
    options: TableOptions
    separator: str
    packed: list[str] = field(repr=False)
    notes: list[str]

    def error(self, problem: str) -> InputError:
        return error_in(self.path, problem)

    def decimal_mark(self, seen: str) -> str | None:
        """Give the file's decimal mark, for a column whose own mark, `seen`, is unclear."""
        if (seen, self.separator) == (".", ",") and "," not in self._marks:
            return "."
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        samples = (set(cells[:100_000].split(SEPARATOR)[:-1] or [cells]) for cells in self.packed)
        return shown_marks(parse_number(cell) for sample in samples for cell in sample)


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    below: str
    """What stands between the header and the data, such as a unit."""
    index: int
    packed: str = field(repr=False)
    lines: Ints = field(repr=False)
    origin: Origin = field(repr=False)

    @cached_property
    def heading(self) -> Heading:
        """The header's words, and its unit."""
        return parse_heading(self.header, self.below)

    @property
    def label(self) -> str:
        return quoted(self.header or f"#{self.index + 1}")

    def first(self) -> str:
        """Give the first cell that is not empty, or ""."""
        cells = (found[0] for found in _CELL.finditer(self.packed))
        return next((cell.strip() for cell in cells if not is_empty(cell)), "")

    def text(self) -> list[str]:
        return [cell.strip() for cell in self._cells()]

    def numbers(self) -> Floats:
        """Read the numbers in the column's own unit, with NaN for empty cells."""
        return self.measure()[0]

    def measure(self) -> tuple[Floats, Unit | None]:
        """Read the numbers, and the unit that the header or the cells name."""
        cells, unit = self._cells(), self.heading.unit
        given = _MARKS.get(self.origin.options.decimal or "")
        with self._placing():
            values, beside = parse_numbers(cells, given, self.origin.decimal_mark)
            if not beside:
                return values, unit
            units = {cell: self._with_header(own) for cell, own in beside.items()}
            common = unit if unit and unit.kind != "money" else next(iter(units.values()))
            for cell, own in units.items():
                if own.kind != common.kind:
                    raise CellError(
                        cells.index(cell),
                        mark("{cell} is not in {unit}. Correct it."),
                        unit=common.symbol,
                    )
        return values * [units.get(cell, common).scale / common.scale for cell in cells], common

    def flags(self) -> Floats:
        """Read yes, true or on as 1, their opposites as 0, and empty cells as NaN."""
        with self._placing():
            return parse_flags(self._cells())

    def stamps(self, timed: bool = False) -> Stamps:
        cells, first = self._cells(), self.first()
        order = self.origin.options.date_order or header_order(f"{self.header} {self.below}")
        with self._placing():
            try:
                return parse_stamps(cells, order, timed, self.origin.notes)
            except CellError:
                if is_date(first) or not parse_number(first):
                    raise
            return number_stamps(self.numbers())

    def unix_times(self, stamps: Stamps, zone: tzinfo, contents: Contents) -> tuple[Ints, Bools]:
        """Give the Unix times, and which of them the zone's clocks never showed."""
        wall_s, naive = stamps.days * DAY_S + stamps.clock_s, np.isnan(stamps.offset_s)
        times_s = wall_s - np.nan_to_num(stamps.offset_s).astype(np.int64)
        skipped, rows = np.zeros(wall_s.size, bool), np.flatnonzero(naive)
        if 0 < rows.size < naive.size and not self.origin.options.zone:
            raise self.cell_error(
                rows[0],
                mark("{cell} has no offset, while other rows do. Add it, or give {option}."),
                option="--timezone",
            )
        if rows.size:
            times_s[rows], skipped[rows] = localize(
                wall_s[rows], self.zone(zone), lambda some: contents(rows[some]), self.origin.notes
            )
        return times_s, skipped

    def zone(self, otherwise: tzinfo) -> tzinfo:
        return self.origin.options.zone or header_zone(f"{self.header} {self.below}") or otherwise

    def cell_error(self, row: int | np.integer, template: str, **params: object) -> InputError:
        """Make an error that names the cell's place. `template` is marked, and has {cell} in it."""
        text = self._cells()[row]
        problem = tr(template, cell=quoted(text) if text.strip() else tr("an empty cell"), **params)
        return self.origin.error(
            tr(
                "line {line}, column {column}: {problem}",
                line=self.lines[row],
                column=self.label,
                problem=problem,
            )
        )

    def with_cells(self, cells: Sequence[str], lines: Ints | None = None) -> Self:
        lines = self.lines if lines is None else lines
        return replace(self, packed=SEPARATOR.join(cells), lines=lines)

    def parts(self, groups: Sequence[Ints]) -> list[Self]:
        cells = self._cells()
        return [
            self.with_cells([cells[i] for i in rows.tolist()], self.lines[rows]) for rows in groups
        ]

    def _cells(self) -> list[str]:
        return self.packed.split(SEPARATOR)

    def _with_header(self, own: Unit) -> Unit:
        """A price's cells may name only its money, or only its energy."""
        unit = self.heading.unit
        if unit and unit.kind == "price" and own.kind in ("money", "energy"):
            return unit
        own = refined(unit, own) or own
        return price_per(own) if own.kind == "energy" and "price" in self.heading.name else own

    @contextlib.contextmanager
    def _placing(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self.cell_error(error.row, error.template, **error.params) from None
