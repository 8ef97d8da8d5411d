"""The server speaks HTTP on one thread, and bounds all that a client can make the agent hold.

uvicorn waits for ever for a first request and accepts without limit, so idle clients could take
the descriptors that the agent needs for its ports and files. h11 does the parsing.
"""

import asyncio
import logging
import socket
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

import h11

from sunward_core.i18n import speaking, tr
from sunward_edge.panel.messages import RefusalError, Reply, Request

log = logging.getLogger(__name__)

Handler = Callable[[Request], Reply]

_PIECE_BYTES = 32 * 1024
_LINGER_S = 1.0
_ACCEPT_RETRY_S = 0.2


@dataclass(frozen=True)
class Limits:
    connections: int = 32
    patience_s: float = 10.0  # for a whole request, and for each piece of a reply
    head_bytes: int = 16 * 1024
    body_bytes: int = 1024
    rest_s: float = 0.02  # after each reply, so that a client in a loop leaves the agent its CPU


class Server:
    def __init__(self, handler: Handler, limits: Limits) -> None:
        self._handler, self._limits = handler, limits
        self._peers: dict[asyncio.Task[None], str] = {}  # oldest first

    async def serve(self, listener: socket.socket) -> None:
        """Accept clients until the task is cancelled."""
        listener.setblocking(False)
        while True:
            try:
                client, address = await asyncio.get_running_loop().sock_accept(listener)
            except OSError:  # the client has gone already, or the system is short of something
                await asyncio.sleep(_ACCEPT_RETRY_S)
                continue
            self._admit(client, address[0])
            if len(self._peers) > self._limits.connections:
                await self._make_room()

    def _admit(self, client: socket.socket, peer: str) -> None:
        def forget(task: asyncio.Task[None]) -> None:
            client.close()
            del self._peers[task]

        task = asyncio.create_task(_Connection(client, peer, self._limits).run(self._handler))
        task.add_done_callback(forget)
        self._peers[task] = peer

    async def _make_room(self) -> None:
        """Drop the oldest connection of whoever has most, so that nobody can keep others out."""
        counts = Counter(self._peers.values())
        task = max(self._peers, key=lambda task: counts[self._peers[task]])
        task.cancel()
        await asyncio.wait([task])


class _Connection:
    def __init__(self, client: socket.socket, peer: str, limits: Limits) -> None:
        self._client, self._peer, self._limits = client, peer, limits
        self._http = h11.Connection(h11.SERVER, max_incomplete_event_size=limits.head_bytes)
        self._loop = asyncio.get_running_loop()
        self._is_head = False

    async def run(self, handler: Handler) -> None:
        with suppress(OSError, h11.LocalProtocolError):  # a timeout is an OSError too
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            try:
                while request := await self._receive():
                    await self._send(_answer(handler, request))
                    if self._http.our_state is not h11.DONE:
                        return
                    self._http.start_next_cycle()
                    await asyncio.sleep(self._limits.rest_s)
            except RefusalError as refusal:
                await self._send(refusal.reply)
                await self._linger()

    async def _receive(self) -> Request | None:
        """Read a request, or give None once the client has closed."""
        self._is_head, body = False, b""
        async with asyncio.timeout(self._limits.patience_s):
            if not isinstance(head := await self._next_event(), h11.Request):
                return None
            self._is_head = head.method == b"HEAD"
            headers = {name.decode(): value.decode("latin-1") for name, value in head.headers}
            self._check_size(int(headers.get("content-length", 0)))
            while isinstance(event := await self._next_event(), h11.Data):
                body += event.data
                self._check_size(len(body))
        path, _, query = head.target.decode("latin-1").partition("?")
        method = "GET" if self._is_head else head.method.decode()
        return Request(method, path, query, headers, body, self._peer)

    async def _next_event(self) -> object:
        try:
            while (event := self._http.next_event()) is h11.NEED_DATA:
                self._http.receive_data(await self._loop.sock_recv(self._client, 4096))
        except h11.RemoteProtocolError as error:  # its text may quote a header, and so the PIN
            raise _parting(error.error_status_hint, "Send a short, plain HTTP request.") from None
        return event

    def _check_size(self, body_bytes: int) -> None:
        if body_bytes > self._limits.body_bytes:
            raise _parting(413, f"The body is over {self._limits.body_bytes} bytes. Send less.")

    async def _send(self, reply: Reply) -> None:
        body, headers = reply.body, {"X-Content-Type-Options": "nosniff", **reply.headers}
        if reply.status != HTTPStatus.NOT_MODIFIED:
            size = body.stat().st_size if isinstance(body, Path) else len(body)
            headers["Content-Length"] = str(size)
        reason = HTTPStatus(reply.status).phrase
        await self._write(
            h11.Response(status_code=reply.status, headers=[*headers.items()], reason=reason)
        )
        if not self._is_head:
            await self._send_body(body)
        await self._write(h11.EndOfMessage())

    async def _send_body(self, body: bytes | Path) -> None:
        if isinstance(body, bytes):
            await self._write(h11.Data(body))
            return
        with body.open("rb", buffering=0) as file:
            while piece := file.read(_PIECE_BYTES):
                await self._write(h11.Data(piece))

    async def _write(self, event: h11.Event) -> None:
        if data := self._http.send(event):
            async with asyncio.timeout(self._limits.patience_s):
                await self._loop.sock_sendall(self._client, data)

    async def _linger(self) -> None:
        """Closing on unread bytes would reset the connection, and lose the refusal."""
        self._client.shutdown(socket.SHUT_WR)
        async with asyncio.timeout(_LINGER_S):
            while await self._loop.sock_recv(self._client, _PIECE_BYTES):
                await asyncio.sleep(0)


def _parting(status: int, detail: str) -> RefusalError:
    return RefusalError(status, detail, {"Connection": "close"})


def _answer(handler: Handler, request: Request) -> Reply:
    try:
        return handler(request)
    except RefusalError as refusal:
        return refusal.reply
    except Exception:  # a bug in one view must not end the panel
        log.exception("the panel could not answer a request")
        with speaking(request.language):
            return RefusalError(500, tr("The panel has failed. The agent's log says why.")).reply
