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
    """Relative to the site file. It is read again when it changes. See [Feeds](feeds.md)."""
    url: Url | None = None
    """In place of `file`: where to fetch it."""
    columns: dict[str, str] = Field(default_factory=dict)
    """A table's headers that are not usual ones, as { name = "Header" }."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Of a table's dates. Set this and the keys down to `encoding` only if a message asks."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    timezone: str | None = None
    """Of times without an offset, if it is not the site's."""
    sheet: str | None = None
    """A workbook's sheet, or a file in a zip."""
    header_line: int | None = Field(default=None, ge=1)
    """The line that names the columns."""
    encoding: str | None = None
    """Such as "cp1251"."""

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
