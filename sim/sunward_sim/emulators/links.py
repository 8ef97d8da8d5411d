"""Cables to an emulated device: a pty, USB reports, a serial-to-TCP bridge, or a plain call."""

import contextlib
import os
import selectors
import socket
import threading
import tty
from collections.abc import Callable, Iterator
from pathlib import Path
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
    """Yield the path of a serial port with the device on its far end."""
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


class HidChip:
    """The USB chip of a PI30 inverter, which carries its serial line in 8-byte reports."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator

    def take(self, written: bytes) -> list[bytes]:
        """One write to the hidraw node, and the reports that come back."""
        # The kernel keeps a leading zero for itself, and the chip has room for one report.
        text, end, _ = written.removeprefix(b"\0")[:8].partition(b"\r")
        reply = self._emulator.feed(text + end)
        reports, buffer = [], bytes(8)
        for start in range(0, len(reply), 8):
            piece = reply[start : start + 8]
            buffer = piece + buffer[len(piece) :]  # it is not cleared between reports
            reports.append(buffer)
        return reports


@contextlib.contextmanager
def serve_hidraw(emulator: Emulator, node: Path) -> Iterator[None]:
    """Only a kernel can make a hidraw node. This socket keeps reports apart, as one does."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.bind(str(node))
        server.listen()
        try:
            with _accepting(server, HidChip(emulator).take):
                yield
        finally:
            node.unlink()


@contextlib.contextmanager
def serve_tcp(emulator: Emulator) -> Iterator[str]:
    """Yield the address of a bridge on loopback, as tcp://host:port."""
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        _accepting(server, lambda data: [emulator.feed(data)]),
    ):
        yield f"tcp://127.0.0.1:{server.getsockname()[1]}"


@contextlib.contextmanager
def _accepting(server: socket.socket, answer: Callable[[bytes], list[bytes]]) -> Iterator[None]:
    with contextlib.ExitStack() as sockets, _serving() as selector:

        def relay(client: socket.socket) -> None:
            with contextlib.suppress(OSError):
                if data := client.recv(4096):
                    for piece in answer(data):
                        client.sendall(piece)
                    return
            selector.unregister(client)
            client.close()

        def accept() -> None:
            client = sockets.enter_context(server.accept()[0])
            selector.register(client, selectors.EVENT_READ, lambda: relay(client))

        selector.register(server, selectors.EVENT_READ, accept)
        yield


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
