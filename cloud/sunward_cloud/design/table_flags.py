"""A form or an API request gives the options for reading a table as these fields."""

from typing import Literal

from pydantic import Field

from sunward_core.i18n import mark
from sunward_core.settings.section import Section
from sunward_core.table.options import TableOptions, named_pairs, named_zone


class TableFlags(Section):
    column: str = Field(
        default="",
        title=mark("Table columns"),
        description=mark("Which column holds what, as in ghi=Sun; load=Use."),
    )
    unit: str = Field(
        default="",
        title=mark("Units of columns"),
        description=mark("A column's unit, as in load=W."),
    )
    timezone: str | None = Field(
        default=None,
        title=mark("Time zone"),
        description=mark("The zone of times that have no offset: Europe/Kyiv, UTC or UTC+2."),
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, title=mark("Date order"), description=mark("How to read 03/04/24.")
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, title=mark("Decimal mark"), description=mark("How to read 1,234.")
    )
    stamps: Literal["start", "end"] | None = Field(
        default=None,
        title=mark("Time stamps"),
        description=mark("Whether a time marks the start or the end of its step."),
    )
    duplicates: Literal["first", "last", "mean"] | None = Field(
        default=None,
        title=mark("Repeated times"),
        description=mark("Which value counts where rows with the same time disagree."),
    )
    sheet: str | None = Field(
        default=None,
        title=mark("Sheet"),
        description=mark("A workbook's sheet, or a file in a zip."),
    )
    header_line: int | None = Field(
        default=None,
        ge=1,
        le=10**6,
        title=mark("Header line"),
        description=mark("The number of the line that has the columns' names."),
    )
    encoding: str | None = Field(
        default=None,
        title=mark("Encoding"),
        description=mark("The file's text encoding, such as cp1250."),
    )

    def options(self, max_mb: float) -> TableOptions:
        return TableOptions(
            columns=named_pairs("--column", filter(str.strip, self.column.split(";"))),
            units=named_pairs("--unit", filter(str.strip, self.unit.split(";"))),
            zone=named_zone(self.timezone),
            max_mb=max_mb,
            **self.model_dump(exclude={"column", "unit", "timezone"}),
        )
