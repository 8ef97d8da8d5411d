"""What the backend's tests share: sample records, and a site's end of an MQTT connection."""

import queue
import socket
from datetime import UTC, datetime

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from sunward_cloud.ingest.checks import Delivery
from sunward_cloud.settings import CloudSettings
from sunward_core import wire
from sunward_core.clock import to_unix
from sunward_core.records import Mode, Plan, PlanSpan
from sunward_core.wire import Block
from tests.support.servers import HOST, PATIENCE_S
from tests.support.sites import make_site

NOW = datetime(2031, 6, 1, 12, tzinfo=UTC)
NOW_S = to_unix(NOW)
INFO = make_site().info()


def block(rows=1, start_s=NOW_S, device="plant", stream="samples", fields=("pv_w",), step_s=10):
    """Row i holds the value i in every field."""
    times_s = [start_s + i * step_s for i in range(rows)]
    values = [[float(i)] * len(fields) for i in range(rows)]
    return Block(stream, device, list(fields), times_s, values)


def telemetry(id, *blocks):
    return wire.encode(wire.Telemetry(id, list(blocks or [block()])))


def status(online=True, info=INFO):
    return wire.encode(wire.Status(online, info))


def plan(made_s=NOW_S):
    span = PlanSpan(made_s, made_s + 900, Mode.BYPASS, "the night is cheap")
    return Plan(made_s, "scenario", "Wait.", [span], made_s, 900, [1.7], [None], [300.0], [50.0])


def delivery(payload, channel="telemetry", site="home", retained=False):
    return Delivery(wire.topic(site, channel), payload, len(payload), retained)


def cloud_settings(folder, broker=None, **tables):
    return CloudSettings.model_validate(
        {"data_dir": folder, "http": {"port": 0}, "broker": broker or {"port": 0}} | tables
    )


class Peer:
    """A paho client that connects once, and whose calls wait for the broker's answer."""

    def __init__(self, port, user, password, client_id="", will=None, keepalive_s=60, tls=None):
        self.user = user
        self.received = queue.Queue()
        self._answers = queue.Queue()
        self.client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        if user:
            self.client.username_pw_set(user, password)
        if tls:
            self.client.tls_set_context(tls)
        if will:
            self.client.will_set(*will, qos=1, retain=True)
        self.client.on_connect = lambda *call: self._answers.put(call[3])
        self.client.on_subscribe = lambda *call: self._answers.put(call[3][0])
        self.client.on_message = lambda *call: self.received.put(call[2])
        self.client.connect(HOST, port, keepalive_s)
        self.client.loop_start()
        self.accepted = self._succeeded()

    def subscribe(self, topic):
        self.client.subscribe(topic, 1)
        return self._succeeded()

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, 1, retain).wait_for_publish(PATIENCE_S)

    def send(self, channel, payload):
        self.client.publish(wire.topic(self.user, channel), payload, 1, channel == "status")

    def next(self):
        message = self.received.get(timeout=PATIENCE_S)
        return message.topic, message.payload

    def next_ack(self):
        return wire.decode(self.next()[1], wire.Ack)

    def die(self):
        """End the connection with no DISCONNECT packet, as a killed process would."""
        self.client.socket().shutdown(socket.SHUT_RDWR)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def _succeeded(self):
        return not self._answers.get(timeout=PATIENCE_S).is_failure
