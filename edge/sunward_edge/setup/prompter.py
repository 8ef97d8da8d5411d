"""This module gets one answer: from its flag, from the person at the terminal, or its default."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from pydantic import ValidationError

from sunward_core.errors import InputError
from sunward_edge.setup.toml_text import description, section_of

T = TypeVar("T")


@dataclass(frozen=True)
class Prompter:
    flags: Mapping[str, str | None]  # by name, without the dashes
    prompt: Callable[[str], str] | None  # None if there is nobody to ask
    say: Callable[[str], None]

    def ask(self, flag: str, question: str, parse: Callable[[str], T], default: str = "") -> T:
        """With no default, an answer is required."""
        text, origin = self.flags.get(flag), f"--{flag}: "
        while True:
            if text is None:
                text, origin = self._typed(flag, question, default), ""
            try:
                return parse(_readable(text).strip())
            except ValueError as error:
                problem = f"{text[:80]!r} will not do. {error}."
            if not self.prompt:
                raise InputError(f"--{flag}: {problem}")
            self.say(f"  {origin}{problem}")
            text = None

    def _typed(self, flag: str, question: str, default: str) -> str:
        if not (self.prompt or default):
            raise InputError(f"--{flag}: missing. {question}. Give it, or run this on a terminal.")
        shown, text = f"{question} [{default}]: " if default else f"{question}: ", ""
        while not text:
            text = (self.prompt(shown).strip() if self.prompt else "") or default
        return text


def within(table: str, key: str, parse: Callable[[str], T]) -> Callable[[str], T]:
    """Return a parser that applies `parse`, and then the setting's own rules."""
    return lambda text: checked(table, key, parse(text))


def checked(table: str, key: str, value: T) -> T:
    try:
        section_of(table).model_validate({key: value})
    except ValidationError as error:  # there always is one, if the table needs other keys too
        for problem in error.errors():
            if problem["loc"][:1] == (key,):
                kind, _, rule = problem["msg"].partition(" ")
                if kind == "Value":
                    raise ValueError(rule.rpartition(". ")[2]) from None
                raise ValueError(f"It {rule}. {description(table, key).rstrip('.')}") from None
    return value


def _readable(text: str) -> str:
    """Python passes on bytes that the locale cannot decode, as surrogates."""
    try:
        return text.encode("utf-8", "surrogateescape").decode("utf-8")
    except UnicodeError:
        raise ValueError("It is not UTF-8. Type it again, or in Latin letters") from None
