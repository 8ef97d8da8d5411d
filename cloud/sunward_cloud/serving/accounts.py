"""The API and the account page describe a user through these."""

from dataclasses import dataclass
from datetime import datetime

import msgspec

from sunward_cloud.accounts.users import Role, User
from sunward_cloud.serving.backend import Backend
from sunward_cloud.store.recipients import OwnerMessageChoice, StoredRecipient
from sunward_core.clock import from_unix
from sunward_core.records import Severity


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


@dataclass(frozen=True)
class RecipientView:
    """The URL is never shown. `service` is its scheme, such as "tgram"."""

    id: str
    service: str
    failing: bool
    label: str
    language: str
    min_severity: Severity
    owner_messages: OwnerMessageChoice
    quiet_from: str | None
    quiet_to: str | None


def recipient_view(stored: StoredRecipient) -> RecipientView:
    options = msgspec.structs.asdict(stored.options)
    return RecipientView(stored.id, stored.service, stored.is_failing, **options)


def described(user: User, backend: Backend) -> Me:
    own = [TokenView(t.id, t.label, from_unix(t.made_s)) for t in backend.tokens.of(user)]
    return Me(user.name, user.role, None if user.sites is None else sorted(user.sites), own)
