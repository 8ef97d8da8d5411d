"""The outbox's file. Any call may raise sqlite3.Error or OSError."""

import shutil
import sqlite3
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from sunward_core.errors import InputError
from sunward_core.versions import check_version

VERSION = 1

_KEPT_FREE_BYTES = 16 * 2**20  # for the inverter's saved settings, and for the system
_ROW_OVERHEAD_BYTES = 32
_DROPPED_AT_ONCE = 200
_CACHE_KIB = 512


class Record(NamedTuple):
    id: int
    kind: str
    body: bytes


class OutboxDb:
    def __init__(self, path: Path, max_bytes: int) -> None:
        self._path, self._max_bytes = path, max_bytes
        self._db = db = sqlite3.connect(path, check_same_thread=False)
        try:
            check_version(path, self._ask("PRAGMA user_version"), VERSION)
            # AUTOINCREMENT: a late ack must never meet a new row under an old id.
            db.executescript(f"""
                PRAGMA journal_mode = WAL;
                PRAGMA synchronous = FULL;
                PRAGMA cache_size = -{_CACHE_KIB};
                CREATE TABLE IF NOT EXISTS outbox (
                    id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, body BLOB NOT NULL
                );
                CREATE INDEX IF NOT EXISTS plans ON outbox (id) WHERE kind = 'plan';
                PRAGMA user_version = {VERSION};
            """)
            self.last_id = self._ask("SELECT coalesce(max(seq), 0) FROM sqlite_sequence")
        except (InputError, sqlite3.Error):
            db.close()
            raise

    def newest(self, limit: int) -> list[Record]:
        query = "SELECT id, kind, body FROM outbox ORDER BY id DESC LIMIT ?"
        return [Record(*found) for found in self._db.execute(query, (limit,))]

    def rows(self) -> int:
        return self._ask("SELECT count(*) FROM outbox WHERE kind IN ('samples', 'intervals')")

    def remove(self, ids: Iterable[int]) -> int:
        """It reaches the disk with the next `store`. Gives how many were there."""
        keys = [(key,) for key in ids]
        return self._db.executemany("DELETE FROM outbox WHERE id = ?", keys).rowcount if keys else 0

    def remove_plans(self) -> None:
        self._db.execute("DELETE FROM outbox WHERE kind = 'plan'")

    def store(self, records: Collection[Record]) -> int:
        """All or nothing. Gives the number of samples that were dropped to make room."""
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
        return dropped

    def close(self) -> None:
        self._db.close()

    def _room_bytes(self) -> int:
        page_bytes = self._ask("PRAGMA page_size")
        size_bytes = self._ask("PRAGMA page_count") * page_bytes
        spare_bytes = max(0, shutil.disk_usage(self._path.parent).free - _KEPT_FREE_BYTES)
        used_bytes = size_bytes - self._ask("PRAGMA freelist_count") * page_bytes
        return min(self._max_bytes, size_bytes + spare_bytes) - used_bytes

    def _drop_oldest_samples(self) -> int:
        oldest = "SELECT id FROM outbox WHERE kind = 'samples' ORDER BY id LIMIT ?"
        statement = f"DELETE FROM outbox WHERE id IN ({oldest})"
        return self._db.execute(statement, (_DROPPED_AT_ONCE,)).rowcount

    def _ask(self, query: str) -> int:
        return int(self._db.execute(query).fetchone()[0])


def set_aside(path: Path) -> Path:
    """Rename a damaged file, with its log, which may hold the newest rows."""
    kept = path.with_name(f"{path.name}.damaged-{path.stat().st_mtime_ns}")
    for suffix in ("-wal", "-shm", ""):
        if (part := Path(f"{path}{suffix}")).exists():
            part.replace(f"{kept}{suffix}")
    return kept
