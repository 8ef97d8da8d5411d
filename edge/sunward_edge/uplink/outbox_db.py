"""This module keeps the outbox's file. Any call may raise sqlite3.Error or OSError."""

import shutil
import sqlite3
from collections.abc import Collection, Iterable
from contextlib import closing
from pathlib import Path

from sunward_core.versions import check_version
from sunward_edge.uplink.items import ROW_KINDS, Record
from sunward_edge.uplink.sqlite_pages import PAGE_BYTES
from sunward_edge.uplink.tally import read_tally, write_tally

VERSION = 1

_KEPT_FREE_BYTES = 16 * 2**20  # for the inverter's saved settings, and for the system
_ROW_OVERHEAD_BYTES = 32
_DROPPED_AT_ONCE = 200
_CACHE_KIB = 512
_BELIEVABLE_VERSIONS = range(100)  # any other number is garbage, and not a newer Sunward's
_WRITE_VERSION_AT = 18  # in the header. If it is above 2, SQLite takes the file for read-only.
_IS_ROW = f"kind IN {ROW_KINDS}"
_FAULTS_OF_THE_DISK = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}
# AUTOINCREMENT: a late ack must never meet a new row under an old id.
_SCHEMA = f"""
    PRAGMA page_size = {PAGE_BYTES};
    PRAGMA journal_mode = WAL;
    BEGIN;
    CREATE TABLE IF NOT EXISTS outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, body BLOB NOT NULL
    );
    CREATE INDEX IF NOT EXISTS plans ON outbox (id) WHERE kind = 'plan';
    PRAGMA user_version = {VERSION};
    COMMIT;
"""
# Secure delete: a salvage must not find acked rows on free pages, and count them.
_SETTINGS = f"""
    PRAGMA synchronous = FULL;
    PRAGMA secure_delete = ON;
    PRAGMA cache_size = -{_CACHE_KIB};
"""


class DamagedError(sqlite3.DatabaseError):
    """The file has damage that SQLite itself does not notice."""


def is_damage(error: Exception) -> bool:
    """Garbled bytes cause errors of many kinds, so it is the disk's own that are listed."""
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return not isinstance(error, OSError) and primary_code not in _FAULTS_OF_THE_DISK


