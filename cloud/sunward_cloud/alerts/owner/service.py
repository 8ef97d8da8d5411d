"""The scanner updates the owner's messages through this service."""

import msgspec
import sqlalchemy as sa

from sunward_cloud.alerts.conditions import SiteState
from sunward_cloud.alerts.delivery.audience import Audience
from sunward_cloud.alerts.delivery.owner_outbox import is_overtaken, post
from sunward_cloud.alerts.owner.bulletins import review
from sunward_cloud.alerts.owner.outages import GRID_KINDS
from sunward_cloud.alerts.owner.records import OwnerState
from sunward_cloud.alerts.repository import locked
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.store.database import Database
from sunward_cloud.store.tables import events, owner_states
from sunward_core.clock import DAY_S
from sunward_core.records import Event

_EVENTS_BACK_S = 30 * DAY_S
_MAX_EVENTS = 200


class OwnerMessages:
    """It is safe to use from several threads and processes."""

    def __init__(self, database: Database, audience: Audience, settings: AlertSettings) -> None:
        self._database = database
        self._audience = audience
        self._least_s = settings.grid_lost_after_s

    def serves(self, site: str) -> bool:
        with self._database.transaction() as db:
            return bool(self._audience.of_owner_messages(db, site))

    def update(self, site: str, seen: SiteState) -> list[int]:
        """Store the state and the messages together, and give the times to scan again."""
        with locked(self._database, site) as db:
            if is_overtaken(db, site, seen.now_s):
                return []
            body = db.scalar(sa.select(owner_states.c.body).where(owner_states.c.site == site))
            old = msgspec.json.decode(body, type=OwnerState) if body else OwnerState()
            new = review(seen, _grid_events(db, site, seen.now_s), old, self._least_s)
            if new.state != old:
                change = {"body": msgspec.json.encode(new.state).decode()}
                insert = self._database.insert(owner_states).values(site=site, **change)
                db.execute(insert.on_conflict_do_update(index_elements=["site"], set_=change))
            audience = self._audience.of_owner_messages(db, site)
            post(self._database, db, site, new.bulletins, audience, seen.now_s)
        return new.dues_s


def _grid_events(db: sa.Connection, site: str, now_s: int) -> list[Event]:
    column = events.c
    query = (
        sa.select(column.body)
        .where(column.site == site, column.time_s.between(now_s - _EVENTS_BACK_S, now_s))
        .where(column.kind.in_(GRID_KINDS))
        .order_by(column.time_s.desc())
        .limit(_MAX_EVENTS)
    )
    return [msgspec.json.decode(body, type=Event) for body in db.scalars(query)]
