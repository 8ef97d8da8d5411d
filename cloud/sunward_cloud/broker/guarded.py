"""This replaces the way in which amqtt handles a connection.

Left alone, amqtt 0.12 lets a client end another's session before its password is checked, sends
every retained message to each newcomer, publishes a last will to any topic, never ends a silent
connection, and drops what a client published just before it left. Its plugins can fix none of
that, so this file overrides private methods; tests/cloud/broker/ pins each behaviour.
"""

# amqtt ships no py.typed marker.
# mypy: disable-error-code="import-untyped", allow-subclassing-any

import asyncio
import contextlib
import itertools
import logging
import math
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.contexts import Action
from amqtt.errors import AMQTTError, CodecError, MQTTError, NoDataError
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.session import Session

from sunward_cloud.broker.access import Access, may_publish, may_read
from sunward_cloud.log_throttle import LogThrottle
from sunward_cloud.store.series import StoreUnavailableError

log = logging.getLogger(__name__)

_CONNECT_TIMEOUT_S = 10
_MAX_UNSENT_BYTES = 64 * 1024 * 1024  # to one client
_NOT_MQTT = (AMQTTError, CodecError, MQTTError, NoDataError, OSError, ValueError)


class _Reader(StreamReaderAdapter):
    async def read(self, n: int = -1) -> Any:
        try:
            return await super().read(n)
        except (asyncio.IncompleteReadError, OSError):
            await asyncio.sleep(0)  # packets already read are handled in tasks, which EOF cancels
            raise NoDataError from None


class _Writer(StreamWriterAdapter):
    """Never waits, so that a client that does not read holds up nobody."""

    def __init__(self, writer: asyncio.StreamWriter) -> None:
        super().__init__(writer)
        self.transport = writer.transport

    def write(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(data)

    async def drain(self) -> None:
        """The transport buffers; `_Handler.mqtt_publish` bounds how much."""

    async def close(self) -> None:
        self.transport.close()


class _Handler(BrokerProtocolHandler):
    def handle_read_timeout(self) -> None:
        self.writer.transport.abort()

    async def wait_disconnect(self) -> Any:
        packet = await super().wait_disconnect()
        await self.session.delivered_message_queue.join()
        return packet

    async def mqtt_publish(self, topic: str, data: bytes, qos: int | None, retain: bool) -> None:
        if self.writer.transport.get_write_buffer_size() < _MAX_UNSENT_BYTES:
            await super().mqtt_publish(topic, data, 0, retain)


class GuardedBroker(Broker):
    """Serves the streams given to `serve`. No session outlives its connection.

    It delivers at QoS 0. amqtt never sends a message twice, so its QoS 1 adds only timeouts;
    what makes delivery sure is the cloud's own ack.
    """

    def __init__(self, access: Access) -> None:
        super().__init__({"listeners": {"default": {"type": "external"}}, "plugins": {}})
        self._access = access
        self._numbers = itertools.count()
        self._connections: dict[asyncio.Task[Any], asyncio.WriteTransport] = {}
        self._by_name: dict[tuple[str, str], asyncio.Task[Any]] = {}
        self._admitted: dict[asyncio.Task[Any], tuple[str, str]] = {}  # user and credential
        self._throttle = LogThrottle(log)

    def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(self._serve(_Reader(reader), _Writer(writer)))
        self._connections[task] = writer.transport
        task.add_done_callback(self._connections.pop)

    async def shutdown(self) -> None:
        while self._connections:
            await self._end(*self._connections)
        await super().shutdown()

    async def end_revoked(self) -> None:
        """The connections of sites whose password has been replaced or revoked."""
        admitted = dict(self._admitted)
        with contextlib.suppress(StoreUnavailableError):
            users = {user for user, _ in admitted.values()}
            valid = await asyncio.to_thread(self._access.credentials, users)
            for task, (user, credential) in admitted.items():
                if valid.get(user) != credential and task in self._connections:
                    self._connections[task].abort()

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> Any:
        return await super().add_subscription((subscription[0], 0), session)

    async def _serve(self, reader: _Reader, writer: _Writer) -> None:
        try:
            try:
                async with asyncio.timeout(_CONNECT_TIMEOUT_S):
                    handler, session = await _Handler.init_from_connect(
                        reader, writer, self.plugins_manager
                    )
            except _NOT_MQTT:
                return
            session.keep_alive = math.ceil(1.5 * session.keep_alive)  # MQTT-3.1.2-24
            handler.attach(session, reader, writer)
            if await self._admits(session):
                await self._run_session(handler, session)
            else:
                await handler.mqtt_connack_authorize(False)
        except StoreUnavailableError as error:
            self._throttle.warning("Cannot check a site's password: %s", error)
        finally:
            await writer.close()

    async def _admits(self, session: Session) -> bool:
        user, password = session.username or "", session.password or ""
        known = await asyncio.to_thread(self._access.credential, user, password)
        session.password = None
        if not known:
            self._throttle.warning(
                "Refused the MQTT client %r: unknown site or wrong password. "
                "`sunward cloud site add` makes a new one.",
                user[:80],
            )
            return False
        if session.will_flag and not may_publish(user, session.will_topic):
            self._throttle.warning("Refused the MQTT client %r: its will is not its own.", user)
            return False
        task = asyncio.current_task()
        assert task is not None
        self._admitted[task] = user, known
        task.add_done_callback(self._admitted.pop)
        return True

    async def _run_session(self, handler: _Handler, session: Session) -> None:
        # A client replaces only its own earlier connection, whose will must go out first.
        name = session.username, session.client_id
        while name in self._by_name:
            await self._end(self._by_name[name])
        task = asyncio.current_task()
        assert task is not None
        self._by_name[name] = task
        session.client_id, session.clean_session = str(next(self._numbers)), True
        try:
            session.transitions.connect()
            self._sessions[session.client_id] = session, handler
            await handler.mqtt_connack_authorize(True)
            await handler.start()
            await self._client_message_loop(session, handler)
        finally:
            del self._by_name[name]
            await self._cleanup_session(session.client_id)

    async def _end(self, *connections: asyncio.Task[Any]) -> None:
        for task in connections:
            self._connections[task].abort()
        await asyncio.wait(connections)

    async def _handle_message_delivery(self, session: Session, handler: _Handler, got: Any) -> Any:
        try:
            return await super()._handle_message_delivery(session, handler, got)
        finally:
            if got.result() is not None:
                session.delivered_message_queue.task_done()

    async def _topic_filtering(self, session: Session, topic: str, action: Action) -> bool:
        allowed = (may_publish if action == Action.PUBLISH else may_read)(session.username, topic)
        if not allowed:  # MQTT 3.1.1 cannot tell a publisher, so only this log shows it
            self._throttle.warning("Site %r may not use %r.", session.username, topic[:200])
        return allowed
