"""This opens the relational database, SQLite or PostgreSQL, and has what all queries share."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from sunward_cloud.store import migrations
from sunward_cloud.store.series import StoreUnavailableError
from sunward_core.errors import InputError


class Database:
    """It is migrated on opening, and is safe to use from several threads and processes.

    `url` is SQLAlchemy's.
    """

    def __init__(self, url: str | sa.URL) -> None:
        self.engine = sa.create_engine(
            url, hide_parameters=True, pool_pre_ping=True, pool_size=10, max_overflow=40
        )
        if self.is_sqlite:
            sa.event.listen(self.engine, "connect", _prepare_sqlite)
        try:
            migrations.upgrade(self.engine)
        except sa.exc.DBAPIError as error:
            self.close()
            hint = "Check database.url, and that PostgreSQL runs."
            if self.is_sqlite:
                hint = "Check that you may write to data_dir; if the file is damaged, move it away."
            cause = str(error.orig).strip().partition("\n")[0]
            raise InputError(f"{self.engine.url}: {cause}. {hint}") from None
        except InputError:
            self.close()
            raise

    @property
    def is_sqlite(self) -> bool:
        return self.engine.dialect.name == "sqlite"

    def insert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        """SQLAlchemy has no common upsert, though both databases spell it alike."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.begin() as db:
                yield db
        except (sa.exc.IntegrityError, sa.exc.DataError):
            raise  # the same statement would fail again
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            cause = getattr(error, "orig", "all connections are busy")
            raise StoreUnavailableError(f"{self.engine.url}: {cause}") from error

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """All its reads see one moment."""
        with self.transaction() as db:
            isolated = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            db.exec_driver_sql("BEGIN" if self.is_sqlite else isolated)
            yield db

    def close(self) -> None:
        self.engine.dispose()


def among(column: sa.ColumnElement[str], ids: Collection[str] | None) -> sa.ColumnElement[bool]:
    """Match the given ids, or all if `ids` is None."""
    if ids is None:
        return sa.true()
    # Written into the statement: both databases limit its parameters.
    return column.in_(sa.bindparam("ids", list(ids), literal_execute=True))


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    for pragma in ("busy_timeout=10000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")
