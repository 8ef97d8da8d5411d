"""Text from users and sites, made safe for a message and short enough for it."""

import re

# Together these keep a message within Telegram's 4,096 characters, even if each counts twice.
DIGEST_CHARS = 1700
NAME_CHARS = 60
TITLE_CHARS = 100
TEXT_CHARS = 600

# Controls and line breaks, which would forge a header or a line, and what turns text around.
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ENCODED_WORD = re.compile(r"=\?(?=[^?\s]+\?[BbQq]\?)")  # a mail reader would decode it


def one_line(text: str, most: int) -> str:
    text = _ENCODED_WORD.sub("= ?", " ".join(_NOT_TEXT.sub(" ", text).split()))
    return text if len(text) <= most else f"{text[: most - 1]}…"
