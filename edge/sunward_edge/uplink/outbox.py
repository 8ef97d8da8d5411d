"""Rows, events and the plan wait here until the cloud says that it has stored them."""

import contextlib
import itertools
import logging
import sqlite3
import threading
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sunward_edge.uplink.items import ROW_KINDS, Record, to_item, to_record
from sunward_edge.uplink.items import Item as Item
from sunward_edge.uplink.outbox_db import DamagedError, OutboxDb, is_damage
from sunward_edge.uplink.salvage import Damage, DamagedFile, Salvage, set_aside, set_aside_before

log = logging.getLogger(__name__)

_MOST_IN_MEMORY = 10_000  # while the disk takes nothing


class Entry(NamedTuple):
    id: int
    item: Item


class Outbox:
    """Threads may share it. No trouble with its file is raised, because control must go on.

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
        self._salvage_ids = itertools.count(-1, -1)
        self._damaged = [DamagedFile(kept, self._salvage_ids) for kept in set_aside_before(path)]
        self._unopened: Salvage | None = None  # the file, while the disk lets nobody open it
        self.dropped_samples = 0
        self.disk_error: str | None = None  # until a flush succeeds
        self.flush()

    def put(self, items: Iterable[Item], *, flush: bool = False) -> None:
        with self._lock:
            for item in items:
                record = to_record(next(self._ids), item)
                if not to_item(record):  # on disk it would pass for damage
                    log.error("dropped an entry that cannot be stored: %.200r", item)
                    continue
                if record.kind == "plan":  # only the newest is worth sending
                    self._fresh = {k: r for k, r in self._fresh.items() if r.kind != "plan"}
                self._fresh[record.id] = record
            if flush:
                self._flush()

    def newest(self, limit: int, skip: Collection[int] = ()) -> list[Entry]:
        """The last put comes first: after a gap, the present matters more than the backlog."""
        with self._lock:
            wanted = limit + len(skip)
            entries = _entries(reversed(self._fresh.values()), limit, skip)
            with self._guard():
                if self._db and len(entries) < limit:
                    has_plan = any(record.kind == "plan" for record in self._fresh.values())
                    stored = self._db.newest(wanted)
                    stored = [r for r in stored if not (has_plan and r.kind == "plan")]
                    entries += _entries(stored, limit - len(entries), skip)
            for salvage in self._salvages():
                if len(entries) < limit:
                    entries += _entries(salvage.newest(wanted), limit - len(entries), skip)
            return entries

    def remove(self, ids: Collection[int]) -> int:
        """Remove the entries, and return how many were still there."""
        with self._lock:
            gone = {key: self._fresh.pop(key) for key in ids if key in self._fresh}
            removed = len(gone) + sum(salvage.remove(ids) for salvage in self._salvages())
            with self._guard():
                if self._db:
                    removed += self._db.remove(key for key in ids if key > 0 and key not in gone)
                    if any(record.kind == "plan" for record in gone.values()):
                        self._db.remove_plans()
            return removed

    def waiting_rows(self) -> int:
        with self._lock:
            count = sum(record.kind in ROW_KINDS for record in self._fresh.values())
            count += sum(salvage.waiting_rows for salvage in self._salvages())
            return count + (self._db.rows if self._db else 0)

    def is_empty(self) -> bool:
        return not self.newest(1) and all(salvage.is_sent for salvage in self._salvages())

    def survey_damage(self) -> list[Damage]:
        """Call it often. It reads on in damaged files, and tells of each once, at its end."""
        with self._lock:
            for salvage in self._salvages():
                salvage.survey()
            return [damage for file in self._damaged if (damage := file.tell())]

    def flush(self) -> None:
        with self._lock:
            self._flush()

    def close(self) -> None:
        with self._lock:
            self._flush()
            if self._db:
                self._db.close()
                self._db = None

    def _salvages(self) -> list[Salvage]:
        return [*filter(None, [self._unopened]), *reversed(self._damaged)]

    def _flush(self) -> None:
        for file in self._damaged:  # first, as it may free the disk
            file.save_progress()
        self._damaged = [file for file in self._damaged if not file.is_finished]
        for _ in range(2):  # once more, if the file turned out to be damaged
            known = len(self._damaged)
            with self._guard():
                self.dropped_samples += self._opened().store(self._fresh.values())
                self._fresh, self.disk_error = {}, None
            if len(self._damaged) == known:
                break
        if not self._db:
            self._unopened = self._unopened or Salvage(self._path, self._salvage_ids)
        if (extra := len(self._fresh) - _MOST_IN_MEMORY) > 0:
            samples = [key for key, record in self._fresh.items() if record.kind == "samples"]
            for key in samples[:extra]:
                del self._fresh[key]
                self.dropped_samples += 1

    def _opened(self) -> OutboxDb:
        if self._db is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._db, self._unopened = OutboxDb(self._path, self._max_bytes), None
            self._ids = itertools.count(max(next(self._ids), self._db.last_id + 1))
            records = (r._replace(id=next(self._ids)) for r in self._fresh.values())
            self._fresh = {record.id: record for record in records}
        return self._db

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        # SQLite's own message may quote garbled bytes, which Python then fails to decode.
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            if self._db:
                with contextlib.suppress(sqlite3.Error):
                    self._db.roll_back()
            if is_damage(error):
                self._set_aside(error)
            else:
                self.disk_error = getattr(error, "strerror", None) or str(error)

    def _set_aside(self, damage: Exception) -> None:
        db, self._db = self._db, None
        try:
            # Before it is closed, or SQLite would copy a damaged log into it and delete the log.
            kept = set_aside(self._path)
        except OSError as error:
            kept, self.disk_error = None, error.strerror or str(error)
        if db:
            db.close()
        if kept:
            log.error("%s is damaged (%.200s). It is now %s.", self._path, damage, kept.name)
            self._damaged.append(DamagedFile(kept, self._salvage_ids))
            self._unopened = None


def _entries(records: Iterable[Record], limit: int, skip: Collection[int]) -> list[Entry]:
    entries = []
    for record in itertools.islice((r for r in records if r.id not in skip), limit):
        if not (item := to_item(record)):
            raise DamagedError("one of its entries is garbled")
        entries.append(Entry(record.id, item))
    return entries
