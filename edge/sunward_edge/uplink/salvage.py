"""This module sends the rows of an outbox file that SQLite cannot use.

They are read from the file where it lies, a few pages at a time. So a salvage needs no room on the
disk and little memory, and holds up no turn of the agent for long.
"""

import itertools
import re
from collections import deque
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sunward_edge.uplink.items import ROW_KINDS, Record, to_item
from sunward_edge.uplink.sqlite_pages import Pages
from sunward_edge.uplink.tally import read_tally, write_tally

_PAGES_PER_STEP = 1000
# The log may hold the newest rows, so it stays with its file.
_PARTS = ("-wal", "-shm", "-tally", "-unsent", "")


class Damage(NamedTuple):
    salvaged_rows: int
    lost_rows: int | None  # None if it is not known


class Salvage:
    """It reads what rows and events it can, from the file's end to its start. It writes nothing."""

    def __init__(self, path: Path, ids: Iterator[int], last_page: int | None = None) -> None:
        self._pages, self._ids = Pages(path), ids
        self._unsurveyed = [n for n in self._pages.numbers if last_page is None or n <= last_page]
        self._unread: deque[int] = deque()  # surveyed pages that hold something
        self._unacked: dict[int, tuple[int, Record]] = {}  # by id, each with its page
        self._found_rows = self._found_records = self._acked_rows = 0

    @property
    def waiting_rows(self) -> int:
        """Count the waiting rows on the pages that the survey has reached."""
        return self._found_rows - self._acked_rows

    @property
    def is_sent(self) -> bool:
        return not (self._unsurveyed or self._unread or self._unacked)

    def survey(self) -> None:
        """Find and count what some more pages hold."""
        for _ in range(min(_PAGES_PER_STEP, len(self._unsurveyed))):
            number = self._unsurveyed.pop()
            if kinds := [record.kind for record in self._records(number)]:
                self._unread.append(number)
                self._found_records += len(kinds)
                self._found_rows += sum(kind in ROW_KINDS for kind in kinds)

    def newest(self, limit: int) -> list[Record]:
        if len(self._unread) + len(self._unacked) < limit:
            self.survey()
        while self._unread and len(self._unacked) < limit:
            number = self._unread.popleft()
            for record in self._records(number):
                key = next(self._ids)
                self._unacked[key] = number, record._replace(id=key)
        return [record for _, record in itertools.islice(self._unacked.values(), limit)]

    def remove(self, ids: Collection[int]) -> int:
        gone = [self._unacked.pop(key)[1] for key in ids if key in self._unacked]
        self._acked_rows += sum(record.kind in ROW_KINDS for record in gone)
        return len(gone)

    def _records(self, number: int) -> Iterator[Record]:
        for columns in self._pages.rows(number):
            if len(columns) == 2:
                record = Record(0, columns[0].decode("latin-1"), columns[1])
                if record.kind != "plan" and to_item(record):  # the agent makes a newer plan
                    yield record


class DamagedFile(Salvage):
    """This file has been set aside. A restart goes on where the last run stopped."""

    def __init__(self, path: Path, ids: Iterator[int]) -> None:
        self._path, self._mark = path, Path(f"{path}-unsent")
        mark = read_tally(self._mark)
        self._marked_page = mark[0] if mark else None
        self._is_told = mark is not None
        super().__init__(path, ids, self._marked_page)

    @property
    def is_finished(self) -> bool:
        return self._is_told and self.is_sent

    def tell(self) -> Damage | None:
        """Report the damage once, when the survey is complete."""
        if self._is_told or self._unsurveyed:
            return None
        self._is_told = True
        tally = read_tally(Path(f"{self._path}-tally"))
        lost_rows = tally[-1] - self._found_rows if tally else -1
        return Damage(self._found_rows, lost_rows if lost_rows >= 0 else None)

    def save_progress(self) -> None:
        """A file in which nothing could be read is kept, for a person to look at."""
        if self.is_finished and self._found_records:
            for suffix in reversed(_PARTS):
                with suppress(OSError):
                    Path(f"{self._path}{suffix}").unlink()
        elif self._is_told:
            unacked = (number for number, _ in self._unacked.values())
            page = next(itertools.chain(unacked, self._unread, reversed(self._unsurveyed)), 0)
            if page != self._marked_page:
                write_tally(self._mark, page)
                self._marked_page = page


def set_aside(path: Path) -> Path:
    """Rename a damaged file with all that belongs to it, and return the new name."""
    parts = {suffix: part for suffix in _PARTS if (part := Path(f"{path}{suffix}")).exists()}
    stamp = max((part.stat().st_mtime_ns for part in parts.values()), default=0)
    while (kept := path.with_name(f"{path.name}.damaged-{stamp}")).exists():
        stamp += 1
    for suffix, part in parts.items():
        part.replace(f"{kept}{suffix}")
    kept.touch()  # the damage may be that it is gone
    return kept


def set_aside_before(path: Path) -> list[Path]:
    name = re.compile(rf"{re.escape(path.name)}\.damaged-\d+")
    try:
        return sorted(other for other in path.parent.iterdir() if name.fullmatch(other.name))
    except OSError:
        return []
