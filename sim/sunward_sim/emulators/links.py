"""Cables to an emulated device: a pty, a serial-to-TCP bridge, or a plain call."""

import contextlib
import os
import selectors
import socket
import threading
import tty
from collections.abc import Callable, Iterator
from typing import Protocol


class Emulator(Protocol):
    def feed(self, data: bytes) -> bytes:
        """Take bytes from the line, and give those that the device sends in return."""


class MemoryLink:
    """A transport with no waiting, for running days in moments."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator
        self._reply = b""

    def send(self, data: bytes) -> None:
        self._reply = self._emulator.feed(data)

    def receive(self, timeout_s: float) -> bytes:
        reply, self._reply = self._reply, b""
        return reply

    def close(self) -> None:
        self._reply = b""


@contextlib.contextmanager
def serve_pty(emulator: Emulator) -> Iterator[str]:
    """Yields the path of a serial port with the device on its far end."""
    far, near = os.openpty()
    tty.setraw(near)
    os.set_blocking(far, False)

    def relay() -> None:
        with contextlib.suppress(BlockingIOError):  # a full buffer loses bytes, as on a real line
            os.write(far, emulator.feed(os.read(far, 4096)))

    try:
        with _serving() as selector:
            selector.register(far, selectors.EVENT_READ, relay)
            yield os.ttyname(near)
    finally:
        os.close(far)
        os.close(near)


@contextlib.contextmanager
def serve_tcp(emulator: Emulator) -> Iterator[str]:
    """Yields the address of a bridge on loopback, as tcp://host:port."""
    with contextlib.ExitStack() as sockets, _serving() as selector:
        server = sockets.enter_context(socket.create_server(("127.0.0.1", 0)))

        def relay(client: socket.socket) -> None:
            with contextlib.suppress(OSError):
                if data := client.recv(4096):
                    client.sendall(emulator.feed(data))
                    return
            selector.unregister(client)
            client.close()

        def accept() -> None:
            client = sockets.enter_context(server.accept()[0])
            selector.register(client, selectors.EVENT_READ, lambda: relay(client))

        selector.register(server, selectors.EVENT_READ, accept)
        yield f"tcp://127.0.0.1:{server.getsockname()[1]}"


@contextlib.contextmanager
def _serving() -> Iterator[selectors.BaseSelector]:
    """A selector whose handlers run on a thread of its own."""
    stop = threading.Event()

    def loop() -> None:
        while not stop.is_set():
            for key, _ in selector.select(0.05):
                handler: Callable[[], None] = key.data
                handler()

    with selectors.DefaultSelector() as selector:
        thread = threading.Thread(target=loop, name="emulator", daemon=True)
        thread.start()
        try:
            yield selector
        finally:
            stop.set()
            thread.join()
