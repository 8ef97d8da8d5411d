"""The options for reading a table, as a form or an API request gives them."""

from typing import Literal

from pydantic import Field

from sunward_core.settings.section import Section
from sunward_core.table.options import TableOptions, named_pairs, named_zone


class TableFlags(Section):
    column: str = ""
    """Which column holds what, as in ghi=Sun; load=Use."""
    unit: str = ""
    """A column's unit, as in load=W."""
    timezone: str | None = None
    """Of times with no offset: Europe/Kyiv, UTC or UTC+2."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read 03/04/24."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, to read 1,234."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its step a time marks."""
    duplicates: Literal["first", "last", "mean"] | None = None
    """What counts where rows with the same time disagree."""
    sheet: str | None = None
    """A workbook's sheet, or a file in a zip."""
    header_line: int | None = Field(default=None, ge=1, le=10**6)
    """The line with the columns' names."""
    encoding: str | None = None
    """Such as cp1250."""

    def options(self, max_mb: float) -> TableOptions:
        return TableOptions(
            columns=named_pairs("--column", filter(str.strip, self.column.split(";"))),
            units=named_pairs("--unit", filter(str.strip, self.unit.split(";"))),
            zone=named_zone(self.timezone),
            max_mb=max_mb,
            **self.model_dump(exclude={"column", "unit", "timezone"}),
        )
