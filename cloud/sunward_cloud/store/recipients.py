"""These queries keep the users' own recipients of alerts.

Nothing is cached, so every process sees a new recipient, or a change of a user's sites, at once.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

import msgspec
import sqlalchemy as sa

from sunward_cloud.store.database import among
from sunward_cloud.store.tables import (
    bulletins,
    delivery_states,
    notices,
    user_recipients,
    user_sites,
    users,
)
from sunward_core.i18n import ENGLISH
from sunward_core.records import Severity

# It begins their names in the outboxes and the log. No channel's name can have a colon.
NAME_PREFIX = "user:"

# By "default", an owner gets them, and so does any user who sees only one site.
OwnerMessageChoice = Literal["default", "all", "none"]

_c = user_recipients.c


class RecipientOptions(msgspec.Struct, frozen=True, kw_only=True):
    label: str
    language: str = ENGLISH
    min_severity: Severity = "warning"
    owner_messages: OwnerMessageChoice = "default"
    quiet_from: str | None = None  # "HH:MM" on each site's own clock
    quiet_to: str | None = None


@dataclass(frozen=True)
class StoredRecipient:
    id: str
    user: str
    role: str
    sites: tuple[str, ...] | None  # that its user may see; None is all of them
    url: str = field(repr=False)
    options: RecipientOptions
    is_failing: bool  # its last message did not go

    @property
    def name(self) -> str:
        return NAME_PREFIX + self.id

    @property
    def service(self) -> str:
        """The URL's scheme, such as "tgram", is the only part of it that may be shown."""
        return self.url.partition("://")[0].lower()


def recipients_of_user(db: sa.Connection, user: str | None) -> list[StoredRecipient]:
    """List a user's recipients, or everyone's if `user` is None."""
    return _found(db, sa.true() if user is None else _c.user == user)


def recipients_of_site(db: sa.Connection, site: str) -> list[StoredRecipient]:
    """List the recipients of all users who may see the site."""
    granted = sa.select(user_sites.c.user).where(user_sites.c.site == site)
    admins = sa.select(users.c.name).where(users.c.role == "admin")
    return _found(db, _c.user.in_(sa.union_all(granted, admins)))


def recipient_named(db: sa.Connection, name: str) -> StoredRecipient | None:
    return next(iter(_found(db, _c.id == name.removeprefix(NAME_PREFIX))), None)


def insert_recipient(
    db: sa.Connection, id: str, user: str, url: str, options: RecipientOptions, now_s: int
) -> None:
    body = msgspec.json.encode(options).decode()
    row = {"id": id, "user": user, "url": url, "options": body, "made_s": now_s}
    db.execute(user_recipients.insert().values(row))


def delete_recipients(db: sa.Connection, found: Collection[StoredRecipient]) -> None:
    db.execute(user_recipients.delete().where(_c.id.in_([one.id for one in found])))
    delete_waiting(db, [one.name for one in found])


def delete_waiting(db: sa.Connection, names: Collection[str]) -> None:
    """Delete all that the outboxes hold for these recipients."""
    for column in (notices.c.recipient, bulletins.c.recipient, delivery_states.c.name):
        db.execute(column.table.delete().where(column.in_(names)))


def _found(db: sa.Connection, condition: sa.ColumnElement[bool]) -> list[StoredRecipient]:
    its_state = delivery_states.c.name == sa.literal(NAME_PREFIX) + _c.id
    query = (
        sa.select(user_recipients, users.c.role, delivery_states.c.failures)
        .select_from(user_recipients.join(users).outerjoin(delivery_states, its_state))
        .where(condition)
        .order_by(_c.user, _c.made_s, _c.id)
    )
    if not (rows := db.execute(query).all()):
        return []
    sites: dict[str, list[str]] = {row.user: [] for row in rows}
    for user, site in db.execute(user_sites.select().where(among(user_sites.c.user, sites))):
        sites[user].append(site)
    return [
        StoredRecipient(
            row.id,
            row.user,
            row.role,
            None if row.role == "admin" else tuple(sites[row.user]),
            row.url,
            msgspec.json.decode(row.options, type=RecipientOptions),
            bool(row.failures),
        )
        for row in rows
    ]
