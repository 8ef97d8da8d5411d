"""The repository stores alerts. Causes and the crew change them, and the pages read them."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import sqlalchemy as sa

from sunward_cloud.alerts.delivery.outbox import post
from sunward_cloud.alerts.lifecycle import Transition, reconcile
from sunward_cloud.alerts.records import (
    SEVERITIES,
    Alert,
    AlertCounts,
    Cause,
    Condition,
    CrewVerdict,
    Family,
    State,
    alert_from,
    columns_of,
)
from sunward_cloud.store.database import Database, among
from sunward_cloud.store.tables import alerts, scan_schedule
from sunward_core.clock import Clock, to_unix

ACTIVE: tuple[State, ...] = ("open", "acknowledged", "snoozed")

# It gives the names of the recipients who should hear of an alert.
Route = Callable[[sa.Connection, Alert], Sequence[str]]


class NoSuchAlertError(LookupError):
    pass


class AlreadyResolvedError(Exception):
    pass


class AlertRepository:
    """It is safe to use from several threads and processes."""

    def __init__(self, database: Database, clock: Clock, route: Route) -> None:
        self._database = database
        self._clock = clock
        self._route = route

    def sync(self, site: str, families: Collection[Family], causes: Sequence[Cause]) -> None:
        """`causes` are all that these families have at the site now."""
        with locked(self._database, site) as db:
            for step in reconcile(site, _held(db, site), families, causes, self._now_s()):
                self._save(db, step)

    def acknowledge(self, site: str, id: int) -> Alert:
        return self._work_on(site, id, "acknowledged", None)

    def snooze(self, site: str, id: int, for_s: int) -> Alert:
        return self._work_on(site, id, "snoozed", self._now_s() + for_s)

    def resolve(
        self,
        site: str,
        id: int,
        verdict: CrewVerdict,
        note: str = "",
        condition: Condition | None = None,
    ) -> Alert:
        """An alert that is resolved already takes the verdict too, in place of any earlier one."""
        now_s = self._now_s()
        with locked(self._database, site) as db:
            old = _one(db, site, id)
            alert = replace(
                old,
                state="resolved",
                resolved_s=old.resolved_s or now_s,
                snoozed_until_s=None,
                verdict=verdict,
                verdict_s=now_s,
                note=note,
                condition=condition,
            )
            self._save(db, Transition(alert, None if old.state == "resolved" else "resolved"))
        return alert

    def get(self, site: str, id: int) -> Alert:
        with self._database.transaction() as db:
            return _one(db, site, id)

    def held(self, site: str) -> list[Alert]:
        """List the alerts whose cause lasts, or is not long gone."""
        with self._database.transaction() as db:
            return _held(db, site)

    def find(
        self,
        sites: Collection[str] | None = None,
        states: Collection[State] = ACTIVE,
        limit: int = 100,
        offset: int = 0,
    ) -> list[Alert]:
        return find_alerts(self._database, sites, states, limit, offset)

    def tallies(self, sites: Collection[str] | None = None) -> dict[str, AlertCounts]:
        """Count the active alerts by site, in one query. A site with none is left out."""
        column = alerts.c
        query = (
            sa.select(column.site, sa.func.count(), sa.func.max(column.gravity))
            .where(among(alerts.c.site, sites), column.state.in_(ACTIVE))
            .group_by(column.site)
        )
        with self._database.transaction() as db:
            rows = db.execute(query).all()
        return {site: AlertCounts(count, SEVERITIES[worst]) for site, count, worst in rows}

    def verdicts(self, sites: Collection[str]) -> list[Alert]:
        """List the alerts on findings that the crew has judged, oldest first.

        `cause.subject` is the finding's channel, and `condition` the state that the crew saw.
        """
        query = alerts.select().where(among(alerts.c.site, sites), alerts.c.verdict_s.is_not(None))
        with self._database.transaction() as db:
            judged = [alert_from(row) for row in db.execute(query.order_by("verdict_s", "id"))]
        return [alert for alert in judged if alert.cause.family is Family.FINDING]

    def _work_on(self, site: str, id: int, state: State, until_s: int | None) -> Alert:
        with locked(self._database, site) as db:
            old = _one(db, site, id)
            if old.state == "resolved":
                raise AlreadyResolvedError
            alert = replace(old, state=state, snoozed_until_s=until_s)
            self._save(db, Transition(alert))
        return alert

    def _save(self, db: sa.Connection, step: Transition) -> None:
        """Save the alert with its notices, so that no crash leaves one that nobody is told of."""
        alert, id = step.alert, step.alert.id
        if not id:
            id = db.execute(alerts.insert().returning(alerts.c.id), columns_of(alert)).scalar_one()
        else:
            db.execute(alerts.update().where(alerts.c.id == id).values(columns_of(alert)))
        if step.change:
            post(self._database, db, id, self._route(db, alert), step.change, self._now_s())

    def _now_s(self) -> int:
        return to_unix(self._clock.now())


@contextmanager
def locked(database: Database, site: str) -> Iterator[sa.Connection]:
    """Lock a site's alerts and messages, by a write: its row in PostgreSQL, the file in SQLite."""
    insert = database.insert(scan_schedule).values(site=site, due_s=0, event_s=0)
    with database.transaction() as db:
        db.execute(
            insert.on_conflict_do_update(
                index_elements=["site"], set_={"due_s": scan_schedule.c.due_s}
            )
        )
        yield db


def find_alerts(
    database: Database,
    sites: Collection[str] | None,
    states: Collection[State],
    limit: int,
    offset: int,
) -> list[Alert]:
    """List open alerts first, by severity and then the newest. Resolved ones come last."""
    column = alerts.c
    query = (
        alerts.select()
        .where(among(alerts.c.site, sites), column.state.in_(states))
        .order_by(
            column.state == "resolved",
            sa.func.coalesce(column.resolved_s, 0).desc(),
            column.state != "open",
            column.gravity.desc(),
            column.id.desc(),
        )
        .limit(limit)
        .offset(offset)
    )
    with database.transaction() as db:
        return [alert_from(row) for row in db.execute(query)]


def _held(db: sa.Connection, site: str) -> list[Alert]:
    query = alerts.select().where(alerts.c.site == site, alerts.c.holds.is_not(None))
    return [alert_from(row) for row in db.execute(query.order_by("id"))]


def _one(db: sa.Connection, site: str, id: int) -> Alert:
    row = db.execute(alerts.select().where(alerts.c.site == site, alerts.c.id == id)).first()
    if row is None:
        raise NoSuchAlertError
    return alert_from(row)
