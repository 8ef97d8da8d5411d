"""A token stands for a login, or gives access to the API. Only its digest is stored."""

import secrets
from typing import NamedTuple

import sqlalchemy as sa

from sunward_cloud.accounts.users import User, user_from
from sunward_cloud.store.database import Database
from sunward_cloud.store.passwords import digest_of
from sunward_cloud.store.tables import tokens, users
from sunward_core.errors import InputError
from sunward_core.i18n import tr

LOGIN_S = 30 * 86_400
MOST_LABEL = 100
_MOST_TOKENS = 100
_ID_LENGTH = 12


class Token(NamedTuple):
    id: str  # the start of its digest
    label: str
    made_s: int


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def log_in(self, name: str, now_s: int) -> str:
        return self._issue(name.lower(), None, now_s, now_s + LOGIN_S)

    def issue(self, user: User, label: str, now_s: int) -> str:
        """It has its user's rights, until it is revoked."""
        if not label.strip() or len(label) > MOST_LABEL or not label.isprintable():
            raise InputError(
                tr("label: say what the token is for, in up to {most} characters.", most=MOST_LABEL)
            )
        if len(self.of(user)) >= _MOST_TOKENS:
            raise InputError(
                tr("A user may have at most {most} tokens. Revoke one first.", most=_MOST_TOKENS)
            )
        return self._issue(user.name, label.strip(), now_s, None)

    def bearer(self, token: str, now_s: int) -> User | None:
        is_valid = sa.func.coalesce(tokens.c.expires_s, now_s + 1) > now_s
        query = sa.select(users.c.name, users.c.role).join(tokens)
        with self._database.transaction() as db:
            row = db.execute(query.where(tokens.c.digest == digest_of(token), is_valid)).first()
            return user_from(db, *row) if row else None

    def of(self, user: User) -> list[Token]:
        query = tokens.select().where(tokens.c.user == user.name, tokens.c.label.is_not(None))
        with self._database.transaction() as db:
            rows = db.execute(query.order_by(tokens.c.made_s, tokens.c.digest))
            return [Token(row.digest[:_ID_LENGTH], row.label, row.made_s) for row in rows]

    def revoke(self, user: User, id: str) -> bool:
        if id not in [token.id for token in self.of(user)]:
            return False
        self._delete(tokens.c.user == user.name, tokens.c.digest.startswith(id))
        return True

    def log_out(self, token: str) -> None:
        self._delete(tokens.c.digest == digest_of(token))

    def _issue(self, name: str, label: str | None, now_s: int, expires_s: int | None) -> str:
        token = f"sunward_{secrets.token_urlsafe(32)}"
        row = {"user": name, "label": label, "made_s": now_s, "expires_s": expires_s}
        with self._database.transaction() as db:
            db.execute(tokens.insert().values(digest=digest_of(token), **row))
        return token

    def _delete(self, *conditions: sa.ColumnElement[bool]) -> None:
        with self._database.transaction() as db:
            db.execute(tokens.delete().where(*conditions))
