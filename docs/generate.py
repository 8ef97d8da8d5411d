"""Rewrites the parts of the docs that come from the code. `make docs` runs it."""

import json
import re
import tomllib
import typing
from collections.abc import Callable, Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from docs.public import PUBLIC
from sunward_cloud.settings import CloudSettings
from sunward_core.settings import SiteSettings
from sunward_core.settings.reader import section_in
from sunward_edge.devices.catalog import ROLES
from sunward_edge.devices.modbus.profile import ModbusProfile, RegisterProfile
from sunward_edge.devices.models import shipped_profiles

DOCS = Path(__file__).parent
_BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def settings_tables(model: type[BaseModel], path: str = "", many: bool = False) -> Iterator[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    inner = {key: section_in(field.annotation) for key, field in fields.items()}
    if path:
        yield f"### `[[{path}]]`\n" if many else f"### `[{path}]`\n"
    if own := [key for key in fields if not inner[key]]:
        yield "| Key | Default | Meaning |\n|---|---|---|"
        yield from (
            f"| `{key}` | {_default(fields[key])} | {_meaning(fields[key])} |" for key in own
        )
        yield ""
    for key, section in inner.items():
        if section:
            is_list = typing.get_origin(fields[key].annotation) in (list, tuple)
            yield from settings_tables(section, f"{path}.{key}".lstrip("."), is_list)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, "", (), {}):
        return ""
    if isinstance(value, tuple) and len(value) > 4:
        return f"`{value[0]}` each" if len(set(value)) == 1 else "all"
    return f"`{json.dumps(value, default=str)}`"


def _meaning(field: FieldInfo) -> str:
    text = " ".join((field.description or "").split())
    for option in (field.annotation, *typing.get_args(field.annotation)):
        choices = typing.get_args(option) if typing.get_origin(option) is typing.Literal else ()
        if any(f'"{choice}"' not in text for choice in choices):
            text += f" One of {', '.join(map(json.dumps, choices))}."
    return text.replace("|", "\\|").strip()


def device_table() -> Iterator[str]:
    yield "| `model` | Device | `role` | Serial settings | Address | Real captures |"
    yield "|---|---|---|---|---|---|"
    for model, profile in shipped_profiles().items():
        roles = ", ".join(f"`{role}`" for role in ROLES[profile.kind])
        address = profile.address if isinstance(profile, ModbusProfile) else "none"
        cells = (
            f"`{model}`",
            profile.title,
            roles,
            profile.line,
            address,
            profile.captures or "none",
        )
        yield f"| {' | '.join(map(str, cells))} |"


def python_table() -> Iterator[str]:
    yield "| Module | Names |\n|---|---|"
    for module, names in PUBLIC.items():
        yield f"| `{module}` | {', '.join(f'`{name}`' for name in names.split())} |"


def layer_table() -> Iterator[str]:
    project = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))
    yield "| Within | Layers, from the top |\n|---|---|"
    for contract in project["tool"]["importlinter"]["contracts"]:
        within = ", ".join(f"`{name}`" for name in contract.get("containers", ())) or "The project"
        for layer in contract.get("layers", ()):
            yield f"| {within} | {', '.join(f'`{name.strip()}`' for name in layer.split('|'))} |"
            within = ""


PARTS: dict[str, Callable[[], Iterator[str]]] = {
    "site settings": lambda: settings_tables(SiteSettings),
    "cloud settings": lambda: settings_tables(CloudSettings),
    "devices": device_table,
    "python": python_table,
    "layers": layer_table,
    "profile keys": lambda: settings_tables(RegisterProfile),
}


def regenerated(page: str) -> str:
    return _BLOCK.sub(lambda m: m[1] + "\n".join(PARTS[m[2]]()).rstrip() + "\n" + m[3], page)


if __name__ == "__main__":
    for file in DOCS.rglob("*.md"):
        if (text := regenerated(file.read_text("utf-8"))) != file.read_text("utf-8"):
            file.write_text(text, "utf-8")
