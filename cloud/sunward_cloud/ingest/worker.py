"""Ingest's MQTT side: one thread talks to the broker, another stores what it receives."""

import logging
import queue
import secrets
import socket
import threading
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from sunward_cloud.ingest.checks import Delivery
from sunward_cloud.ingest.pipeline import Pipeline
from sunward_cloud.settings import Limits
from sunward_cloud.throttle import Throttle
from sunward_core import wire

log = logging.getLogger(__name__)

_BATCH_BYTES = 1024 * 1024
_POLL_S = 0.1


class Account(NamedTuple):
    """Where the broker is, and who the cloud is to it."""

    host: str
    port: int
    username: str
    password: str | None


class IngestWorker:
    def __init__(self, account: Account, pipeline: Pipeline, limits: Limits) -> None:
        self._account = account
        self._broker = f"{account.host}:{account.port}"
        self._pipeline = pipeline
        self._max_bytes = limits.max_message_bytes
        self._queue: queue.Queue[Delivery] = queue.Queue(limits.queue_messages)
        self._subscribed = False
        self._tried = threading.Event()
        self._stopping = threading.Event()
        self._throttle = Throttle(log)
        self._thread = threading.Thread(target=self._run, name="ingest", daemon=True)

        # A clean session: what was sent while we were away comes again from the outboxes.
        client = Client(CallbackAPIVersion.VERSION2, f"sunward-{secrets.token_hex(6)}")
        client.username_pw_set(account.username, account.password)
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

    def start(self, wait_s: float = 10) -> None:
        """Returns when the first attempt to subscribe has ended. If it failed, attempts go on."""
        self._thread.start()
        self._client.connect_async(self._account.host, self._account.port, keepalive=60)
        self._client.loop_start()
        self._tried.wait(wait_s)

    def stop(self) -> None:
        """Finishes the batch in hand. What still waits was not acked, so it comes again."""
        self._stopping.set()
        self._thread.join()
        self._client.disconnect()
        self._client.loop_stop()

    def counters(self) -> dict[str, int]:
        return asdict(self._pipeline.counters) | {
            "messages_waiting": self._queue.qsize(),
            "broker_connected": int(self._subscribed),
        }

    def _run(self) -> None:
        while not self._stopping.is_set():
            for site, ack in self._pipeline.process(self._next_batch()):
                self._client.publish(wire.topic(site, "ack"), wire.encode(ack), qos=1)

    def _next_batch(self) -> list[Delivery]:
        """Whatever came during the last write: no delay when idle, large batches under load."""
        batch: list[Delivery] = []
        size_bytes = 0
        with suppress(queue.Empty):
            while size_bytes < _BATCH_BYTES and len(batch) < self._queue.maxsize:
                batch.append(self._queue.get(block=not batch, timeout=_POLL_S))
                size_bytes += len(batch[-1].payload)
        return batch

    def _on_message(self, client: Client, _: object, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "(not UTF-8)"
        payload = bytes(message.payload)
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
            client.subscribe([(wire.topic("+", channel), 1) for channel in wire.FROM_SITE])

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


def _send_at_once(client: Client, _: object, connection: Any) -> None:
    """Nagle's algorithm would hold each small ack back for up to 40 ms."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
