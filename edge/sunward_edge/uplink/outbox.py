"""Rows, events and the plan wait here until the cloud says that it has stored them."""

import logging
import math
import sqlite3
import threading
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

import msgspec

from sunward_core.errors import InputError
from sunward_core.records import Event, Plan, Row

log = logging.getLogger(__name__)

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
        try:
            self._db = _open(path)
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname not in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
                raise
            # Control must not wait for someone to mend a file that only the cloud needs.
            kept = path.replace(path.with_name(f"{path.name}.damaged-{path.stat().st_mtime_ns}"))
            log.error("%s: %s. It is kept as %s, and a new one started.", path, error, kept.name)
            self._db = _open(path)

    def put(self, items: Iterable[Item]) -> None:
        with self._lock:
            for item in items:
                kind = item.stream if isinstance(item, Row) else type(item).__name__.lower()
                if kind == "plan":  # only the newest is worth sending
                    self._db.execute("DELETE FROM outbox WHERE kind = 'plan'")
                self._db.execute(
                    "INSERT INTO outbox (kind, body) VALUES (?, ?)",
                    (kind, msgspec.json.encode(_finite(item))),
                )

    def newest(self, limit: int, skip: Collection[int] = ()) -> list[Entry]:
        """Newest first: after a gap, the present matters more than the backlog."""
        with self._lock:
            found = self._db.execute(
                "SELECT id, kind, body FROM outbox ORDER BY id DESC LIMIT ?", (limit + len(skip),)
            ).fetchall()
        wanted = [record for record in found if record[0] not in skip][:limit]
        entries, unreadable = [], []
        for key, kind, body in wanted:
            try:
                entries.append(Entry(key, msgspec.json.decode(body, type=_TYPES[kind])))
            except (msgspec.DecodeError, UnicodeDecodeError) as error:
                log.error("dropped an unreadable entry from the outbox (%s): %.200r", error, body)
                unreadable.append(key)
        if unreadable:
            self.remove(unreadable)
        return entries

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


def _open(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, check_same_thread=False)
    try:
        if (version := db.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            raise InputError(f"{path}: written by a newer Sunward (format {version}). Upgrade.")
        # AUTOINCREMENT: a late ack must never meet a new row under an old id.
        db.executescript(f"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            CREATE TABLE IF NOT EXISTS outbox (
                id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, body BLOB NOT NULL
            );
            CREATE INDEX IF NOT EXISTS plans ON outbox (id) WHERE kind = 'plan';
            PRAGMA user_version = {VERSION};
        """)
    except (InputError, sqlite3.Error):
        db.close()
        raise
    return db


def _finite(item: Item) -> Item:
    """JSON has no NaN or infinity, so such a value counts as missing."""
    if isinstance(item, Plan):
        return item
    values = {name: value for name, value in item.values.items() if math.isfinite(value)}
    return msgspec.structs.replace(item, values=values)
