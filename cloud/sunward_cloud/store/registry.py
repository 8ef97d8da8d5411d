"""Everything that is not a series: sites, their credentials, plans and events."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

import msgspec
import sqlalchemy as sa

from sunward_cloud.store import passwords, tables
from sunward_cloud.store.database import Database
from sunward_core.clock import from_unix, to_unix
from sunward_core.errors import InputError
from sunward_core.records import Event, Plan, SiteInfo
from sunward_core.settings.section import check_id


@dataclass(frozen=True)
class SiteRecord:
    id: str
    info: SiteInfo | None  # None until the agent has first connected
    online: bool
    last_seen: datetime | None


class Registry:
    """Storing anything for an unknown site creates the site: a broker has vouched for it."""

    def __init__(self, url: str | sa.URL) -> None:
        self.database = Database(url)

    @classmethod
    def in_file(cls, path: Path) -> Self:
        return cls(sa.URL.create("sqlite", database=str(path)))  # a path may hold ? or %

    def site(self, id: str) -> SiteRecord | None:
        return next(iter(self._sites(tables.sites.c.id == id)), None)

    def sites(self) -> list[SiteRecord]:
        return self._sites(sa.true())

    def add_site(self, id: str, password: str | None = None) -> str:
        """The site's MQTT password, which replaces any earlier one and cannot be read back."""
        try:
            check_id(id)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        if password == "":
            raise InputError("A site's password cannot be empty. Leave it out to get a random one.")
        password = password or passwords.new_password()
        self._set_site(id, password_hash=passwords.hash_password(password))
        return password

    def check_password(self, id: str, password: str) -> bool:
        query = sa.select(tables.sites.c.password_hash).where(tables.sites.c.id == id)
        with self.database.transaction() as db:
            hashed = db.scalar(query)
        return hashed is not None and passwords.matches(password, hashed)

    def set_status(self, id: str, online: bool, info: SiteInfo, at: datetime | None) -> None:
        """`at` is None for a status of unknown age, which says nothing of when it was seen."""
        seen = {} if at is None else {"last_seen_s": to_unix(at)}
        self._set_site(id, online=online, info=_json(info), **seen)

    def mark_seen(self, ids: Collection[str], at: datetime) -> None:
        if not ids:
            return
        insert = self.database.insert(tables.sites)
        seen = {"last_seen_s": insert.excluded.last_seen_s}
        with self.database.transaction() as db:
            db.execute(
                insert.on_conflict_do_update(index_elements=["id"], set_=seen),
                [{"id": id, "last_seen_s": to_unix(at)} for id in sorted(ids)],
            )

    def mark_all_offline(self) -> None:
        with self.database.transaction() as db:
            db.execute(tables.sites.update().values(online=False))

    def save_plan(self, id: str, plan: Plan) -> None:
        """A plan that arrives late never replaces a newer one."""
        columns = {"made_s": plan.made_s, "body": _json(plan)}
        upsert = (
            self.database.insert(tables.plans)
            .values(site=id, **columns)
            .on_conflict_do_update(
                index_elements=["site"], set_=columns, where=tables.plans.c.made_s <= plan.made_s
            )
        )
        with self.database.transaction() as db:
            self._ensure_site(db, id)
            db.execute(upsert)

    def plan(self, id: str) -> Plan | None:
        with self.database.transaction() as db:
            body = db.scalar(sa.select(tables.plans.c.body).where(tables.plans.c.site == id))
        return None if body is None else msgspec.json.decode(body, type=Plan)

    def add_events(self, id: str, events: Iterable[Event]) -> None:
        """Of events with one time, kind and subject, the last is kept."""
        bodies = {(event.time_s, event.kind, event.subject): _json(event) for event in events}
        if not bodies:
            return
        insert = self.database.insert(tables.events)
        upsert = insert.on_conflict_do_update(
            index_elements=list(tables.events.primary_key), set_={"body": insert.excluded.body}
        )
        rows = [
            {"site": id, "time_s": time_s, "kind": kind, "subject": subject, "body": body}
            for (time_s, kind, subject), body in bodies.items()
        ]
        with self.database.transaction() as db:
            self._ensure_site(db, id)
            db.execute(upsert, rows)

    def events(self, id: str, start: datetime, end: datetime, limit: int = 1000) -> list[Event]:
        """Newest first. The range includes its start and excludes its end."""
        column = tables.events.c
        query = (
            sa.select(column.body)
            .where(
                column.site == id,
                column.time_s >= math.ceil(start.timestamp()),
                column.time_s < math.ceil(end.timestamp()),
            )
            .order_by(column.time_s.desc(), column.kind, column.subject)
            .limit(limit)
        )
        with self.database.transaction() as db:
            return [msgspec.json.decode(body, type=Event) for body in db.scalars(query)]

    def close(self) -> None:
        self.database.close()

    def _sites(self, condition: sa.ColumnElement[bool]) -> list[SiteRecord]:
        with self.database.transaction() as db:
            rows = db.execute(tables.sites.select().where(condition).order_by("id")).all()
        return [
            SiteRecord(
                row.id,
                None if row.info is None else msgspec.json.decode(row.info, type=SiteInfo),
                row.online,
                None if row.last_seen_s is None else from_unix(row.last_seen_s),
            )
            for row in rows
        ]

    def _set_site(self, id: str, **columns: object) -> None:
        insert = self.database.insert(tables.sites).values(id=id, **columns)
        with self.database.transaction() as db:
            db.execute(insert.on_conflict_do_update(index_elements=["id"], set_=columns))

    def _ensure_site(self, db: sa.Connection, id: str) -> None:
        db.execute(self.database.insert(tables.sites).values(id=id).on_conflict_do_nothing())


def _json(record: msgspec.Struct) -> str:
    return msgspec.json.encode(record).decode()
