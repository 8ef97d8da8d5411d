"""Slow, idle and oversized clients."""

import asyncio
import socket
import threading
import tracemalloc
from contextlib import ExitStack, contextmanager, suppress

import pytest

from sunward_edge.panel.messages import Reply
from sunward_edge.panel.server import Limits, Server

GET = b"GET / HTTP/1.1\r\nHost: x\r\n\r\n"
PUT = b"PUT / HTTP/1.1\r\nHost: x\r\n"


@contextmanager
def serving(handler=lambda _: Reply(200, {}, b"fine"), **limits):
    """Yields a function that opens a connection."""
    with socket.create_server(("127.0.0.1", 0)) as listener, ExitStack() as clients:
        loop, stop = asyncio.new_event_loop(), asyncio.Event()

        async def serve():
            server = Server(handler, Limits(**{"patience_s": 600} | limits))
            task = asyncio.create_task(server.serve(listener))
            await stop.wait()
            task.cancel()

        def run():
            with asyncio.Runner(loop_factory=lambda: loop) as runner:
                runner.run(serve())

        def connect(sending=b"", source="127.0.0.1"):
            client = socket.create_connection(listener.getsockname(), 30, (source, 0))
            client.sendall(sending)
            return clients.enter_context(client)

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield connect
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()


def is_served(client):
    client.sendall(GET)
    reply = b""
    while not reply.endswith(b"fine") and (piece := client.recv(999)):
        reply += piece
    return reply.startswith(b"HTTP/1.1 200")


def is_dropped(client):
    with suppress(ConnectionError):
        return client.recv(1) == b""
    return True


def test_idle_clients_make_way_and_one_computer_cannot_crowd_out_another():
    with serving(connections=4) as connect:
        screen = connect(source="127.0.0.2")
        idle = [connect(GET[:9]) for _ in range(40)]
        assert is_served(connect())
        assert all(map(is_dropped, idle[:-2]))
        assert is_served(screen)


@pytest.mark.parametrize("sent", [b"", GET[:9], PUT + b"Content-Length: 9\r\n\r\n{"])
def test_a_request_that_never_ends_is_dropped(sent):
    with serving(patience_s=0.05) as connect:
        assert is_dropped(connect(sent))


def test_trickling_bytes_gains_no_time():
    with serving(patience_s=0.1) as connect:
        client = connect(PUT + b"X: ")
        client.settimeout(0.02)
        for _ in range(1000):
            with suppress(TimeoutError):
                if is_dropped(client):
                    return
            with suppress(ConnectionError):
                client.send(b"x")
        pytest.fail("the connection is still open")


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (PUT + b"Content-Length: 9000000000\r\n\r\n", b"413"),
        (PUT + b"Content-Length: 500000\r\n\r\n" + b"x" * 500_000, b"413"),
        (PUT + b"Transfer-Encoding: chunked\r\n\r\n" + b"4\r\nxxxx\r\n" * 300, b"413"),
        (PUT + b"X: y\r\n" * 9000, b"431"),
        (PUT + b"Content-Length: -1\r\n\r\n", b"400"),
        (b"\x16\x03\x01 as from https://\r\n\r\n", b"400"),
    ],
    ids=["promised", "sent", "chunked", "headers", "negative", "not HTTP"],
)
def test_what_is_too_large_or_not_http_is_refused(sent, status):
    with serving() as connect:
        assert connect(sent).recv(12) == b"HTTP/1.1 " + status
        assert is_served(connect())


def test_clients_that_do_not_read_a_large_file_hold_only_a_piece_of_it_each(tmp_path):
    large = tmp_path / "large"
    large.write_bytes(bytes(30_000_000))
    with serving(
        lambda request: Reply(200, {}, b"fine" if request.path == "/" else large)
    ) as connect:
        tracemalloc.start()
        try:
            stuck = [connect(GET.replace(b"/", b"/large", 1)) for _ in range(8)]
            assert all(client.recv(1) for client in stuck)
            assert is_served(connect())
            assert tracemalloc.get_traced_memory()[1] < 2_000_000
        finally:
            tracemalloc.stop()


def test_a_bug_in_a_view_is_one_failed_request():
    with serving(
        lambda request: Reply(200, {}, b"fine") if request.path == "/" else 1 / 0
    ) as connect:
        assert connect(GET.replace(b"/", b"/bug", 1)).recv(12) == b"HTTP/1.1 500"
        assert is_served(connect())
