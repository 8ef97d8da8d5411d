"""This module adapts the table reader to feeds, which have settings where a command has flags."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sunward_core.errors import InputError
from sunward_core.settings.outside import FileOrUrl
from sunward_core.table import Field, Table, TableOptions, parse_zone, read_table
from sunward_edge.feeds.source import FeedError

_MAX_MB = 30  # unpacked; the agent's memory is small
_NAME = "the table"


@dataclass(frozen=True)
class Tables:
    settings: FileOrUrl
    key: str  # of the settings, such as "outages"

    @property
    def name(self) -> str:
        place = self.settings.place
        return str(place) if isinstance(place, Path) else f"{self.key}.url"

    @contextlib.contextmanager
    def read(self, body: bytes, fields: Sequence[Field], **more: Any) -> Iterator[Table]:
        """Read a table with `more` options. Any error, also in its columns, becomes a FeedError."""
        settings = self.settings
        try:
            options = TableOptions(
                columns=settings.columns,
                date_order=settings.date_order,
                decimal=settings.decimal,
                zone=parse_zone(settings.timezone) if settings.timezone else None,
                sheet=settings.sheet,
                header_line=settings.header_line,
                encoding=settings.encoding,
                max_mb=_MAX_MB,
                **more,
            )
            table = read_table(body, options, name=_NAME, fields=fields)
            table.check_names(fields)
            yield table
        except InputError as error:
            raise FeedError(self._reworded(str(error)).rstrip(".")) from None

    def _reworded(self, text: str) -> str:
        text = text.removeprefix(f"{_NAME}: ").replace(", or raise --max-mb", "")
        text = re.sub(r"--column (\w+)=HEADER", r'--columns = { \1 = "HEADER" }', text)
        text = re.sub(r"--column(?!s)", "--columns", text)
        text = re.sub(r"--unit \w+=UNIT", "--unit", text)
        text = re.sub(r"(--(?:date-order|decimal)) (dmy|mdy|comma|point)", r'\1 = "\2"', text)
        return re.sub(r"--([a-z][a-z-]+)", lambda m: f"{self.key}.{m[1].replace('-', '_')}", text)
