"""Who may connect to the embedded broker, and to which topics."""

import hmac
import secrets

from sunward_cloud.store.registry import Registry
from sunward_core import wire

CLOUD_USER = "@cloud"  # not a valid site id, so no site can take it


class Access:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self.cloud_password = secrets.token_hex(16)  # never leaves this process

    def knows(self, user: str, password: str) -> bool:
        """Slow on purpose: it hashes the password."""
        if user == CLOUD_USER:
            return hmac.compare_digest(password.encode(), self.cloud_password.encode())
        return self._registry.check_password(user, password)


def may_publish(user: str, topic: str) -> bool:
    return user == CLOUD_USER or any(topic == wire.topic(user, c) for c in wire.FROM_SITE)


def may_read(user: str, topic: str) -> bool:
    """For a topic or a filter. A site's filter cannot hold a wildcard."""
    return user == CLOUD_USER or any(topic == wire.topic(user, c) for c in wire.TO_SITE)
