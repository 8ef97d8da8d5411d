"""Each language is one gettext file in `locales`, which is read when it is first needed.

Babel writes those files. It is not used to read them, as it would add 8 MB to the agent.
"""

import gettext
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ENGLISH = "en"
LOCALES = Path(__file__).parent / "locales"
CONTEXT_END = "\x04"  # gettext puts it between a message's context and its template

_language = ContextVar("language", default=ENGLISH)


@dataclass(frozen=True)
class Catalog:
    forms: Mapping[str, tuple[str, ...]]  # by the code; one for each plural form, or only one
    form_for: Callable[[int], int]
    in_scripts: frozenset[str]  # the codes that the pages' scripts use

    def template(self, code: str, count: int = 1) -> str | None:
        if not (forms := self.forms.get(code)):
            return None
        return forms[min(self.form_for(abs(count)), len(forms) - 1)]


def language() -> str:
    return _language.get()


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """A language that has no file counts as English. A new thread starts in English."""
    token = _language.set(code if code in languages() else ENGLISH)
    try:
        yield
    finally:
        _language.reset(token)


@cache
def languages() -> dict[str, str]:
    """Each language's own name for itself, by its code."""
    names = {ENGLISH: "English"}
    for path in sorted(LOCALES.glob("*.po")):
        with path.open(encoding="utf-8") as file:
            name = re.search(r'^"Language-Team: ([^\\<]+)', file.read(2000), re.MULTILINE)
        names[path.stem] = name[1].strip() if name else path.stem
    return names


@cache
def catalog(code: str) -> Catalog:
    if code == ENGLISH:
        return Catalog({}, lambda count: int(count != 1), frozenset())
    import polib

    file, forms, in_scripts = polib.pofile(str(LOCALES / f"{code}.po")), {}, set()
    for entry in file.translated_entries():
        key = f"{entry.msgctxt}{CONTEXT_END}{entry.msgid}" if entry.msgctxt else entry.msgid
        plurals = tuple(form for _, form in sorted(entry.msgstr_plural.items()))
        forms[key] = plurals or (entry.msgstr,)
        if any(path.endswith(".js") for path, _ in entry.occurrences):
            in_scripts.add(key)
    rule = file.metadata["Plural-Forms"].partition("plural=")[2].rstrip("; ")
    return Catalog(forms, gettext.c2py(rule), frozenset(in_scripts))
