"""The embedded broker runs on a thread of its own."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Mapping
from concurrent.futures import Future

from sunward_cloud.broker.access import Access
from sunward_cloud.broker.guarded import GuardedBroker

_RECHECK_S = 1


class EmbeddedBroker:
    def __init__(
        self, listeners: Mapping[socket.socket, ssl.SSLContext | None], access: Access
    ) -> None:
        self._listeners = listeners
        self._access = access
        self._started: Future[None] = Future()
        self._stopping: Future[None] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve()), name="broker", daemon=True
        )

    def start(self) -> None:
        self._thread.start()
        self._started.result()

    def stop(self) -> None:
        self._stopping.set_result(None)
        self._thread.join()

    async def _serve(self) -> None:
        try:
            broker = GuardedBroker(self._access)
            await broker.start()
            servers = [
                await asyncio.start_server(broker.serve, sock=listener, ssl=context)
                for listener, context in self._listeners.items()
            ]
        except Exception as error:  # noqa: BLE001 - raised again by start()
            self._started.set_exception(error)
            return
        self._started.set_result(None)
        stopping = asyncio.wrap_future(self._stopping)
        while not (await asyncio.wait([stopping], timeout=_RECHECK_S))[0]:
            await broker.end_revoked()
        for server in servers:
            server.close()
        await broker.shutdown()
