from contextlib import ExitStack, closing

import pytest

from tests.cloud.backend import Peer


@pytest.fixture
def connect():
    """Makes MQTT clients, and closes them after the test."""
    with ExitStack() as peers:
        yield lambda *args, **options: peers.enter_context(closing(Peer(*args, **options)))
