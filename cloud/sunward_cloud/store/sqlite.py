"""The embedded series store is one SQLite file, with each row's values as a JSON object."""

import math
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import pairwise, repeat
from pathlib import Path

import msgspec

from sunward_cloud.store.cells import print_rows
from sunward_cloud.store.series import Refusal, StoreUnavailableError, Sums
from sunward_core.clock import from_unix
from sunward_core.errors import InputError
from sunward_core.records import Row, Stream
from sunward_core.versions import newer
from sunward_core.wire import Block

_VERSION = 1
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS series (
    id INTEGER PRIMARY KEY, site TEXT NOT NULL, stream TEXT NOT NULL, device TEXT NOT NULL,
    UNIQUE (site, stream, device)
);
CREATE TABLE IF NOT EXISTS rows (
    series INTEGER NOT NULL, time_s INTEGER NOT NULL, readings TEXT NOT NULL,
    PRIMARY KEY (series, time_s)
) WITHOUT ROWID;
PRAGMA user_version = {_VERSION};
COMMIT;
"""
_SERIES_ID = "SELECT id FROM series WHERE site = ? AND stream = ? AND device = ?"
_ROWS = f"SELECT time_s, readings FROM rows WHERE series = ({_SERIES_ID})"
# The readings arrive as `,"a":1,"b":2`.
_UPSERT = """
INSERT INTO rows VALUES (?, ?, '{' || substr(CAST(? AS TEXT), 2) || '}')
ON CONFLICT (series, time_s) DO UPDATE SET readings = json_patch(readings, excluded.readings)
"""
_EXPIRE = """
DELETE FROM rows WHERE series = :id AND time_s IN (
    SELECT time_s FROM rows WHERE series = :id AND time_s < :before_s ORDER BY time_s LIMIT 20000
)
"""

_decode_values = msgspec.json.Decoder(dict[str, float]).decode


class SqliteSeries:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._idle: list[sqlite3.Connection] = []
        self._write_lock = threading.Lock()  # SQLite's own wait for a writer polls, and is unfair
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with self._connection() as db:
                version = db.execute("PRAGMA user_version").fetchone()[0]
                if version < _VERSION:
                    db.execute("PRAGMA journal_mode = WAL")
                    db.executescript(_SCHEMA)
        except (OSError, StoreUnavailableError) as error:
            self.close()
            raise InputError(
                f"Cannot open the series store: {error}. Check that data_dir is a folder you may "
                "write to; if the file is damaged, move it away."
            ) from None
        if version > _VERSION:
            self.close()
            raise InputError(f"{path}: {newer(version)}")

    def write(self, batch: Sequence[tuple[str, Block]]) -> list[Refusal]:
        with self._write_lock, self._connection() as db, db:
            for site, block in batch:
                key = (site, block.stream, block.device)
                db.execute("INSERT OR IGNORE INTO series VALUES (NULL, ?, ?, ?)", key)
                (series,) = db.execute(_SERIES_ID, key).fetchone()
                cells = [
                    b"," + msgspec.json.encode(name).replace(b"%", b"%%") + b":%b"
                    for name in block.fields
                ]
                rows = print_rows(block, cells)
                db.executemany(_UPSERT, zip(repeat(series), block.times_s, rows))
        return []

    def read(
        self,
        site: str,
        stream: Stream,
        device: str,
        start: datetime,
        end: datetime,
        fields: Sequence[str] | None = None,
        limit: int | None = None,
    ) -> list[Row]:
        rows = self._select(
            (site, stream, device),
            "AND time_s >= ? AND time_s < ? ORDER BY time_s LIMIT ?",
            math.ceil(start.timestamp()),
            math.ceil(end.timestamp()),
            -1 if limit is None else limit,
        )
        if fields is not None:
            wanted = set(fields)
            for row in rows:
                for name in row.values.keys() - wanted:
                    del row.values[name]
        return rows

    def sums(
        self,
        site: str,
        device: str,
        edges_s: Sequence[int],
        fields: Sequence[str],
        counted: Sequence[str],
        together: bool = False,
    ) -> list[Sums]:
        found = []
        for start_s, end_s in pairwise(edges_s):  # SQLite's own JSON is no faster than msgspec's
            rows = self.read(site, "intervals", device, from_unix(start_s), from_unix(end_s))
            kept = [r.values for r in rows if not together or all(f in r.values for f in fields)]
            columns = {name: [v[name] for v in kept if name in v] for name in fields}
            totals = {name: sum(column) for name, column in columns.items() if column}
            counts = {name: len(columns[name]) for name in counted if name in totals}
            found.append(Sums(len(kept), totals, counts))
        return found

    def check(self) -> None:
        self.devices("")

    def latest(
        self, site: str, stream: Stream, device: str, before: datetime | None = None
    ) -> Row | None:
        end_s = math.ceil(before.timestamp()) if before else 2**63 - 1
        clause = "AND time_s < ? ORDER BY time_s DESC LIMIT 1"
        rows = self._select((site, stream, device), clause, end_s)
        return rows[0] if rows else None

    def earliest(self, site: str, stream: Stream, device: str) -> Row | None:
        rows = self._select((site, stream, device), "ORDER BY time_s LIMIT 1")
        return rows[0] if rows else None

    def devices(self, site: str) -> list[str]:
        query = """
            SELECT DISTINCT device FROM series
            WHERE site = ? AND EXISTS (SELECT 1 FROM rows WHERE series = id) ORDER BY device
        """
        with self._connection() as db:
            return [device for (device,) in db.execute(query, (site,))]

    def count(self, site: str) -> int:
        query = "SELECT count(*) FROM rows WHERE series IN (SELECT id FROM series WHERE site = ?)"
        with self._connection() as db:
            return int(db.execute(query, (site,)).fetchone()[0])

    def expire_samples(self, before: datetime) -> None:
        before_s = math.ceil(before.timestamp())
        with self._connection() as db:
            sampled = db.execute("SELECT id FROM series WHERE stream = 'samples'").fetchall()
            for (series,) in sampled:
                deleted = True
                while deleted:  # in short transactions, so that ingest gets its turn
                    with self._write_lock, db:
                        cursor = db.execute(_EXPIRE, {"id": series, "before_s": before_s})
                    deleted = cursor.rowcount > 0

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _select(self, key: tuple[str, Stream, str], clause: str, *arguments: int) -> list[Row]:
        _, stream, device = key
        with self._connection() as db:
            found = db.execute(f"{_ROWS} {clause}", (*key, *arguments)).fetchall()
        return [Row(stream, device, time_s, _decode_values(text)) for time_s, text in found]

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        """Give this thread its own connection, so that a long read holds up nobody."""
        try:
            try:
                db = self._idle.pop()
            except IndexError:
                db = sqlite3.connect(self._path, timeout=10, check_same_thread=False)
                db.execute("PRAGMA synchronous = FULL")  # an acked row must survive an outage
            try:
                yield db
            finally:
                self._idle.append(db)
        except sqlite3.DatabaseError as error:
            raise StoreUnavailableError(f"{self._path}: {error}") from error
