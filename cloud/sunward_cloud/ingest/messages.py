"""A site's `Message` is kept only if it is small and can be worded in every language.

Its templates come off the wire. Without this check, a format such as "{x:>999999999}", or messages
that each repeat the next, could fill the memory of whatever puts the message into a sentence.
"""

import re
from string import Formatter

import msgspec

from sunward_core.i18n import Message, languages, sentences, shown, speaking

# Each is several times what the agent's longest message needs.
_MAX_BYTES = 8192
_MAX_WORDED_CHARS = 16384
_MAX_DEPTH = 10  # of messages and lists within each other
# One of the named formats of i18n/wording.py, or that of a number with no wide padding.
_FORMAT = re.compile(r"[a-z_]*|[+ ]?z?#?0?\d?,?(\.\d)?[a-z%]?")


def is_usable(message: Message) -> bool:
    try:
        if len(msgspec.json.encode(message)) > _MAX_BYTES:
            return False
        if _worded_chars(msgspec.to_builtins(message), _MAX_DEPTH) > _MAX_WORDED_CHARS:
            return False
        for code in languages():
            with speaking(code):
                sentences([shown(message, "-")])  # unlike `shown`, this raises
    except (LookupError, ValueError, TypeError, OverflowError, RecursionError):
        return False
    return True


def _worded_chars(value: object, depth: int) -> int:
    """Estimate a parameter's length once it is worded. Raises ValueError if it is malformed."""
    if not isinstance(value, dict | list):
        return len(str(value))
    if depth == 0:
        raise ValueError("the message is nested too deeply")
    if isinstance(value, list):
        return sum(_worded_chars(item, depth - 1) + 2 for item in value)
    message = msgspec.convert(value, Message)
    chars = {name: _worded_chars(param, depth - 1) for name, param in message.params.items()}
    total = sum(chars.values())  # a parameter that no template uses is worded too
    for template in (message.code, message.plural):
        total += len(template)
        named = set()
        for _, name, format_spec, conversion in Formatter().parse(template):
            if conversion or not _FORMAT.fullmatch(format_spec or ""):
                raise ValueError("the message has an unknown format")
            if name is not None:
                total += chars[name] if name in named else 0
                named.add(name)
    return total
