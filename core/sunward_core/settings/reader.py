"""Read TOML into a settings model. One message names every wrong key, and what to do."""

import codecs
import difflib
import re
import tomllib
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from sunward_core.errors import InputError
from sunward_core.versions import check_version

S = TypeVar("S", bound=BaseModel)

_MAX_BYTES = 1024 * 1024
_SECRET_KEYS = re.compile(r"password|token|key$|pin$")
# Where pydantic's own words are a programmer's.
_RULES = {
    "bool_type": "Write true or false, without quotes",
    "string_type": "Write text in quotes",
    "path_type": "Write text in quotes",
    "tuple_type": "Write a list in square brackets",
    "string_pattern_mismatch": "It has the wrong form",
}


def load_settings(path: Path, model: type[S], variables: Mapping[str, str] | None = None) -> S:
    """With `variables`, ${NAME} in any text is replaced from them."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a settings file.") from None
    return settings_from(raw, model, str(path), variables)


def settings_from(
    raw: bytes, model: type[S], source: str, variables: Mapping[str, str] | None = None
) -> S:
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{source}: over 1 MiB, so not a settings file. Check the path.")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}: line {line} is not UTF-8. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{source}: not plain text. Save the file as UTF-8.")
    return parse_settings(text, model, source, variables)


def parse_settings(
    text: str, model: type[S], source: str = "settings", variables: Mapping[str, str] | None = None
) -> S:
    text = re.sub(r"\r\n?", "\n", text)
    try:
        tables = tomllib.loads(text)
        if "version" in model.model_fields and isinstance(version := tables.get("version"), int):
            check_version(source, version, model.model_fields["version"].default)
        return model.model_validate(_expanded(tables, variables, source))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: not valid TOML: {error}. {_toml_hint(text, error)}") from None
    except ValidationError as error:
        problems = [_describe(problem, model) for problem in _causes(error.errors())]
        separator = " " if len(problems) == 1 else "\n  "
        raise InputError(separator.join([f"{source}:", *problems])) from None


def _expanded(value: object, variables: Mapping[str, str] | None, source: str) -> object:
    def look_up(found: re.Match[str]) -> str:
        if not (variables and variables.get(found[1])):
            raise InputError(f"{source}: it needs {found[1]}. Set that in the environment.")
        return variables[found[1]]

    if isinstance(value, dict):
        return {key: _expanded(item, variables, source) for key, item in value.items()}
    if isinstance(value, list):
        return [_expanded(item, variables, source) for item in value]
    is_expanded = isinstance(value, str) and variables is not None
    return re.sub(r"\$\{([A-Z_][A-Z0-9_]*)\}", look_up, str(value)) if is_expanded else value


def _causes(problems: list[ErrorDetails]) -> list[ErrorDetails]:
    """Leave out a list that is too short only because its wrong items were not counted."""
    outer = {p["loc"][:depth] for p in problems for depth in range(len(p["loc"]))}
    return [p for p in problems if p["type"] != "too_short" or p["loc"] not in outer]


def _toml_hint(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    if re.search(r"[“”„«»‘’]", line):
        return 'Use straight quotes ("), not typographic ones.'
    if "\xa0" in line:
        return "Replace the no-break space on that line with an ordinary one."
    if "\\" in line:
        return "Put text with backslashes in single quotes, as in 'C:\\data'."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point, as in 4.32."
    return 'Write each setting once, as key = 1.5 or key = "text".'


def _describe(problem: ErrorDetails, model: type[BaseModel]) -> str:
    place = problem["loc"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    *tables, name = [part for part in place if isinstance(part, str)] or [""]
    known = _fields_at(model, tables)
    hint = (known[name].description or "") if name in known else ""
    match problem["type"]:
        case "extra_forbidden":
            close = difflib.get_close_matches(name.lower(), known, n=1)
            advice = f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."
            return f"{key}: no such setting. {advice}"
        case "missing":
            return f"{key}: missing. Add it. {hint}".rstrip()
        case "value_error":
            message = problem["msg"].removeprefix("Value error, ")
            return f"{key}: {message}." if key else f"{message}."
        case "list_type" | "tuple_type" if isinstance(problem["input"], dict):
            return f"{key}: there can be several, so write [[{key}]] with double brackets."
        case "model_type":
            return f"{key}: should be one table of settings, written [{key}]."
    given = "this value" if _SECRET_KEYS.search(name) else repr(problem["input"])[:80]
    rule = re.sub(r"^(Input|String|List|Tuple) ", "It ", problem["msg"]).split(", unable")[0]
    rule = _RULES.get(problem["type"], rule.replace(" after validation", ""))
    return f"{key}: {given} is not allowed. {rule}. {hint}".rstrip()


def _fields_at(model: type[BaseModel], names: Sequence[str]) -> dict[str, FieldInfo]:
    """Give the keys allowed in the table that `names` lead to."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if not names:
        return fields
    inner = section_in(fields[names[0]].annotation) if names[0] in fields else None
    return _fields_at(inner, names[1:]) if inner else {}


def section_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)
