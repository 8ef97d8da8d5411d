"""This module reads an SQLite file page by page, so that a bad page costs only its own rows.

SQLite itself stops at the first bad page. The format is at https://sqlite.org/fileformat2.html.
"""

import itertools
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

PAGE_BYTES = 4096

_TABLE_LEAF = b"\x0d"
_LEAF_HEADER_BYTES = 8
# The most and the least of a row that stays in its leaf. The rest goes to overflow pages.
_MOST_LOCAL_BYTES = PAGE_BYTES - 35
_LEAST_LOCAL_BYTES = (PAGE_BYTES - 12) * 32 // 255 - 23
_LONGEST_ROW_BYTES = 2**20
_LOG_HEADER_BYTES = 32
_FRAME_HEADER = struct.Struct(">II8s8x")  # the page's number, non-zero at a commit, and the salt


class Pages:
    """It reads a file and its write-ahead log, which nobody may write meanwhile.

    It raises nothing.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._log = path, Path(f"{path}-wal")
        in_file = -(-_size(path) // PAGE_BYTES)
        self._offsets_in_log = _logged_pages(self._log)
        self.numbers = sorted({*range(1, in_file + 1), *self._offsets_in_log})

    def rows(self, number: int) -> Iterator[list[bytes]]:
        """Yield the text and blob columns of each intact row on the page, last row first."""
        page = self._page(number)
        if page[:1] != _TABLE_LEAF:
            return
        cells = min(int.from_bytes(page[3:5]), (len(page) - _LEAF_HEADER_BYTES) // 2)
        starts = struct.unpack_from(f">{cells}H", page, _LEAF_HEADER_BYTES) if cells > 0 else ()
        for start in dict.fromkeys(reversed(starts)):
            with suppress(IndexError, ValueError):
                yield _columns(self._payload(page, start))

    def _page(self, number: int) -> bytes:
        if number in self._offsets_in_log:
            return _read(self._log, self._offsets_in_log[number], PAGE_BYTES)
        return _read(self._path, (number - 1) * PAGE_BYTES, PAGE_BYTES)

    def _payload(self, page: bytes, at: int) -> bytes:
        size, at = _varint(page, at)
        _row_id, at = _varint(page, at)
        if size <= _MOST_LOCAL_BYTES:
            return page[at : at + size]
        if size > _LONGEST_ROW_BYTES:
            raise ValueError("no row is so long")
        local = _LEAST_LOCAL_BYTES + (size - _LEAST_LOCAL_BYTES) % (PAGE_BYTES - 4)
        end = at + (local if local <= _MOST_LOCAL_BYTES else _LEAST_LOCAL_BYTES)
        payload, link = page[at:end], page[end : end + 4]
        while len(payload) < size:
            overflow = self._page(int.from_bytes(link))
            if len(overflow) < PAGE_BYTES:
                raise ValueError("the rest of the row is gone")
            payload, link = payload + overflow[4:], overflow[:4]
        return payload[:size]


def _logged_pages(log: Path) -> dict[int, int]:
    """Return where the log holds the last committed version of each page.

    Bad frames are passed over.
    """
    starts = range(_LOG_HEADER_BYTES, _size(log) - PAGE_BYTES, _FRAME_HEADER.size + PAGE_BYTES)
    heads = (_read(log, start, _FRAME_HEADER.size).ljust(_FRAME_HEADER.size) for start in starts)
    frames = [_FRAME_HEADER.unpack(head) for head in heads]
    # A log is reused from its start with a new salt. Its header may be the bad part, so the salt
    # is the first that two neighbours agree on. A run of one byte is a wiped area, not a salt.
    salts = [_read(log, 16, 8), *(salt for _, _, salt in frames)]
    current = next((a for a, b in itertools.pairwise(salts) if a == b and len(set(a)) > 1), None)
    committed: dict[int, int] = {}
    uncommitted: dict[int, int] = {}
    for start, (number, commits, salt) in zip(starts, frames, strict=True):
        if salt == current:
            uncommitted[number] = start + _FRAME_HEADER.size
            if commits:
                committed |= uncommitted
                uncommitted = {}
    return committed


def _columns(payload: bytes) -> list[bytes]:
    header_bytes, at = _varint(payload, 0)
    columns, start = [], header_bytes
    while at < header_bytes:
        serial_type, at = _varint(payload, at)
        if serial_type >= 12:
            end = start + (serial_type - 12) // 2
            columns.append(payload[start:end])
            start = end
        elif serial_type:  # 0 is NULL, which stands in for the row's id
            raise ValueError("a number")
    if start != len(payload):
        raise ValueError("the columns do not fill the row")
    return columns


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Return the number, and where it ends."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _read(path: Path, offset: int, size: int) -> bytes:
    """Read bytes. There are none where the file has ended, or the card cannot read it."""
    try:
        with path.open("rb", buffering=0) as file:
            file.seek(offset)
            return file.read(size)
    except OSError:
        return b""
