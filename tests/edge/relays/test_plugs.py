"""Emulated plugs on a real Mosquitto."""

import socket
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_core.settings.home_assistant import Broker
from sunward_edge.devices.base import DeviceError
from sunward_edge.relays.firmwares import FIRMWARES
from sunward_edge.relays.plug import Plug
from tests.support.servers import PATIENCE_S, free_port, wait_until

TOPIC = "дім/boiler 1"
each_firmware = pytest.mark.parametrize("kind", FIRMWARES)


def driver(broker, kind="tasmota", timeout_s=PATIENCE_S, **changes):
    settings = Broker(**broker.table | changes)
    return closing(Plug(FIRMWARES[kind](TOPIC, None), settings, "agent", timeout_s))


@each_firmware
def test_a_plug_is_switched_and_read_back_also_when_nothing_changes(broker, plug_in, kind):
    plug = plug_in(kind, TOPIC)
    with driver(broker, kind) as switch:
        for connected in (True, False, False, True, True):
            switch.set(connected)
            assert plug.is_on is connected
        plug.is_on = False  # by the owner's hand
        switch.check()
    assert not plug.is_on


@each_firmware
def test_the_broker_switches_a_plug_back_on_when_the_agent_dies(broker, plug_in, kind):
    plug = plug_in(kind, TOPIC)
    with driver(broker, kind) as switch:
        switch.set(False)
        switch._client.socket().shutdown(socket.SHUT_RDWR)
        wait_until(lambda: plug.is_on and not switch._client.is_connected())
        switch.set(False)  # it was only the link
        assert not plug.is_on


@each_firmware
def test_a_plug_that_does_not_obey_is_found_out(broker, plug_in, kind):
    plug_in(kind, TOPIC).is_stuck = True
    with driver(broker, kind, timeout_s=1) as switch, pytest.raises(DeviceError, match="stays on"):
        switch.set(False)


def test_a_retained_state_is_no_answer_and_no_command_is_left_on_the_broker(broker, plug_in):
    with broker.peer() as peer, driver(broker, timeout_s=1) as switch:
        peer.publish(f"stat/{TOPIC}/POWER", "OFF", retain=True)
        with pytest.raises(DeviceError, match=f"no answer on stat/{TOPIC}/POWER"):
            switch.set(False)
        latecomer = plug_in("tasmota", TOPIC)
        switch.close()
        peer.publish("last", "")
        wait_until(lambda: ("last", "") in latecomer.heard)
    assert [topic for topic, _ in latecomer.heard] == [f"stat/{TOPIC}/POWER", "last"]


def test_a_broker_that_is_wrong_or_hung_is_named(broker):
    with driver(broker, password="mistyped") as switch, pytest.raises(DeviceError) as caught:
        switch.check()
    assert "username and password" in str(caught.value)
    assert "mistyped" not in str(caught.value)
    with driver(broker, port=free_port()) as switch, pytest.raises(DeviceError, match="reached"):
        switch.set(True)
    with (
        broker.frozen(),
        driver(broker, timeout_s=0.1) as switch,
        pytest.raises(DeviceError, match=f"{broker.port} does not answer"),
    ):
        switch.set(False)


@pytest.mark.parametrize(
    ("kind", "topic", "payload", "state_topic"),
    [
        ("tasmota", "cmnd/p/POWER2", "OFF", "stat/p/POWER2"),
        ("shelly", "p/rpc", '"params": {"id": 2, "on": false}', "p/sunward2/rpc"),
        ("shelly-gen1", "p/relay/2/command", "off", "p/relay/2"),
        ("zigbee2mqtt", "p/set", '{"state_l2": "OFF"}', "p"),
    ],
)
def test_a_further_output_has_messages_of_its_own(kind, topic, payload, state_topic):
    dialect = FIRMWARES[kind]("p", 2)
    assert (dialect.off[0], dialect.state_topics) == (topic, (state_topic,))
    assert payload in dialect.off[1]


@each_firmware
@given(
    st.binary() | st.sampled_from([b"[]", b"7", b'{"result": 1}', b'{"state": []}', b"[" * 9999])
)
def test_any_other_message_is_no_state(kind, payload):
    if payload.lower() not in (b"on", b"off", b"true", b"false"):
        assert FIRMWARES[kind]("p", None).state(payload) is None
