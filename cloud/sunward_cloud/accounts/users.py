"""Each user has a role, and the sites that they may see."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from sunward_cloud.store import passwords
from sunward_cloud.store.database import Database, among
from sunward_cloud.store.recipients import delete_recipients, recipients_of_user
from sunward_cloud.store.tables import sites, tokens, user_sites, users
from sunward_core.errors import InputError
from sunward_core.table.cells import quoted

Role = Literal["admin", "owner", "crew"]

LEAST_PASSWORD, MOST_PASSWORD = 10, 1000
_NAME = re.compile(r"[\w.@+-]{1,128}")
_NOBODYS_HASH = f"scrypt${2**15}$00$00"  # so that an unknown name takes as long as a known one


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    sites: frozenset[str] | None  # None is all of them

    def sees(self, site: str) -> bool:
        return self.sites is None or site in self.sites


class Users:
    """Names are kept in lower case."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def any(self) -> bool:
        with self._database.transaction() as db:
            return db.execute(sa.select(users.c.name).limit(1)).first() is not None

    def all(self) -> list[User]:
        with self._database.transaction() as db:
            return [user_from(db, *row) for row in db.execute(_USERS.order_by(users.c.name)).all()]

    def get(self, name: str) -> User:
        with self._database.transaction() as db:
            return _one(db, name)

    def add(self, name: str, role: Role, own: Collection[str], password: str) -> User:
        if not _NAME.fullmatch(name.lower()):
            raise InputError(f"{quoted(name)} cannot be a name. Use letters, digits and . @ + - _.")
        row = {"name": name.lower(), "role": role, "password_hash": _hashed(password)}
        with self._database.transaction() as db:
            insert = self._database.insert(users).values(row).on_conflict_do_nothing()
            if not db.execute(insert.returning(users.c.name)).first():
                raise InputError(f"{name} exists. Change it with `sunward cloud user set`.")
            _grant(db, name.lower(), role, own)
            return _one(db, name)

    def change(self, name: str, role: Role | None, own: Collection[str] | None) -> User:
        """What is None stays as it is."""
        with self._database.transaction() as db:
            old = _one(db, name)
            if old.role == "admin" and role not in (None, "admin"):
                _keep_an_admin(db, old)
            db.execute(users.update().where(users.c.name == old.name).values(role=role or old.role))
            kept = () if role == "admin" else old.sites or ()
            _grant(db, old.name, role or old.role, kept if own is None else own)
            return _one(db, name)

    def set_password(self, name: str, password: str) -> None:
        """It ends the user's logins. API tokens stay."""
        hashed = _hashed(password)
        with self._database.transaction() as db:
            name = _one(db, name).name
            db.execute(users.update().where(users.c.name == name).values(password_hash=hashed))
            db.execute(tokens.delete().where(tokens.c.user == name, tokens.c.label.is_(None)))

    def remove(self, name: str) -> None:
        with self._database.transaction() as db:
            user = _one(db, name)
            _keep_an_admin(db, user)
            delete_recipients(db, recipients_of_user(db, user.name))
            for table in (tokens, user_sites):
                db.execute(table.delete().where(table.c.user == user.name))
            db.execute(users.delete().where(users.c.name == user.name))

    def has_password(self, name: str, password: str) -> bool:
        query = sa.select(users.c.password_hash).where(users.c.name == _plain(name))
        with self._database.transaction() as db:
            hashed = db.scalar(query)
        return passwords.matches(password, hashed or _NOBODYS_HASH) and hashed is not None


_USERS = sa.select(users.c.name, users.c.role)


def user_from(db: sa.Connection, name: str, role: Role) -> User:
    own = sa.select(user_sites.c.site).where(user_sites.c.user == name)
    return User(name, role, None if role == "admin" else frozenset(db.scalars(own)))


def _plain(name: str) -> str:
    """A name that no user can have must not reach the database, which may refuse its letters."""
    return name.lower() if _NAME.fullmatch(name.lower()) else ""


def _one(db: sa.Connection, name: str) -> User:
    if row := db.execute(_USERS.where(users.c.name == _plain(name))).first():
        return user_from(db, *row)
    raise InputError(f"There is no user {quoted(name)}. See `sunward cloud user list`.")


def _hashed(password: str) -> str:
    if not LEAST_PASSWORD <= len(password) <= MOST_PASSWORD:
        raise InputError(
            f"That password is too short or too long. Use {LEAST_PASSWORD} letters or more."
        )
    return passwords.hash_password(password)


def _grant(db: sa.Connection, name: str, role: Role, own: Collection[str]) -> None:
    if role == "admin" and own:
        raise InputError("An admin sees every site. Leave out --site.")
    if unknown := set(own) - set(db.scalars(sa.select(sites.c.id).where(among(sites.c.id, own)))):
        raise InputError(
            f"There is no site {quoted(min(unknown))}. Add it with `sunward cloud site add`."
        )
    db.execute(user_sites.delete().where(user_sites.c.user == name))
    if own:
        db.execute(user_sites.insert(), [{"user": name, "site": site} for site in set(own)])


def _keep_an_admin(db: sa.Connection, leaving: User) -> None:
    """This also keeps one user: with none, the pages on loopback would ask for no login."""
    others = users.select().where(users.c.name != leaving.name)
    if leaving.role == "admin":
        others = others.where(users.c.role == "admin")
    if not db.execute(others.limit(1)).first():
        raise InputError(
            f"{leaving.name} is the last admin, or the only user. Add another admin first."
        )