class OutboxDb:
    """A tally beside the file has its last id and its count of rows, so that a loss is noticed."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        self._path, self._max_bytes = path, max_bytes
        self._tally_path = Path(f"{path}-tally")
        is_new = not path.exists()
        version, self.last_id, self.rows = (0, 0, 0) if is_new else _inspect(path)
        self._committed_rows = self.rows
        self._tally = read_tally(self._tally_path) or [0, 0]
        if self.rows < self._tally[-1] or (version and self.last_id < self._tally[0]):
            raise DamagedError("it holds less than was written to it")
        self._db = db = sqlite3.connect(path, check_same_thread=False)
        try:
            db.executescript(_SETTINGS if version else _SETTINGS + _SCHEMA)
        except sqlite3.Error:
            db.close()
            if is_new:  # or the empty file would later pass for a damaged one
                path.unlink(missing_ok=True)
            raise

    def newest(self, limit: int) -> list[Record]:
        query = "SELECT id, kind, body FROM outbox ORDER BY id DESC LIMIT ?"
        records = [Record(*found) for found in self._db.execute(query, (limit,))]
        # A row with a garbled id could never be removed. It would end up as the newest.
        if records and not _ask(self._db, f"SELECT count(*) FROM outbox WHERE id={records[0].id}"):
            raise DamagedError("its rows are out of order")
        return records

    def remove(self, ids: Iterable[int]) -> int:
        """Remove entries, and return how many were there. The disk follows at the next `store`."""
        if not (keys := [(key,) for key in ids]):
            return 0
        delete = "DELETE FROM outbox WHERE id = ?"
        rows = self._db.executemany(f"{delete} AND {_IS_ROW}", keys).rowcount
        self.rows -= rows
        return rows + self._db.executemany(delete, keys).rowcount

    def remove_plans(self) -> None:
        self._db.execute("DELETE FROM outbox WHERE kind = 'plan'")

    def store(self, records: Collection[Record]) -> int:
        """Store all or nothing. Return the number of samples that were dropped to make room."""
        with self._db as db:
            if any(record.kind == "plan" for record in records):
                self.remove_plans()
            needed_bytes = sum(len(record.body) + _ROW_OVERHEAD_BYTES for record in records)
            dropped = 0
            while records and self._room_bytes() < needed_bytes:
                if not (count := self._drop_oldest_samples()):
                    others = [record for record in records if record.kind != "samples"]
                    dropped, records = dropped + len(records) - len(others), others
                    break
                dropped += count
            db.executemany("INSERT INTO outbox VALUES (?, ?, ?)", records)
            rows = self.rows + sum(record.kind in ROW_KINDS for record in records)
            # Wherever the power fails, the tally must not claim more than the file holds.
            if rows < self._tally[-1]:
                self._set_tally(self.last_id, rows)
        self.rows, self.last_id = rows, max([self.last_id, *(record.id for record in records)])
        self._committed_rows = rows
        self._set_tally(self.last_id, rows)
        return dropped

    def roll_back(self) -> None:
        """Call this after any error. Acked rows that were still on the disk are then sent again."""
        self._db.rollback()
        self.rows = self._committed_rows

    def close(self) -> None:
        self._db.close()

    def _set_tally(self, *numbers: int) -> None:
        if list(numbers) != self._tally:
            self._tally = list(numbers)
            write_tally(self._tally_path, *numbers)

    def _room_bytes(self) -> int:
        page_bytes = _ask(self._db, "PRAGMA page_size")
        size_bytes = _ask(self._db, "PRAGMA page_count") * page_bytes
        spare_bytes = max(0, shutil.disk_usage(self._path.parent).free - _KEPT_FREE_BYTES)
        used_bytes = size_bytes - _ask(self._db, "PRAGMA freelist_count") * page_bytes
        return min(self._max_bytes, size_bytes + spare_bytes) - used_bytes

    def _drop_oldest_samples(self) -> int:
        oldest = "SELECT id FROM outbox WHERE kind = 'samples' ORDER BY id LIMIT ?"
        statement = f"DELETE FROM outbox WHERE id IN ({oldest})"
        dropped = self._db.execute(statement, (_DROPPED_AT_ONCE,)).rowcount
        self.rows -= dropped
        return dropped


def _inspect(path: Path) -> tuple[int, int, int]:
    """Return the version, the last id and the count of rows.

    The file and its log stay as they are.
    """
    with path.open("r+b") as file:  # it fails at once if the file cannot be written
        header = file.read(_WRITE_VERSION_AT + 1)
    # SQLite would take an empty file for a new one, and delete its log.
    if header[_WRITE_VERSION_AT:] not in (b"\1", b"\2"):
        raise DamagedError("its header is gone")
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as db:
        if (version := _ask(db, "PRAGMA user_version")) not in _BELIEVABLE_VERSIONS:
            raise DamagedError("its header is garbled")
        check_version(path, version, VERSION)
        if not _ask(db, "SELECT count(*) FROM sqlite_master"):
            return 0, 0, 0
        last_id = _ask(db, "SELECT CAST(coalesce(max(seq), 0) AS INTEGER) FROM sqlite_sequence")
        if not _ask(db, "SELECT coalesce(max(id), 0) FROM outbox") <= last_id < 2**62:
            raise DamagedError("its ids are garbled")
        return version, last_id, _ask(db, f"SELECT count(*) FROM outbox WHERE {_IS_ROW}")


def _ask(db: sqlite3.Connection, query: str) -> int:
    return int(db.execute(query).fetchone()[0])
