"""This module adapts the table reader to feeds, which have settings where a command has flags."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from sunward_core.errors import InputError
from sunward_core.i18n import Text, tr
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
            raise FeedError(self._for_settings(error.args[0])) from None

    def _for_settings(self, text: str) -> str:
        if not isinstance(text, Text):
            return self._with_settings(text)
        message = self._reworded(msgspec.to_builtins(text.message))
        return tr("{problem}", problem=message)

    def _reworded(self, value: Any) -> Any:
        """Go through a message's parameters. The feed names the file itself, and has one limit."""
        if isinstance(value, list):
            return [self._reworded(item) for item in value]
        if not isinstance(value, dict):
            return self._with_settings(value) if isinstance(value, str) else value
        params = value.get("params", {})
        if params.get("file") == _NAME:
            return self._reworded(params["problem"])
        if params.get("option") == "--max-mb":
            return tr("it is over the limit of {mb:g} MB unpacked.", mb=params["mb"])
        return value | {"params": {name: self._reworded(param) for name, param in params.items()}}

    def _with_settings(self, text: str) -> str:
        """Name the settings that stand for a command's flags."""
        text = re.sub(r"--column (\w+)=HEADER", r'--columns = { \1 = "HEADER" }', text)
        text = re.sub(r"--column(?!s)", "--columns", text)
        text = re.sub(r"--unit \w+=UNIT", "--unit", text)
        text = re.sub(r"(--(?:date-order|decimal)) (dmy|mdy|comma|point)", r'\1 = "\2"', text)
        return re.sub(r"--([a-z][a-z-]+)", lambda m: f"{self.key}.{m[1].replace('-', '_')}", text)
