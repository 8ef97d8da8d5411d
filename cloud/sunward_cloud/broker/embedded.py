"""The broker on a thread of its own."""

import asyncio
import socket
import threading
from concurrent.futures import Future

from sunward_cloud.broker.access import Access
from sunward_cloud.broker.guarded import GuardedBroker


class EmbeddedBroker:
    def __init__(self, listener: socket.socket, access: Access) -> None:
        self._listener = listener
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
            server = await asyncio.start_server(broker.serve, sock=self._listener)
        except Exception as error:  # noqa: BLE001 - raised again by start()
            self._started.set_exception(error)
            return
        self._started.set_result(None)
        await asyncio.wrap_future(self._stopping)
        server.close()
        await broker.shutdown()
