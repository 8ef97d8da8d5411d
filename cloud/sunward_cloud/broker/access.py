"""These rules say who may connect to the embedded broker, and to which topics."""

import hmac
import re
import secrets
from collections.abc import Collection

from sunward_cloud.store import passwords
from sunward_cloud.store.registry import Registry
from sunward_core import wire
from sunward_core.records import ID_PATTERN

CLOUD_USER = "@cloud"  # not a valid site id, so no site can take it


class Access:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self.cloud_password = secrets.token_hex(16)  # never leaves this process

    def credential(self, user: str, password: str) -> str | None:
        """What the user got in with, to be compared with `credentials` later. None refuses it."""
        if user == CLOUD_USER:
            is_right = hmac.compare_digest(password.encode(), self.cloud_password.encode())
            return CLOUD_USER if is_right else None
        hashed = self.credentials([user]).get(user) if re.fullmatch(ID_PATTERN, user) else None
        return hashed if hashed and passwords.matches(password, hashed) else None

    def credentials(self, users: Collection[str]) -> dict[str, str]:
        return self._registry.password_hashes(users) | {CLOUD_USER: CLOUD_USER}


def may_publish(user: str, topic: str) -> bool:
    return user == CLOUD_USER or any(topic == wire.topic(user, c) for c in wire.FROM_SITE)


def may_read(user: str, topic: str) -> bool:
    """For a topic or a filter. A site's filter cannot hold a wildcard."""
    return user == CLOUD_USER or any(topic == wire.topic(user, c) for c in wire.TO_SITE)
