"""A text in the reader's language, and the message from which it can be worded again."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import zip_longest
from typing import Any

import msgspec

from sunward_core.i18n.catalog import CONTEXT_END, ENGLISH, catalog, language, speaking
from sunward_core.i18n.wording import Wording

_SENTENCES = "{parts:sentences}"
_DEEPEST = 12  # of messages within messages


class Message(msgspec.Struct, frozen=True, omit_defaults=True):
    """A parameter is a number, a string, None, a message as a mapping, or a list of those."""

    code: str  # the English template
    params: dict[str, Any] = {}
    plural: str = ""  # the English template for any `count` but 1


class Text(str):
    """Joining or cutting it gives a plain string, which can no longer be worded again."""

    __slots__ = ("message",)
    message: Message


def tr(template: str, /, **params: object) -> Text:
    return _text(Message(template, _plain(params)))


def tr_in(context: str, template: str, /, **params: object) -> Text:
    """For a short template that means different things in different places."""
    return _text(Message(f"{context}{CONTEXT_END}{template}", _plain(params)))


def tr_count(singular: str, plural: str, count: int, /, **params: object) -> Text:
    """The templates get `count` as a parameter."""
    return _text(Message(singular, _plain(params | {"count": count}), plural))


def mark(template: str) -> str:
    """Puts a template of a table or a constant in the catalog. Give it to `tr` where it is used."""
    return template


def sentences(parts: Iterable[str | None]) -> Text:
    """Whole sentences, one after another. Empty ones are left out."""
    return tr(_SENTENCES, parts=[part for part in parts if part])


def shown(message: Message | None, english: str) -> str:
    """A stored text in the present language, or its `english` if that cannot be had.

    The message may come off the wire, so only templates of the catalog are ever filled in.
    """
    if message is None:
        return english
    try:
        is_known = language() != ENGLISH and _is_known(_plain(message), _DEEPEST)
        text = Text(_worded(message) if is_known else english)
    except (LookupError, ValueError, TypeError, OverflowError, OSError):
        text = Text(english)
    text.message = message
    return text


def keep_messages(record: msgspec.Struct, **message_fields: str) -> None:
    """For `__post_init__`: splits each named `Text` into its English and the message beside it."""
    for text_field, message_field in message_fields.items():
        if isinstance(text := getattr(record, text_field), Text):
            msgspec.structs.force_setattr(record, message_field, text.message)
            msgspec.structs.force_setattr(record, text_field, _english(text))


def for_storing(texts: Iterable[str]) -> tuple[list[str], list[Message | None]]:
    """Give the English of each text, and its message if it has one."""
    pairs = [(_english(t), t.message) if isinstance(t, Text) else (t, None) for t in texts]
    return [english for english, _ in pairs], [message for _, message in pairs]


def all_shown(english: Sequence[str], messages: Sequence[Message | None]) -> list[str]:
    """Show what `for_storing` gave. The first release stored no messages."""
    return [
        shown(message, text) for text, message in zip_longest(english, messages[: len(english)])
    ]


def _english(text: Text) -> str:
    if language() == ENGLISH:
        return str(text)
    with speaking(ENGLISH):
        return _worded(text.message)


def _text(message: Message) -> Text:
    text = Text(_worded(message))
    text.message = message
    return text


def _worded(message: Message) -> str:
    count = int(message.params["count"]) if message.plural else 1
    template = catalog(language()).template(message.code, count)
    if template is None:
        template = message.plural if count != 1 else message.code.rpartition(CONTEXT_END)[2]
    return Wording().vformat(template, (), {k: _inner(v) for k, v in message.params.items()})


def _inner(value: object) -> object:
    if isinstance(value, dict):
        return _worded(Message(**value))
    return [_inner(item) for item in value] if isinstance(value, list) else value


def _is_known(value: object, depth: int) -> bool:
    if isinstance(value, dict):
        has_code = value["code"] == _SENTENCES or value["code"] in catalog(language()).forms
        return has_code and _is_known(list(dict(value.get("params", {})).values()), depth)
    if isinstance(value, list):
        return depth > 0 and all(_is_known(item, depth - 1) for item in value)
    return True


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, Text | Message):
        return msgspec.to_builtins(value.message if isinstance(value, Text) else value)
    if (
        isinstance(value, BaseException)
        and len(value.args) == 1
        and isinstance(value.args[0], Text)
    ):
        return _plain(value.args[0])
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):  # numpy's numbers
        return _plain(value.tolist())
    return value if value is None or type(value) in (int, float, bool) else str(value)
