"""A backup is one zip, the same whichever stores it came from and goes to.

It holds `manifest.json`, the relational data as a SQLite file, which the migrations can bring up to
date, and `series.jsonl`, a site's id and a block of rows on each line.
"""

import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, get_args

import msgspec
import sqlalchemy as sa

from sunward_cloud.store import tables
from sunward_cloud.store.database import Database
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.series import SeriesStore
from sunward_cloud.transfer.chunks import batches
from sunward_core.errors import InputError, naming
from sunward_core.records import Stream
from sunward_core.versions import newer
from sunward_core.wire import Block, to_blocks

VERSION = 1
_MANIFEST, _REGISTRY, _SERIES = "manifest.json", "registry.db", "series.jsonl"
_ROWS_AT_ONCE = 500

_decode_line = msgspec.json.Decoder(tuple[str, Block]).decode


class _Manifest(msgspec.Struct):
    version: int


class Contents(NamedTuple):
    sites: int
    rows: int


def back_up(
    registry: Registry, series: SeriesStore, path: Path, advance: Callable[[], None] = lambda: None
) -> Contents:
    """The cloud may be running. `advance` is called after each site."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as folder:
            draft, copy = Path(folder, "backup.zip"), Path(folder, _REGISTRY)
            with closing(Registry.in_file(copy)) as snapshot:
                _copy_tables(registry.database, snapshot.database)
                ids = [site.id for site in snapshot.sites()]
            draft.touch(0o600)  # it has the recipients' URLs, and shows when people are at home
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                archive.write(copy, _REGISTRY)
                contents = Contents(len(ids), _write_series(archive, series, ids, advance))
                archive.writestr(_MANIFEST, json.dumps({"version": VERSION, **contents._asdict()}))
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another place.") from None
    return contents


def restore(registry: Registry, series: SeriesStore, path: Path) -> Contents:
    """Restore into a cloud with no sites or users. An interrupted restore can be run again."""
    if not _is_empty(registry.database):
        raise InputError(
            "This cloud has sites or users. Restore into an empty one, to lose nothing."
        )
    with _opened(path) as archive, tempfile.TemporaryDirectory() as folder:
        with archive.open(_REGISTRY) as packed, Path(folder, _REGISTRY).open("wb") as file:
            shutil.copyfileobj(packed, file)
        with closing(Registry.in_file(Path(folder, _REGISTRY))) as snapshot:
            rows = _read_series(archive, series)
            _copy_tables(snapshot.database, registry.database)  # last, and all or nothing
            return Contents(snapshot.count_sites()[0], rows)


def _write_series(
    archive: zipfile.ZipFile, series: SeriesStore, ids: list[str], advance: Callable[[], None]
) -> int:
    count = 0
    with archive.open(_SERIES, "w", force_zip64=True) as file:
        for site in ids:
            for device in series.devices(site):
                for rows in (r for s in get_args(Stream) for r in batches(series, site, s, device)):
                    file.write(msgspec.json.encode((site, *to_blocks(rows))) + b"\n")
                    count += len(rows)
            advance()
    return count


def _read_series(archive: zipfile.ZipFile, series: SeriesStore) -> int:
    count = 0
    with archive.open(_SERIES) as file:
        while batch := [_decode_line(line) for line in islice(file, 10)]:
            if refusals := series.write(batch):
                raise InputError(f"the store refused a row ({refusals[0].reason}). Empty it first.")
            count += sum(len(block.times_s) for _, block in batch)
    return count


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open the backup, and check all of it before anything is written."""
    damaged = InputError("it is not a whole Sunward backup. Give one from `sunward cloud backup`.")
    with naming(path):
        try:
            with zipfile.ZipFile(path) as archive:
                version = msgspec.json.decode(archive.read(_MANIFEST), type=_Manifest).version
                if version > VERSION:
                    raise InputError(newer(version))
                if archive.testzip():
                    raise damaged
                yield archive
        except OSError as error:
            raise InputError(f"{error.strerror}. Give the path of a backup.") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, msgspec.DecodeError):
            raise damaged from None


def _is_empty(database: Database) -> bool:
    with database.transaction() as db:
        return not any(
            db.execute(t.select().limit(1)).first() for t in (tables.sites, tables.users)
        )


def _copy_tables(source: Database, target: Database) -> None:
    with source.snapshot() as reading, target.transaction() as writing:
        for table in tables.metadata.sorted_tables:
            writing.execute(table.delete())  # such as the guesses at an empty cloud's login
            found = reading.execute(table.select().execution_options(yield_per=_ROWS_AT_ONCE))
            for rows in found.mappings().partitions():
                writing.execute(table.insert(), [dict(row) for row in rows])
        if not target.is_sqlite:  # its counter does not follow ids that are given
            last_id = sa.select(sa.func.max(tables.alerts.c.id)).scalar_subquery()
            writing.execute(sa.select(sa.func.setval("alerts_id_seq", last_id)))
