"""Tagged points with text fields are written here in InfluxDB's line protocol."""

import math
import re
from collections.abc import Mapping

# A point that is written again keeps the fields that it is not given, so a gap needs a value.
UNKNOWN = -999_999
PRESENT_S = 0  # the time of points that hold a present state, and are overwritten

_LONGEST_TEXT = 2000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


def line(
    measurement: str, tags: Mapping[str, str], fields: Mapping[str, str | float | None], time_s: int
) -> bytes:
    """Every number is a float, so that no field changes its type."""
    head = "".join(f",{key}={_tag(text)}" for key, text in sorted(tags.items()) if text)
    cells = ",".join(f"{key}={_field(value)}" for key, value in fields.items())
    return f"{measurement}{head} {cells} {time_s}".encode()


def _field(value: str | float | None) -> str:
    if isinstance(value, str):
        return '"' + re.sub(r'["\\]', r"\\\g<0>", _one_line(value)) + '"'
    return str(float(value) if value is not None and math.isfinite(value) else UNKNOWN)


def _tag(text: str) -> str:
    """The protocol has no way to escape a backslash in a tag."""
    return re.sub("[,= ]", r"\\\g<0>", _one_line(text).replace("\\", "/"))


def _one_line(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text[:_LONGEST_TEXT])
