"""The embedded broker, through real connections."""

import logging
import socket
from contextlib import closing

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from sunward_cloud.broker.access import CLOUD_USER, Access
from sunward_cloud.broker.embedded import EmbeddedBroker
from sunward_cloud.store.registry import Registry
from sunward_core.network import listen
from sunward_core.wire import ROOT, topic
from tests.support.servers import HOST, PATIENCE_S

STATUS, TELEMETRY, ACK = (topic("home", channel) for channel in ("status", "telemetry", "ack"))


class Rig:
    def __init__(self, registry, connect):
        listener = listen(HOST, 0, "host", "port")
        access = Access(registry)
        self.port = listener.getsockname()[1]
        self.registry = registry
        self._connect = connect
        self.broker = EmbeddedBroker({listener: None}, access)
        self.broker.start()
        for site in ("home", "other"):  # added while it runs
            registry.add_site(site, f"{site}-secret")
        self.cloud = connect(self.port, CLOUD_USER, access.cloud_password)
        assert self.cloud.subscribe(f"{ROOT}/#")

    def site(self, id="home", **options):
        return self._connect(self.port, id, f"{id}-secret", **options)


@pytest.fixture
def rig(tmp_path, connect, caplog):
    with closing(Registry.in_file(tmp_path / "registry.db")) as registry:
        rig = Rig(registry, connect)
        yield rig
        rig.broker.stop()  # with its clients still connected
    noise = [r for r in caplog.get_records("call") + caplog.records if r.levelno > logging.INFO]
    assert [r.getMessage() for r in noise if not r.name.startswith("sunward")] == []


def test_only_a_known_site_with_its_password_gets_in(rig, connect):
    assert rig.site().accepted
    for user, password in [
        (None, None),
        ("home", None),
        ("home", "other-secret"),
        ("nobody", "home-secret"),
        (CLOUD_USER, "пароль"),
    ]:
        assert not connect(rig.port, user, password).accepted
    rig.registry.add_site("home")
    assert not rig.site().accepted


def test_a_site_publishes_only_its_own_data(rig):
    home = rig.site()
    for name in (topic("other", "telemetry"), ACK, f"{TELEMETRY}/more", TELEMETRY):
        home.publish(name, b"hello")
    assert rig.cloud.next() == (TELEMETRY, b"hello")


def test_a_site_reads_only_what_is_meant_for_it(rig):
    rig.site("other").publish(topic("other", "status"), b"private", retain=True)
    rig.cloud.next()
    home = rig.site()
    for name in ("#", f"{ROOT}/+/ack", f"{ROOT}/home/#", topic("other", "ack"), TELEMETRY):
        assert not home.subscribe(name)
    assert home.subscribe(ACK)
    rig.cloud.publish(topic("other", "ack"), b"not yours")
    rig.cloud.publish(ACK, b"yours")
    assert home.next() == (ACK, b"yours")


def test_a_will_on_another_topic_bars_the_connection(rig):
    assert not rig.site(will=(topic("other", "status"), b"gone")).accepted


def test_the_will_follows_the_last_message_and_is_retained(rig):
    home = rig.site(will=(STATUS, b"gone"))
    home.publish(STATUS, b"here", retain=True)
    home.die()
    assert [rig.cloud.next()[1] for _ in range(2)] == [b"here", b"gone"]
    rig.cloud.subscribe(STATUS)
    assert rig.cloud.next() == (STATUS, b"gone")


def test_a_silent_site_is_dropped_and_its_will_sent(rig):
    silent = Client(CallbackAPIVersion.VERSION2)  # its loop never runs, so it sends no ping
    silent.username_pw_set("home", "home-secret")
    silent.will_set(STATUS, b"gone")
    silent.connect(HOST, rig.port, keepalive=1)
    assert rig.cloud.next() == (STATUS, b"gone")


def test_what_a_site_sent_just_before_leaving_arrives_and_no_will_does(rig):
    home = rig.site(will=(STATUS, b"gone"))
    for number in range(300):
        home.client.publish(TELEMETRY, b"%d" % number)
    home.close()
    assert [int(rig.cloud.next()[1]) for _ in range(300)] == list(range(300))
    rig.site().publish(TELEMETRY, b"next")
    assert rig.cloud.next()[1] == b"next"


def test_a_site_that_comes_back_replaces_its_old_connection(rig):
    rig.site(client_id="agent", will=(STATUS, b"gone"))
    rig.site(client_id="agent").publish(STATUS, b"back")
    assert [rig.cloud.next()[1] for _ in range(2)] == [b"gone", b"back"]


def test_nobody_else_can_end_a_connection_by_using_its_client_id(rig, connect):
    home = rig.site(client_id="agent")
    home.subscribe(ACK)
    assert not connect(rig.port, "home", "wrong", client_id="agent").accepted
    assert rig.site("other", client_id="agent").accepted
    rig.cloud.publish(ACK, b"still here")
    assert home.next() == (ACK, b"still here")


@pytest.mark.parametrize(
    "junk", [b"", b"GET / HTTP/1.1\r\n\r\n", b"\x10\x20\x00\x04MQ", b"\x16\x03\x01" + b"\xff" * 40]
)
def test_what_is_not_mqtt_is_hung_up_on(rig, junk):
    with socket.create_connection((HOST, rig.port), timeout=PATIENCE_S) as stranger:
        stranger.sendall(junk)
        stranger.shutdown(socket.SHUT_WR)
        assert stranger.recv(100) == b""
    assert rig.site().accepted
