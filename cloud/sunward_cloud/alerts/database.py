"""What the alerts' queries share, on SQLite and PostgreSQL alike."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

import msgspec
import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from sunward_cloud.alerts.records import Alert, Cause, Verdict
from sunward_cloud.store.series import StoreUnavailableError
from sunward_core.records import SiteInfo

_FIELDS = [field.name for field in fields(Alert)]


@dataclass(frozen=True)
class Database:
    engine: sa.Engine

    def insert(self, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
        is_sqlite = self.engine.dialect.name == "sqlite"
        return sqlite.insert(table) if is_sqlite else postgresql.insert(table)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.begin() as db:
                yield db
        except sa.exc.OperationalError as error:
            raise StoreUnavailableError(f"{self.engine.url}: {error.orig}") from error


def alert_from(row: sa.Row[Any]) -> Alert:
    values = {name: getattr(row, name) for name in _FIELDS}
    values["cause"] = msgspec.json.decode(row.cause, type=Cause)
    values["verdict"] = row.verdict and Verdict(row.verdict)
    return Alert(**values)


def columns_of(alert: Alert) -> dict[str, object]:
    values = {name: getattr(alert, name) for name in _FIELDS if name != "id"}
    verdict = alert.verdict and alert.verdict.value
    return values | {"cause": msgspec.json.encode(alert.cause).decode(), "verdict": verdict}


def info_from(text: str | None) -> SiteInfo | None:
    return None if text is None else msgspec.json.decode(text, type=SiteInfo)
