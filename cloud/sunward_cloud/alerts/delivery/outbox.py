"""The outbox holds the notices that wait for each recipient, and the claims on sending them."""

import secrets
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from sunward_cloud.alerts.delivery import owner_outbox
from sunward_cloud.alerts.delivery.owner_outbox import OwnerNotice
from sunward_cloud.alerts.records import Alert, Change, alert_from
from sunward_cloud.store.database import Database
from sunward_cloud.store.recipients import delete_waiting
from sunward_cloud.store.registry import info_from
from sunward_cloud.store.tables import alerts, delivery_states, notices, sites
from sunward_core.records import SiteInfo

_BATCH = 2000


@dataclass(frozen=True)
class Notice:
    alert: Alert  # as it is now
    info: SiteInfo | None
    change: Change
    turn: int
    knows: bool

    @property
    def is_moot(self) -> bool:
        """Tell whether the alert ended before it was told, or is in hand already."""
        if self.change == "resolved":
            return not self.knows
        return self.alert.state != "open" or (self.knows and self.change == "back")

    @property
    def is_urgent(self) -> bool:
        return self.alert.severity == "alarm" and self.change != "resolved"

    @property
    def is_prompt(self) -> bool:
        """Tell whether it may ignore a channel's `min_gap_s`."""
        return self.is_urgent


AnyNotice = Notice | OwnerNotice


@dataclass(frozen=True)
class Claim:
    recipient: str
    token: str
    sent_s: int | None
    failures: int
    notices: list[Notice]  # the most severe first
    owner_notices: list[OwnerNotice]


def post(
    database: Database,
    db: sa.Connection,
    alert: int,
    names: Sequence[str],
    change: Change,
    now_s: int,
) -> None:
    """The change replaces any of the same alert that is still waiting."""
    latest = {"news": change, "due_s": now_s, "turn": notices.c.turn + 1}
    for name in names:
        first = {"alert": alert, "recipient": name, "turn": 0, "knows": False}
        insert = database.insert(notices).values(latest | first)
        db.execute(insert.on_conflict_do_update(index_elements=["alert", "recipient"], set_=latest))


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def ready(self, now_s: int) -> list[str]:
        """List the recipients with something due that are neither claimed nor resting."""
        resting = sa.select(delivery_states.c.name).where(delivery_states.c.free_s > now_s)
        query = sa.select(notices.c.recipient).where(
            notices.c.due_s <= now_s, notices.c.recipient.not_in(resting)
        )
        for_owners = owner_outbox.waiting_recipients(now_s, resting)
        with self._database.transaction() as db:
            return list(db.scalars(sa.union(query, for_owners)))

    def rewind(self, now_s: int, longest_rest_s: int) -> None:
        """Ends the rests that were set before the clock went back."""
        is_ahead = delivery_states.c.free_s > now_s + longest_rest_s
        with self._database.transaction() as db:
            if db.execute(sa.select(delivery_states.c.name).where(is_ahead).limit(1)).first():
                db.execute(
                    delivery_states.update().where(is_ahead).values(free_s=now_s, sent_s=None)
                )

    def failing(self, names: Collection[str]) -> list[str]:
        query = (
            sa.select(delivery_states.c.name).where(delivery_states.c.failures > 0).order_by("name")
        )
        with self._database.transaction() as db:
            return [name for name in db.scalars(query) if name in names]

    def forget(self, name: str) -> None:
        with self._database.transaction() as db:
            delete_waiting(db, [name])

    def claim(self, name: str, now_s: int, until_s: int) -> Claim | None:
        """Give None if another process has the claim. One statement decides, so only one wins."""
        token = secrets.token_hex(16)
        taken = {"claim": token, "free_s": until_s}
        take = (
            self._database.insert(delivery_states)
            .values(name=name, failures=0, **taken)
            .on_conflict_do_update(
                index_elements=["name"], set_=taken, where=delivery_states.c.free_s <= now_s
            )
            .returning(delivery_states.c.sent_s, delivery_states.c.failures)
        )
        due = (
            sa.select(alerts, sites.c.info, notices.c.news, notices.c.turn, notices.c.knows)
            .select_from(notices.join(alerts).join(sites))
            .where(notices.c.recipient == name, notices.c.due_s <= now_s)
            .order_by(notices.c.news == "resolved", alerts.c.gravity.desc(), alerts.c.id)
            .limit(_BATCH)
        )
        with self._database.transaction() as db:
            if (won := db.execute(take).first()) is None:
                return None
            rows = db.execute(due).all()
            for_owner = owner_outbox.waiting(db, name, now_s)
        waiting = [Notice(alert_from(r), info_from(r.info), r.news, r.turn, r.knows) for r in rows]
        return Claim(name, token, won.sent_s, won.failures, waiting, for_owner)

    def release(
        self,
        claim: Claim,
        sent: Sequence[AnyNotice],
        put_off: Sequence[tuple[AnyNotice, int | None]],
        new_state: Mapping[str, int | None],
    ) -> None:
        """`put_off` gives new times, or None to drop; `new_state` updates the recipient's row."""
        told = [notice for notice in sent if isinstance(notice, Notice)]
        dues_s = [(notice, due_s) for notice, due_s in put_off if isinstance(notice, Notice)]
        mine = notices.update().where(
            notices.c.recipient == claim.recipient, notices.c.alert == sa.bindparam("id")
        )
        unchanged = mine.where(notices.c.turn == sa.bindparam("seen"))
        settled = [*dues_s, *((notice, None) for notice in told)]
        with self._database.transaction() as db:
            if told:
                db.execute(
                    mine, [{"id": n.alert.id, "knows": n.change != "resolved"} for n in told]
                )
            if settled:
                rows = [{"id": n.alert.id, "seen": n.turn, "due_s": due_s} for n, due_s in settled]
                db.execute(unchanged, rows)
            owner_outbox.settle(
                db,
                claim.recipient,
                [notice for notice in sent if isinstance(notice, OwnerNotice)],
                [(notice, due_s) for notice, due_s in put_off if isinstance(notice, OwnerNotice)],
            )
            held = sa.and_(
                delivery_states.c.name == claim.recipient, delivery_states.c.claim == claim.token
            )
            db.execute(delivery_states.update().where(held).values(claim=None, **new_state))
