from contextlib import ExitStack

import gpiozero
import pytest
from gpiozero.pins.mock import MockFactory

from sunward_sim.emulators.plugs import PLUGS
from tests.support.home import HomeBroker


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    factory.reset()
    monkeypatch.setattr(gpiozero.Device, "pin_factory", factory)
    return factory


@pytest.fixture
def broker(tmp_path):
    with HomeBroker(tmp_path / "broker") as server:
        yield server


@pytest.fixture
def plug_in(broker):
    """Puts an emulated plug on the broker. `heard` lists all that it saw there."""

    def attach(kind, topic):
        plug, peer = PLUGS[kind](topic), peers.enter_context(broker.peer())
        plug.heard, plug.is_dead = [], False

        def answer(client, _, message):
            plug.heard.append((message.topic, message.payload.decode()))
            for reply in [] if plug.is_dead else plug.hear(*plug.heard[-1]):
                client.publish(*reply)

        peer.client.on_message = answer
        assert peer.subscribe("#")
        return plug

    with ExitStack() as peers:
        yield attach
