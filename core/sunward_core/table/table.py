"""A table's columns, and finding in them what a caller wants."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Self

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.errors import InputError, naming
from sunward_core.i18n import tr
from sunward_core.table.cells import quoted
from sunward_core.table.column import Column, Origin
from sunward_core.table.fields import Field, listed, named_column
from sunward_core.table.quantities import quantity
from sunward_core.table.timeline import DATE, TIME, read_timeline


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    above: list[list[str]]
    """The rows above the header: titles, and details such as a site's place."""

    @property
    def origin(self) -> Origin:
        return self.columns[0].origin

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def lines(self) -> Ints:
        """Each row's line in the file."""
        return self.columns[0].lines

    @property
    def notes(self) -> list[str]:
        """What was decided so far; reading a column may add to them."""
        return list(dict.fromkeys(self.origin.notes))

    def get(self, field: Field) -> Column | None:
        """Give the column that --column names, or else the one with a common name, or else None."""
        if given := field.given(self.origin.options.columns):
            with naming(self.origin.path):
                return self.columns[named_column(given[1], self.headers)] if given[1] else None
        taken = {header.casefold() for header in self.origin.options.columns.values() if header}
        free = [column for column in self.columns if column.header.casefold() not in taken]
        found = [free[i] for i in field.matches([column.heading for column in free])]
        if len(found) > 1:
            names = [f"{column.label} (#{column.index + 1})" for column in found[:5]]
            raise self.origin.error(
                tr(
                    "{columns:list} can each be the {field}. Choose with {option}.",
                    columns=names,
                    field=field.name,
                    option=field.column_option,
                )
            )
        return found[0] if found else None

    def find(self, field: Field) -> Column:
        if column := self.get(field):
            return column
        raise self.origin.error(
            tr(
                "no column for {field} among {headers}. Name it with {option}.",
                field=field.name,
                headers=listed(self.headers),
                option=field.column_option,
            )
        )

    def values(self, field: Field, hours: Floats | None = None) -> Floats:
        """Read a field in its unit, with NaN in gaps. Each row's `hours` turn energy into power."""
        column = self.find(field)
        return column.flags() if field.flag else quantity(column, field, hours)

    def times(self, zone: tzinfo) -> Ints:
        """Give each row's time in Unix seconds, unsorted. Split a long table first."""
        return read_timeline(self.columns, zone).times_s

    def split(self, by: Column) -> dict[str, Self]:
        """Make a table for each value in the column, in the order of their first rows."""
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(by.text()):
            rows.setdefault(name, []).append(row)
        groups = [np.array(group) for group in rows.values()]
        parts = zip(*(column.parts(groups) for column in self.columns), strict=True)
        return {n: type(self)(list(part), self.above) for n, part in zip(rows, parts, strict=True)}

    def check_names(self, fields: Sequence[Field]) -> None:
        """Refuse a --column or --unit for a name that means none of `fields`."""
        options, known = self.origin.options, [TIME, DATE, *fields]
        for flag, names in (("--column", options.columns), ("--unit", options.units)):
            for name in names:
                if not any(field.is_called(name) for field in known):
                    choices = ", ".join(field.name for field in known)
                    raise InputError(
                        tr(
                            "{flag}: {name} is unknown. Use one of: {choices}.",
                            flag=flag,
                            name=quoted(name),
                            choices=choices,
                        )
                    )
