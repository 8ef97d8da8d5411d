"""A tally is a few numbers in a small file beside the outbox. It outlives damage to the outbox."""

import os
import zlib
from contextlib import suppress
from pathlib import Path

_LINE_BYTES = 64


def read_tally(path: Path) -> list[int] | None:
    """Return the numbers, or None if the file is missing or damaged."""
    with suppress(OSError, ValueError):
        text, _, checksum = path.read_bytes().strip().rpartition(b" ")
        if zlib.crc32(text) == int(checksum):
            return [int(word) for word in text.split()] or None
    return None


def write_tally(path: Path, *numbers: int) -> None:
    """Write in place and always at one length, so that a full disk takes it too."""
    text = " ".join(map(str, numbers)).encode()
    line = (b"%b %d" % (text, zlib.crc32(text))).ljust(_LINE_BYTES)
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o644), "wb") as file:
            file.write(line)
            file.truncate()
            os.fsync(file.fileno())
    except OSError:  # no tally is better than an old one
        with suppress(OSError):
            path.unlink()
