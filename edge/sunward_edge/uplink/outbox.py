"""Rows, events and the plan wait here until the cloud says that it has stored them."""

import sqlite3
import threading
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import msgspec

from sunward_core.errors import InputError
from sunward_core.records import Event, Plan, Row

VERSION = 1
Item = Row | Event | Plan
_TYPES: dict[str, type[Item]] = {"samples": Row, "intervals": Row, "event": Event, "plan": Plan}


class Entry(NamedTuple):
    id: int
    item: Item


class Outbox:
    """Safe to share between threads.

    Changes reach the disk at `flush`. A row that is put, sent and acked between two flushes is
    never written at all, which spares the SD card.
    """

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        self._db = sqlite3.connect(path, check_same_thread=False)
        if (version := self._db.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            self._db.close()
            raise InputError(f"{path}: written by a newer Sunward (format {version}). Upgrade.")
        # AUTOINCREMENT: a late ack must never meet a new row under an old id.
        self._db.executescript(f"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            CREATE TABLE IF NOT EXISTS outbox (
                id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, body BLOB NOT NULL
            );
            CREATE INDEX IF NOT EXISTS plans ON outbox (id) WHERE kind = 'plan';
            PRAGMA user_version = {VERSION};
        """)

    def put(self, items: Iterable[Item]) -> None:
        with self._lock:
            for item in items:
                kind = item.stream if isinstance(item, Row) else type(item).__name__.lower()
                if kind == "plan":  # only the newest is worth sending
                    self._db.execute("DELETE FROM outbox WHERE kind = 'plan'")
                self._db.execute(
                    "INSERT INTO outbox (kind, body) VALUES (?, ?)",
                    (kind, msgspec.json.encode(item)),
                )

    def newest(self, limit: int, skip: Collection[int] = ()) -> list[Entry]:
        """Newest first: after a gap, the present matters more than the backlog."""
        with self._lock:
            found = self._db.execute(
                "SELECT id, kind, body FROM outbox ORDER BY id DESC LIMIT ?", (limit + len(skip),)
            ).fetchall()
        wanted = [record for record in found if record[0] not in skip][:limit]
        return [
            Entry(key, msgspec.json.decode(body, type=_TYPES[kind])) for key, kind, body in wanted
        ]

    def remove(self, ids: Iterable[int]) -> int:
        """Returns how many were still there."""
        with self._lock:
            keys = ((key,) for key in ids)
            return self._db.executemany("DELETE FROM outbox WHERE id = ?", keys).rowcount

    def waiting_rows(self) -> int:
        with self._lock:
            query = "SELECT count(*) FROM outbox WHERE kind IN ('samples', 'intervals')"
            return int(self._db.execute(query).fetchone()[0])

    def is_empty(self) -> bool:
        with self._lock:
            return self._db.execute("SELECT 1 FROM outbox LIMIT 1").fetchone() is None

    def flush(self) -> None:
        with self._lock:
            self._db.commit()

    def close(self) -> None:
        with self._lock:
            self._db.commit()
            self._db.close()
