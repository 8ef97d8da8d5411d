"""Brings each language's file up to date with the source: `make translations [NEW=code]`."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path
from string import Formatter

from babel import Locale
from babel.messages import Catalog, Message
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from sunward_core.i18n.catalog import LOCALES

ROOT = Path(__file__).resolve().parent.parent
_FOLDERS = ("core", "edge", "cloud", "sim", "cli")
_METHODS = [("**.py", "python"), ("**.js", "javascript"), ("**.html", "jinja2.ext:babel_extract")]
_OPTIONS = {"**.html": {"silent": "false"}, "**.js": {"parse_template_string": "true"}}
_IN_CONTEXT, _PLURAL = ((1, "c"), 2), (1, 2)
_KEYWORDS = {
    **dict.fromkeys(["tr", "mark", "trParts"]),
    **dict.fromkeys(["tr_in", "trIn", "_word", "_names"], _IN_CONTEXT),
    **dict.fromkeys(["tr_count", "trCount"], _PLURAL),
}


def source_messages() -> Catalog:
    found = Catalog()
    for folder in _FOLDERS:
        extracted = extract_from_dir(ROOT / folder, _METHODS, _OPTIONS, _KEYWORDS, ["Translators:"])
        for path, _, template, comments, context in extracted:
            found.add(template, None, [(path, None)], auto_comments=comments, context=context)
    return found


def read(code: str) -> Catalog:
    with (LOCALES / f"{code}.po").open("rb") as file:
        return read_po(file, locale=code)


def updated(old: Catalog, source: Catalog) -> bytes:
    """A template that has changed gets no translation, so that a stale one is never shown."""
    name = Locale.parse(old.locale).language_name or ""
    new = Catalog(
        old.locale, header_comment=old.header_comment, project="Sunward", version="1", fuzzy=False
    )
    new.language_team = name.capitalize()
    for message in filter(_has_id, source):
        before = old.get(message.id, message.context)
        is_same = before is not None and before.id == message.id
        text = before.string if before and is_same else None
        if text is None and message.pluralizable:
            text = ("",) * new.num_plurals
        places = sorted(set(message.locations))
        added = new.add(
            message.id, text, places, (), message.auto_comments, context=message.context
        )
        added.flags.clear()  # Babel takes "50 % of" for a format of Python's
    write_po(file := io.BytesIO(), new, width=0, sort_by_file=True, include_lineno=False)
    unwanted = (b'"POT-', b'"PO-', b'"Last-', b'"Report-', b'"Generated-')
    return b"".join(x for x in file.getvalue().splitlines(True) if not x.startswith(unwanted))


def problems(catalog: Catalog) -> Iterator[str]:
    """Translations that are missing, or whose parameters are not those of the English."""
    for message in filter(_has_id, catalog):
        english, forms = _forms(message.id), _forms(message.string)
        if message.fuzzy or not all(forms):
            yield f"not translated: {english[0]!r}"
        elif any(_parameters(form) != _parameters(english[-1]) for form in forms):
            yield f"other parameters: {english[0]!r}"


def _has_id(message: Message) -> bool:
    return bool(message.id)


def _forms(text: object) -> list[str]:
    return list(text) if isinstance(text, tuple | list) else [str(text or "")]


def _parameters(template: str) -> set[tuple[str, str | None, str | None]] | None:
    try:
        fields = list(Formatter().parse(template))
    except ValueError:
        return None
    return {(name, spec, conversion) for _, name, spec, conversion in fields if name is not None}


def main(new_codes: list[str]) -> int:
    source, found = source_messages(), []
    for code in sorted({path.stem for path in LOCALES.glob("*.po")} | set(new_codes)):
        path = LOCALES / f"{code}.po"
        old = read(code) if path.exists() else Catalog(code, header_comment="# Sunward")
        path.write_bytes(updated(old, source))
        found += [f"{path.name}: {problem}" for problem in problems(read(code))]
    print(*found, sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
