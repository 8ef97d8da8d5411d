"""Rows, events and the plan wait here until the cloud says that it has stored them."""

import contextlib
import itertools
import logging
import math
import sqlite3
import threading
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from sunward_core.records import Event, Plan, Row
from sunward_edge.uplink.outbox_db import OutboxDb, Record, set_aside

log = logging.getLogger(__name__)

Item = Row | Event | Plan
_TYPES: dict[str, type[Item]] = {"samples": Row, "intervals": Row, "event": Event, "plan": Plan}
_MOST_IN_MEMORY = 10_000  # while the disk takes nothing


class Entry(NamedTuple):
    id: int
    item: Item


class Outbox:
    """Safe to share between threads. No trouble with its file is raised: control must go on.

    Items stay in memory until `flush`. One that is acked by then is never written at all, which
    spares the SD card.
    """

    def __init__(self, path: Path, max_bytes: int = 200 * 2**20) -> None:
        self._path, self._max_bytes = path, max_bytes
        self._lock = threading.Lock()
        self._fresh: dict[int, Record] = {}
        self._db: OutboxDb | None = None
        # Until the file has been opened its ids are unknown, so ours are negative.
        self._ids = itertools.count(-(2**62))
        self.dropped_samples = 0
        self.disk_error: str | None = None  # until a flush succeeds
        self.set_aside: list[Path] = []
        self.flush()

    def put(self, items: Iterable[Item], *, flush: bool = False) -> None:
        with self._lock:
            for item in items:
                kind = item.stream if isinstance(item, Row) else type(item).__name__.lower()
                if kind == "plan":  # only the newest is worth sending
                    self._fresh = {k: r for k, r in self._fresh.items() if r.kind != "plan"}
                key = next(self._ids)
                self._fresh[key] = Record(key, kind, msgspec.json.encode(_finite(item)))
            if flush:
                self._flush()

    def newest(self, limit: int, skip: Collection[int] = ()) -> list[Entry]:
        """Newest first: after a gap, the present matters more than the backlog."""
        with self._lock:
            found = list(itertools.islice(reversed(self._fresh.values()), limit + len(skip)))
            with self._guard():
                stored = self._db.newest(limit + len(skip)) if self._db else []
                outdated = "plan" if any(r.kind == "plan" for r in self._fresh.values()) else None
                found += [record for record in stored if record.kind != outdated]
        entries, unreadable = [], []
        for key, kind, body in [record for record in found if record.id not in skip][:limit]:
            try:
                entries.append(Entry(key, msgspec.json.decode(body, type=_TYPES[kind])))
            except (msgspec.DecodeError, UnicodeDecodeError, KeyError, TypeError) as error:
                log.error("dropped an unreadable entry from the outbox (%s): %.200r", error, body)
                unreadable.append(key)
        self.remove(unreadable)
        return entries

    def remove(self, ids: Collection[int]) -> int:
        """Returns how many were still there."""
        with self._lock:
            gone = {key: self._fresh.pop(key) for key in ids if key in self._fresh}
            removed = len(gone)
            with self._guard():
                if self._db:
                    removed += self._db.remove(key for key in ids if key not in gone)
                    if any(record.kind == "plan" for record in gone.values()):
                        self._db.remove_plans()
            return removed

    def waiting_rows(self) -> int:
        with self._lock:
            count = sum(_TYPES[record.kind] is Row for record in self._fresh.values())
            with self._guard():
                count += self._db.rows() if self._db else 0
            return count

    def is_empty(self) -> bool:
        return not self.newest(1)

    def flush(self) -> None:
        with self._lock:
            self._flush()

    def close(self) -> None:
        with self._lock:
            self._flush()
            if self._db:
                self._db.close()

    def _flush(self) -> None:
        for _ in range(2):  # once more, if the file turned out to be damaged
            known = len(self.set_aside)
            with self._guard():
                self.dropped_samples += self._opened().store(self._fresh.values())
                self._fresh, self.disk_error = {}, None
            if len(self.set_aside) == known:
                break
        if (extra := len(self._fresh) - _MOST_IN_MEMORY) > 0:
            samples = [key for key, record in self._fresh.items() if record.kind == "samples"]
            for key in samples[:extra]:
                del self._fresh[key]
                self.dropped_samples += 1

    def _opened(self) -> OutboxDb:
        if self._db is None:
            self._db = OutboxDb(self._path, self._max_bytes)
            self._ids = itertools.count(max(next(self._ids), self._db.last_id + 1))
            records = (r._replace(id=next(self._ids)) for r in self._fresh.values())
            self._fresh = {record.id: record for record in records}
        return self._db

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            self.disk_error = str(error)
            if getattr(error, "sqlite_errorname", "").startswith(
                ("SQLITE_NOTADB", "SQLITE_CORRUPT")
            ):
                self._set_aside()

    def _set_aside(self) -> None:
        db, self._db = self._db, None
        with contextlib.suppress(OSError):
            self.set_aside.append(kept := set_aside(self._path))
            log.error("%s: %s. It is kept as %s.", self._path, self.disk_error, kept.name)
        if db:
            db.close()


def _finite(item: Item) -> Item:
    """JSON has no NaN or infinity, so such a value counts as missing."""
    if isinstance(item, Plan):
        return item
    values = {name: value for name, value in item.values.items() if math.isfinite(value)}
    return msgspec.structs.replace(item, values=values)
