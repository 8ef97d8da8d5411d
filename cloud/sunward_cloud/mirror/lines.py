"""Tagged points with text fields, in InfluxDB's line protocol."""

import math
import re
from collections.abc import Mapping

_LONGEST_TEXT = 2000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


def line(
    measurement: str, tags: Mapping[str, str], fields: Mapping[str, str | float | None], time_s: int
) -> bytes:
    """Every number is a float, so that no field changes type. An unknown one is left out."""
    head = "".join(f",{key}={_tag(text)}" for key, text in sorted(tags.items()) if text)
    cells = ",".join(
        f"{key}={_quoted(value) if isinstance(value, str) else float(value)}"
        for key, value in fields.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    )
    return f"{measurement}{head} {cells} {time_s}".encode()


def _quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", _one_line(text)) + '"'


def _tag(text: str) -> str:
    """The protocol has no way to escape a backslash in a tag."""
    return re.sub("[,= ]", r"\\\g<0>", _one_line(text).replace("\\", "/"))


def _one_line(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text[:_LONGEST_TEXT])
