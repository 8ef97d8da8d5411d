"""What the user says about a file where the file itself does not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table.zones import parse_zone


@dataclass(frozen=True)
class TableOptions:
    """One field for each flag that the reader's messages name. None means: tell from the file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A field's name, perhaps with a unit, to a header, to "#3", or to "" for no column."""
    units: Mapping[str, str] = field(default_factory=dict)
    """A field's name to a unit, which overrules the file's own."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    zone: tzinfo | None = None
    """The zone of times without an offset. It overrules the header and the caller's zone."""
    stamps: Literal["start", "end"] | None = None
    duplicates: Literal["first", "last", "mean"] | None = None
    sheet: str | None = None
    """A workbook's sheet, or a file in a zip."""
    header_line: int | None = None
    encoding: str | None = None
    max_mb: float = 200

    @property
    def max_bytes(self) -> int:
        return int(self.max_mb * 1e6)


def named_pairs(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """Read the NAME=VALUE texts of --column or --unit."""
    pairs = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            example = "load=W" if flag == "--unit" else "load_kw=GC"
            raise InputError(
                tr(
                    "{flag}: cannot read {text}. Write it like {flag} {example}.",
                    flag=flag,
                    text=repr(text),
                    example=example,
                )
            )
        pairs[name.strip()] = value.strip()
    return pairs


def named_zone(name: str | None) -> tzinfo | None:
    zone = parse_zone(name) if name else None
    if name and zone is None:
        raise InputError(
            tr(
                "{option}: {name} is not a time zone. Write it like Europe/Kyiv, UTC or UTC+2.",
                name=repr(name),
                option="--timezone",
            )
        )
    return zone
