from contextlib import ExitStack, closing

import pytest

from tests.cloud.alerts.rig import Rig
from tests.cloud.backend import Peer


@pytest.fixture
def rig(database_url, tmp_path):
    """The stores and the alerts. Tests that need more define their own."""
    with Rig(database_url, tmp_path) as rig:
        yield rig


@pytest.fixture
def connect():
    """Makes MQTT clients, and closes them after the test."""
    with ExitStack() as peers:
        yield lambda *args, **options: peers.enter_context(closing(Peer(*args, **options)))
