"""The registry keeps the sites' credentials, presence, names, plans and events."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

import msgspec
import sqlalchemy as sa

from sunward_cloud.store import passwords, tables
from sunward_cloud.store.database import Database, among
from sunward_core.clock import from_unix, to_unix
from sunward_core.errors import InputError
from sunward_core.records import ID_PATTERN, Event, Plan, SiteInfo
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
        return next(iter(self.sites([id])), None) if re.fullmatch(ID_PATTERN, id) else None

    def known_site(self, id: str) -> SiteRecord:
        if (record := self.site(id)) is None:
            raise InputError(f"There is no site {id[:64]!r}. See `sunward cloud site list`.")
        return record

    def sites(
        self, ids: Collection[str] | None = None, limit: int | None = None, offset: int = 0
    ) -> list[SiteRecord]:
        """List the sites in the order of their ids, the same on either database."""
        id = tables.sites.c.id
        query = tables.sites.select().where(among(id, ids)).limit(limit).offset(offset)
        with self.database.transaction() as db:
            rows = db.execute(
                query.order_by(id if self.database.is_sqlite else id.collate("C"))
            ).all()
        return [
            SiteRecord(
                row.id,
                info_from(row.info),
                row.online,
                None if row.last_seen_s is None else from_unix(row.last_seen_s),
            )
            for row in rows
        ]

    def count_sites(self) -> tuple[int, int]:
        """Count all sites, and those that are online."""
        query = sa.select(sa.func.count(), sa.func.count().filter(tables.sites.c.online))
        with self.database.transaction() as db:
            known, online = db.execute(query.select_from(tables.sites)).one()
        return known, online

    def add_site(self, id: str, password: str | None = None) -> str:
        """Give the site's MQTT password. It replaces any earlier one, and cannot be read back."""
        try:
            check_id(id)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        if password == "":
            raise InputError("A site's password cannot be empty. Leave it out to get a random one.")
        password = password or passwords.new_password()
        self._set_site(id, password_hash=passwords.hash_for_broker(password))
        return password

    def revoke_site(self, id: str) -> None:
        self._set_site(self.known_site(id).id, password_hash=None)

    def password_hashes(self, ids: Collection[str] | None = None) -> dict[str, str]:
        """Give the hashes of the sites that may connect."""
        id, hashed = tables.sites.c.id, tables.sites.c.password_hash
        with self.database.transaction() as db:
            found = db.execute(sa.select(id, hashed).where(among(id, ids), hashed.is_not(None)))
            return dict(found.all())

    def set_status(self, id: str, online: bool, info: SiteInfo, at: datetime | None) -> None:
        self.set_statuses({id: (online, info, at)})

    def set_statuses(self, statuses: Mapping[str, tuple[bool, SiteInfo, datetime | None]]) -> None:
        """The time is None for a status of unknown age, which says nothing of when it was seen."""
        if not statuses:
            return
        insert = self.database.insert(tables.sites)
        new = insert.excluded
        seen_s = sa.func.coalesce(new.last_seen_s, tables.sites.c.last_seen_s)
        changes = {"online": new.online, "info": new.info, "last_seen_s": seen_s}
        rows = [
            {"id": id, "online": online, "info": _json(info), "last_seen_s": at and to_unix(at)}
            for id, (online, info, at) in sorted(statuses.items())
        ]
        with self.database.transaction() as db:
            db.execute(insert.on_conflict_do_update(index_elements=["id"], set_=changes), rows)

    def names(self, ids: Collection[str]) -> list[tuple[str, str, str]]:
        """List triples of a site, "device" or "field", and a name that it has used."""
        query = tables.site_names.select().where(among(tables.site_names.c.site, ids))
        with self.database.transaction() as db:
            return [(site, kind, name) for site, kind, name in db.execute(query)]

    def add_names(self, names: Collection[tuple[str, str, str]]) -> None:
        if not names:
            return
        sites = [{"id": id} for id in sorted({site for site, _, _ in names})]
        rows = [{"site": site, "kind": kind, "name": name} for site, kind, name in sorted(names)]
        with self.database.transaction() as db:
            db.execute(self.database.insert(tables.sites).on_conflict_do_nothing(), sites)
            db.execute(self.database.insert(tables.site_names).on_conflict_do_nothing(), rows)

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

    def save_plan(self, id: str, plan: Plan, now: datetime | None = None) -> None:
        """A plan that arrives late replaces no newer one, unless that one is dated after `now`."""
        made_s = tables.plans.c.made_s
        gives_way = sa.or_(made_s <= plan.made_s, made_s > to_unix(now) if now else sa.false())
        columns = {"made_s": plan.made_s, "body": _json(plan)}
        upsert = (
            self.database.insert(tables.plans)
            .values(site=id, **columns)
            .on_conflict_do_update(index_elements=["site"], set_=columns, where=gives_way)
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

    def events(
        self,
        id: str,
        start: datetime,
        end: datetime,
        limit: int = 1000,
        offset: int = 0,
        without: Collection[str] = (),  # kinds
    ) -> list[Event]:
        """List the newest first. The range includes its start and excludes its end."""
        column = tables.events.c
        query = (
            sa.select(column.body)
            .where(
                column.site == id,
                column.time_s >= math.ceil(start.timestamp()),
                column.time_s < math.ceil(end.timestamp()),
                column.kind.not_in(without),
            )
            .order_by(column.time_s.desc(), column.kind, column.subject)
            .limit(limit)
            .offset(offset)
        )
        with self.database.transaction() as db:
            return [msgspec.json.decode(body, type=Event) for body in db.scalars(query)]

    def close(self) -> None:
        self.database.close()

    def _set_site(self, id: str, **columns: object) -> None:
        insert = self.database.insert(tables.sites).values(id=id, **columns)
        with self.database.transaction() as db:
            db.execute(insert.on_conflict_do_update(index_elements=["id"], set_=columns))

    def _ensure_site(self, db: sa.Connection, id: str) -> None:
        db.execute(self.database.insert(tables.sites).values(id=id).on_conflict_do_nothing())


def info_from(text: str | None) -> SiteInfo | None:
    return None if text is None else msgspec.json.decode(text, type=SiteInfo)


def _json(record: msgspec.Struct) -> str:
    return msgspec.json.encode(record).decode()
