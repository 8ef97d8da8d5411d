"""The worker has two threads: one talks to the MQTT broker, and one stores what arrives."""

import hmac
import logging
import queue
import secrets
import socket
import ssl
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from sunward_cloud.ingest.checks import Delivery
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.ingest.rate_limiter import RateLimiter
from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.settings import Limits
from sunward_core import wire

log = logging.getLogger(__name__)

_BATCH_BYTES = 1024 * 1024
_POLL_S = 0.1
_GATHER_S = 0.1
_FIRST_ATTEMPT_S = 10


class Account(NamedTuple):
    """An account says where the broker is, and how the cloud logs in to it."""

    host: str
    port: int
    username: str
    password: str | None
    tls: ssl.SSLContext | None = None


class IngestWorker:
    def __init__(
        self, account: Account, pipeline: Pipeline, limits: Limits, shared: bool = False
    ) -> None:
        """With `shared`, each message goes to one of the workers that have it set."""
        self._share = f"$share/{_group(account)}/" * shared
        self._rates, self._throttled = RateLimiter(limits), 0
        self._account = account
        self._broker = f"{account.host}:{account.port}"
        self._pipeline = pipeline
        self._max_bytes = limits.max_message_bytes
        self._queue: queue.Queue[Delivery] = queue.Queue(limits.queue_messages)
        self._subscribed = False
        self._tried = threading.Event()
        self._stopping = threading.Event()
        self._throttle = LogThrottle(log)
        self._thread = threading.Thread(target=self._run, name="ingest", daemon=True)

        # A clean session: what was sent while we were away comes again from the outboxes.
        client = Client(CallbackAPIVersion.VERSION2, f"@sunward-{secrets.token_hex(6)}")
        client.username_pw_set(account.username, account.password)
        if account.tls:
            client.tls_set_context(account.tls)
        client.reconnect_delay_set(1, 4)
        client.max_inflight_messages_set(200)
        client.max_queued_messages_set(20_000)  # a dropped ack only costs a repeat
        client.on_socket_open = _send_at_once
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        self._client = client

    def start(self) -> None:
        """Returns when the first attempt to subscribe has ended. If it failed, attempts go on."""
        self._thread.start()
        self._client.connect_async(self._account.host, self._account.port, keepalive=60)
        self._client.loop_start()
        self._tried.wait(_FIRST_ATTEMPT_S)

    def stop(self) -> None:
        """Finishes the batch in hand. What still waits was not acked, so it comes again."""
        self._stopping.set()
        self._thread.join()
        self._client.disconnect()
        self._client.loop_stop()

    def counters(self) -> dict[str, int]:
        return asdict(self._pipeline.counters) | {
            "messages_throttled": self._throttled,
            "messages_waiting": self._queue.qsize(),
            "broker_connected": int(self._subscribed),
        }

    def _run(self) -> None:
        while not self._stopping.is_set():
            for site, ack in self._pipeline.process(self._next_batch()):
                self._client.publish(wire.topic(site, "ack"), wire.encode(ack), qos=1)

    def _next_batch(self) -> list[Delivery]:
        """Take what came during the last write and a moment more, as each write is costly."""
        batch: list[Delivery] = []
        size_bytes, until_s = 0, time.monotonic() + _GATHER_S
        with suppress(queue.Empty):
            while size_bytes < _BATCH_BYTES and len(batch) < self._queue.maxsize:
                batch.append(self._queue.get(timeout=max(until_s - time.monotonic(), 0)))
                size_bytes += len(batch[-1].payload)
        return batch

    def _on_message(self, client: Client, _: object, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "(not UTF-8)"
        payload = bytes(message.payload)
        site, _, channel = topic.removeprefix(f"{wire.ROOT}/").partition("/")
        # A status is never sent again, so a backlog must not use up its allowance.
        sender = topic if channel == "status" else site
        if not self._rates.admits(sender, len(payload), time.monotonic()):
            self._throttled += 1  # not acked, so it comes again
            self._throttle.warning(
                "Site %r is over limits.site_kib_per_s, and must wait", site[:64]
            )
            return
        delivery = Delivery(topic, payload[: self._max_bytes], len(payload), bool(message.retain))
        while not self._stopping.is_set():  # not reading the socket is what slows the broker
            with suppress(queue.Full):
                self._queue.put(delivery, timeout=_POLL_S)
                return

    def _on_connect(
        self, client: Client, _: object, flags: object, code: ReasonCode, properties: object
    ) -> None:
        if code.is_failure:
            self._failed("The broker at %s refuses the cloud. Check the account in [broker].")
        else:
            # A shared subscription gets no retained message, so every worker takes every status.
            shares = {channel: self._share * (channel != "status") for channel in wire.FROM_SITE}
            client.subscribe([(share + wire.topic("+", c), 1) for c, share in shares.items()])

    def _on_subscribe(
        self, client: Client, _: object, mid: int, codes: list[ReasonCode], properties: object
    ) -> None:
        if any(code.is_failure for code in codes):
            self._failed(f"The broker at %s hides topics. Let the cloud read {wire.ROOT}/#.")
        else:
            log.info("Taking telemetry from the broker at %s", self._broker)
            self._subscribed = True
            self._tried.set()

    def _on_connect_fail(self, *_: object) -> None:
        self._failed("Cannot reach the broker at %s; trying until it answers.")

    def _on_disconnect(self, *_: object) -> None:
        if self._subscribed and not self._stopping.is_set():
            self._failed("Lost the broker at %s; reconnecting.")
        self._subscribed = False

    def _failed(self, template: str) -> None:
        self._throttle.warning(template, self._broker)
        self._tried.set()


def _group(account: Account) -> str:
    """Give a name that only the workers know.

    Mosquitto lets any client join any group, and then drops the messages whose turn it is.
    """
    return (
        "sunward-" + hmac.digest((account.password or "").encode(), b"group", "sha256")[:12].hex()
    )


def _send_at_once(client: Client, _: object, connection: Any) -> None:
    """Nagle's algorithm would hold each small ack back for up to 40 ms."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
