"""This module writes tables of settings as TOML, with their descriptions as comments."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence

from pydantic import BaseModel

from sunward_core.settings import SiteSettings
from sunward_core.settings.reader import section_in
from sunward_edge.setup.detected import DetectedDevice

_WIDTH = 100
_REMARKS = {
    ("control", "apply"): "To let it drive the battery, check its advice for a few days, write "
    "true here and restart the agent: see docs/guides/installing.md.",
    ("battery", "grid_charge_kw"): "Check it against the battery's data sheet before control.",
    ("battery", "wear_cost_per_kwh"): "It is the battery's price over all that it gives in its "
    "life: see docs/guides/installing.md.",
    ("outages", "priority"): 'Write "never dark", "light first", "balanced" or "cheapest".',
    ("tariff", "preset"): "docs/reference/settings.md shows how to list your own zones instead.",
}
_HEAD = """\
# A Sunward site. Restart the agent after a change. docs/reference/settings.md lists every setting.
# It holds the panel's PIN and the cloud's password, so keep it private.
"""


class Suggested(dict[str, object]):
    """These defaults are written as a comment, so that a script can still append the table."""


def site_text(tables: Mapping[str, object]) -> str:
    """Every table has its own header and the text ends in a newline, so more can be appended."""
    parts = [_HEAD + f"version = {SiteSettings.model_fields['version'].default}\n"]
    for name, content in tables.items():
        if isinstance(content, Suggested):
            parts.append(_table(f"[{name}]", name, content, prefix="# "))
        elif isinstance(content, Mapping):
            parts.append(_table(f"[{name}]", name, content))
        elif isinstance(content, Sequence):
            parts += [_table(f"[[{name}]]", name, table) for table in content]
    return "\n".join(parts)


def device_text(device: DetectedDevice, table: Mapping[str, object]) -> str:
    """Write a table to paste into a site file. Its only comment asks for a decision."""
    lines = {key: f"{key} = {_value(value)}" for key, value in table.items()}
    if device.profile.kind == "meter":
        lines["role"] += f"  # what it measures: {', '.join(map(_value, device.roles))}"
    return "\n".join(["[[device]]", *lines.values(), ""])


def section_of(table: str) -> type[BaseModel]:
    fields = {field.alias or name: field for name, field in SiteSettings.model_fields.items()}
    return section_in(fields[table].annotation) or SiteSettings


def description(table: str, key: str) -> str:
    text = " ".join((section_of(table).model_fields[key].description or "").split())
    return re.sub(r"\[(.+?)\]\((.+?)\)", r"\1 in docs/reference/\2", text)


def _table(header: str, name: str, settings: Mapping[str, object], prefix: str = "") -> str:
    lines = [prefix + header]
    for key, value in settings.items():
        comment = f"{description(name, key)} {_REMARKS.get((name, key), '')}".strip()
        line = f"{prefix}{key} = {_value(value)}"
        if len(beside := f"{line}  # {comment}") <= _WIDTH:
            lines.append(beside)
        else:
            lines += [*(f"# {part}" for part in textwrap.wrap(comment, _WIDTH - 2)), line]
    return "\n".join([*lines, ""])


def _value(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    # JSON's strings are TOML's, but for DEL. What an editor would not show is escaped too.
    text = json.dumps(value, ensure_ascii=False)
    return "".join(sign if sign.isprintable() else f"\\U{ord(sign):08X}" for sign in text)
