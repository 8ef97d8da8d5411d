"""The agent's connection to the broker runs on threads of its own, and blocks nobody."""

import logging
import queue
import ssl
import sys
import threading
import time

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from sunward_core import wire
from sunward_core.settings import SiteSettings
from sunward_core.settings.agent import Mqtt
from sunward_core.tls import client_context
from sunward_edge.uplink.outbox import Outbox
from sunward_edge.uplink.sender import Sender

log = logging.getLogger(__name__)

_SHORTEST_PAUSE_S = 0.2
_MOST_QUEUED = 64  # in the client's memory, on a link that has stalled


class Uplink:
    def __init__(self, site: SiteSettings, settings: Mqtt, outbox: Outbox, speed: float) -> None:
        self._site = site
        self._settings = settings
        self._outbox = outbox
        self._pause_s = max(_SHORTEST_PAUSE_S, settings.send_s / speed)
        self.sender = Sender(outbox, settings.max_message_bytes, settings.ack_timeout_s)
        self._signals: queue.SimpleQueue[wire.Ack | str] = queue.SimpleQueue()
        self._drain_until_s: float | None = None
        self._warning = ""
        self._thread = threading.Thread(target=self._run, name="uplink", daemon=True)
        self._client = Client(CallbackAPIVersion.VERSION2, client_id=f"sunward-{site.site.id}")

    def start(self) -> None:
        client, settings = self._client, self._settings
        client.username_pw_set(
            settings.username or self._site.site.id, settings.password.get_secret_value()
        )
        if settings.tls:
            client.tls_set_context(client_context(settings.authority))
        client.will_set(self._topic("status"), self._status(online=False), qos=1, retain=True)
        client.reconnect_delay_set(1, max(1, min(30, round(self._pause_s * 3))))
        client.max_queued_messages_set(_MOST_QUEUED)
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_subscribe = lambda *_: self._signals.put("connected")
        client.on_message = self._on_message
        client.connect_async(settings.host, settings.port, keepalive=30)
        client.loop_start()
        self._thread.start()

    def stop(self, drain_s: float) -> None:
        """Give what is waiting up to `drain_s` to get through; the rest stays in the outbox."""
        self._drain_until_s = time.monotonic() + drain_s
        self._signals.put("stop")
        self._thread.join()
        if self._client.is_connected():
            self._publish("status", self._status(online=False))
            time.sleep(0.1)  # some brokers drop a message whose sender leaves at once
        self._client.disconnect()
        self._client.loop_stop()

    def _run(self) -> None:
        next_send_s, announced = 0.0, True
        while not self._is_finished():
            try:
                signal = self._signals.get(timeout=max(0.0, next_send_s - time.monotonic()))
            except queue.Empty:
                signal = "time"
            if isinstance(signal, wire.Ack):
                self.sender.acked(signal)
                if not self.sender.has_backlog and self._drain_until_s is None:
                    continue
            elif signal == "connected":
                self.sender.reconnected()
                announced = False
            if self._client.is_connected():
                # After a stalled link the client's queue may be full, and no ack covers a status.
                announced = announced or self._publish("status", self._status(online=True))
                for message in self.sender.due(time.monotonic()):
                    self._publish(*message)
            pause_s = self._pause_s if self._drain_until_s is None else _SHORTEST_PAUSE_S
            next_send_s = time.monotonic() + pause_s

    def _is_finished(self) -> bool:
        return self._drain_until_s is not None and (
            time.monotonic() >= self._drain_until_s
            or not self._client.is_connected()
            or self._outbox.is_empty()
        )

    def _on_connect(
        self, client: Client, _: object, __: ConnectFlags, reason: ReasonCode, ___: object
    ) -> None:
        if reason.is_failure:
            self._warn_once(f"refused the agent ({reason}); check mqtt.username and mqtt.password")
            return
        self._warning = ""
        log.info("connected to the broker")
        client.subscribe(self._topic("ack"), qos=1)

    def _on_connect_fail(self, *_: object) -> None:
        error = sys.exception()  # paho calls this while it handles the error, and passes none
        if isinstance(error, ssl.SSLCertVerificationError):
            advice = "check mqtt.host, mqtt.authority and the clock"
            self._warn_once(f"is not trusted ({error.verify_message}); {advice}")
        else:
            self._warn_once("cannot be reached")

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        try:
            self._signals.put(wire.decode(bytes(message.payload), wire.Ack))
        except wire.WireError as error:
            log.warning("ignored a message from the cloud: %s", error)

    def _warn_once(self, what: str) -> None:
        if what != self._warning:
            self._warning = what
            where = f"{self._settings.host}:{self._settings.port}"
            log.warning("the broker at %s %s. Rows wait in the outbox.", where, what)

    def _publish(self, channel: wire.Channel, payload: bytes) -> bool:
        """Publish the payload. Return False if the client had no room for it."""
        sent = self._client.publish(self._topic(channel), payload, 1, retain=channel == "status")
        return sent.rc != MQTTErrorCode.MQTT_ERR_QUEUE_SIZE

    def _topic(self, channel: wire.Channel) -> str:
        return wire.topic(self._site.site.id, channel)

    def _status(self, *, online: bool) -> bytes:
        return wire.encode(wire.Status(online, self._site.info()))
