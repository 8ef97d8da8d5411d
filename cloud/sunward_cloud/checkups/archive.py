"""The archive stores the checkups' records and the washes."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple, TypeVar

import msgspec
import sqlalchemy as sa

from sunward_cloud.checkups.records import (
    Checkup,
    CheckupState,
    DayStats,
    FleetSummary,
    Hours,
    Wash,
)
from sunward_cloud.diagnostics import expected, performance, strings
from sunward_cloud.store import tables
from sunward_cloud.store.database import Database, among
from sunward_cloud.store.jobs import Jobs
from sunward_cloud.store.tables import checkup_records, checkups, washes

T = TypeVar("T", bound=msgspec.Struct)

# These names are in the database, so they cannot change.
_KINDS: dict[type[Any], str] = {
    DayStats: "outline",
    Hours: "weather",
    strings.DaySummary: "strings",
    expected.Day: "plant",
    performance.Day: "light",
    CheckupState: "memory",
    Checkup: "checkup",
}
_r = checkup_records.c
_LOAD = (
    sa.select(_r.body)
    .where(_r.site == sa.bindparam("site"), _r.kind == sa.bindparam("kind"))
    .where(_r.time_s >= sa.bindparam("since_s"))
    .order_by(_r.time_s)
)


class CheckupStatus(NamedTuple):
    summary: FleetSummary
    is_failing: bool  # its last checkup did not finish


class CheckupArchive:
    def __init__(self, database: Database) -> None:
        self._database = database

    def checkup(self, site: str) -> Checkup:
        """Give the site's last checkup, or an empty one if none has run."""
        return next(iter(self.load(site, Checkup)), Checkup())

    def statuses(self, sites: Collection[str] | None = None) -> dict[str, CheckupStatus]:
        """Give the status of each site, also of those that have had no checkup."""
        id = tables.sites.c.id
        query = sa.select(id, checkups.c.gist, checkups.c.failures).outerjoin(checkups)
        with self._database.transaction() as db:
            rows = db.execute(query.where(among(id, sites))).all()
        return {
            site: CheckupStatus(
                msgspec.json.decode(summary or "{}", type=FleetSummary), bool(failures)
            )
            for site, summary, failures in rows
        }

    def load(self, site: str, kind: type[T], since_s: int = 0) -> list[T]:
        """Give the records of one kind, oldest first."""
        with self._database.transaction() as db:
            bodies = db.scalars(
                _LOAD, {"site": site, "kind": _KINDS[kind], "since_s": since_s}
            ).all()
        return list(map(msgspec.msgpack.Decoder(kind).decode, bodies))

    def save(
        self, db: sa.Connection, site: str, records: Iterable[tuple[int, msgspec.Struct]]
    ) -> None:
        """Store each record under the start of its day, or under 0 if a site has only one."""
        insert = self._database.insert(checkup_records)
        upsert = insert.on_conflict_do_update(
            index_elements=list(checkup_records.primary_key), set_={"body": insert.excluded.body}
        )
        encode = msgspec.msgpack.encode
        rows = [
            {"site": site, "kind": _KINDS[type(record)], "time_s": time_s, "body": encode(record)}
            for time_s, record in records
        ]
        if rows:
            db.execute(upsert, rows)

    def delete_before(self, db: sa.Connection, site: str, kind: type[T], before_s: int) -> None:
        old = sa.and_(_r.site == site, _r.kind == _KINDS[kind], _r.time_s < before_s)
        db.execute(checkup_records.delete().where(old))

    def washes(self, site: str) -> list[Wash]:
        """Give the washes, oldest first."""
        query = sa.select(washes.c.day, washes.c.cost, washes.c.note).where(washes.c.site == site)
        with self._database.transaction() as db:
            return [Wash(*row) for row in db.execute(query.order_by(washes.c.day))]

    def add_wash(self, site: str, wash: Wash, now_s: int) -> None:
        """Record a wash, replacing any other of that day, and ask for a checkup."""
        columns = {"cost": wash.cost, "note": wash.note}
        insert = self._database.insert(washes).values(site=site, day=wash.day, **columns)
        with self._database.transaction() as db:
            db.execute(insert.on_conflict_do_update(index_elements=["site", "day"], set_=columns))
        Jobs(self._database).hurry(site, now_s)

    def remove_wash(self, site: str, day: date, now_s: int) -> bool:
        with self._database.transaction() as db:
            delete = washes.delete().where(washes.c.site == site, washes.c.day == day)
            removed = db.execute(delete).rowcount
        Jobs(self._database).hurry(site, now_s)
        return bool(removed)
