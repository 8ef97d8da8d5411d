"""The API and the account page describe a user through these."""

from dataclasses import dataclass
from datetime import datetime

from sunward_cloud.accounts.users import Role, User
from sunward_cloud.serving.backend import Backend
from sunward_core.clock import from_unix


@dataclass(frozen=True)
class TokenView:
    id: str
    label: str
    made: datetime


@dataclass(frozen=True)
class Me:
    """`sites` is null for an admin, who sees them all."""

    name: str
    role: Role
    sites: list[str] | None
    tokens: list[TokenView]


def described(user: User, backend: Backend) -> Me:
    own = [TokenView(t.id, t.label, from_unix(t.made_s)) for t in backend.tokens.of(user)]
    return Me(user.name, user.role, None if user.sites is None else sorted(user.sites), own)
