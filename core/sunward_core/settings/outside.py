"""Settings that name something outside the site file."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sunward_core.settings.section import Section, path_from


def _check_url(url: str) -> str:
    if not re.fullmatch(r"https?://[^\s/]+\S*", url.strip()):  # not shown, as it may hold a key
        raise ValueError('this is not a web address. Write "https://host/path", with no spaces')
    return url.strip()


Url = Annotated[str, AfterValidator(_check_url)]


class FileOrUrl(Section):
    file: Path | None = None
    """A path, relative to the site file. It is read again if it changes. See [Feeds](feeds.md)."""
    url: Url | None = None
    """A web address from which to fetch the data, instead of `file`."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The headers of a table's columns, if they are unusual, as in { name = "Header" }."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in a table's dates. Set it only if a message asks for it."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark in a table's numbers. Default: detected."""
    timezone: str | None = None
    """The time zone of times that have no UTC offset. Default: the site's."""
    sheet: str | None = None
    """The name of the sheet in a workbook, or of the file in a zip."""
    header_line: int | None = Field(default=None, ge=1)
    """The number of the line that has the column names. Default: detected."""
    encoding: str | None = None
    """The text encoding, such as "cp1251". Default: detected."""

    @model_validator(mode="after")
    def _only_one(self) -> Self:
        if self.file and self.url:
            raise ValueError("file and url are both set. Keep one")
        if self.file and re.match(r"https?:/", str(self.file)):
            raise ValueError("file holds a web address. Write it as url")
        return self

    @property
    def place(self) -> Path | str | None:
        return self.file or self.url

    def beside(self, folder: Path) -> Self:
        if self.file is None:
            return self
        return self.model_copy(update={"file": path_from(folder, self.file)})
