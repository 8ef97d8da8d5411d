"""This module switches a smart plug through the owner's MQTT broker."""

import threading
from collections.abc import Callable, Collection, Sequence

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from sunward_core.i18n import tr
from sunward_core.settings.home_assistant import Broker
from sunward_edge.devices.base import DeviceError
from sunward_edge.relays.firmwares import Dialect, Message

_KEEPALIVE_S = 30


class Plug:
    """It keeps a connection only while it holds the plug off. The last will of that connection is
    "on", so the broker switches the plug back if the agent dies.

    Commands are neither queued nor retained: an old "off" must never arrive later.
    """

    def __init__(self, dialect: Dialect, broker: Broker, client_id: str, timeout_s: float) -> None:
        self._dialect = dialect
        self._broker = broker
        self._client_id = client_id
        self._timeout_s = timeout_s
        self._client: Client | None = None
        self._changed = threading.Condition()
        self._connack: ReasonCode | None = None
        self._state: bool | None = None

    def set(self, connected: bool) -> None:
        dialect = self._dialect
        command = dialect.on if connected else dialect.off
        # Asking Tasmota for its state can cancel the timer that would switch it on again.
        messages = [command] if dialect.always_answers else [command, dialect.ask]
        try:
            self._exchange(messages, {connected}, will=None if connected else dialect.on)
        finally:
            if connected:
                self.close()

    def check(self) -> None:
        """Either state will do: the owner may switch it by hand."""
        try:
            self._exchange([self._dialect.ask], {True, False}, will=None)
        finally:
            self.close()

    def close(self) -> None:
        client, self._client = self._client, None
        if client:
            client.disconnect()
            client.loop_stop()

    def _exchange(
        self, messages: Sequence[Message], expected: Collection[bool], will: Message | None
    ) -> None:
        client = self._client
        if not (client and client.is_connected()):
            client = self._connect(will)
        self._state = None
        for message in messages:
            client.publish(*message)
        if self._wait_for(lambda: self._state in expected):
            return
        if self._state is not None:
            raise DeviceError(tr("the plug stays on") if self._state else tr("the plug stays off"))
        raise DeviceError(
            tr(
                "no answer on {topic}. Check the plug's power, its network and its topic",
                topic=self._dialect.state_topics[0],
            )
        )

    def _connect(self, will: Message | None) -> Client:
        self.close()
        broker, self._connack = self._broker, None
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        client.username_pw_set(*broker.login)
        if will:
            client.will_set(*will, qos=1)
        client.on_connect = lambda _client, _data, _flags, reason, _more: self._on_connack(reason)
        client.on_message = lambda _client, _data, message: self._on_message(message)
        try:
            client.connect(broker.host, broker.port, _KEEPALIVE_S)
        except OSError as error:
            raise DeviceError(
                tr(
                    "the broker at {address} cannot be reached: {error}",
                    address=broker.address,
                    error=error.strerror or error,
                )
            ) from error
        client.loop_start()
        self._client = client
        self._wait_for(lambda: self._connack is not None)
        if (connack := self._connack) is None or connack.is_failure:
            self.close()
            if connack is None:
                raise DeviceError(
                    tr("the broker at {address} does not answer", address=broker.address)
                )
            raise DeviceError(
                tr(
                    "the broker at {address} refuses the agent. Check its username and password",
                    address=broker.address,
                )
            )
        client.subscribe([(topic, 0) for topic in self._dialect.state_topics])
        return client

    def _wait_for(self, condition: Callable[[], bool]) -> bool:
        with self._changed:
            return self._changed.wait_for(condition, self._timeout_s)

    def _on_connack(self, reason: ReasonCode) -> None:
        with self._changed:
            self._connack = reason
            self._changed.notify()

    def _on_message(self, message: MQTTMessage) -> None:
        # What the broker has retained may come from a plug that is long gone.
        state = None if message.retain else self._dialect.state(bytes(message.payload))
        if state is not None:
            with self._changed:
                self._state = state
                self._changed.notify()
