"""Byte pipes to devices: a serial port, or a serial-to-TCP bridge."""

import contextlib
import errno
import os
import re
import socket
import termios
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, Literal, Protocol, TypeVar

import serial
from pydantic import Field

from sunward_core.settings.section import Section
from sunward_edge.devices.base import DeviceError

_BRIDGE = re.compile(r"tcp://(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})/?", re.ASCII)
_IO_TIMEOUT_S = 3.0
_CHUNK_BYTES = 4096
# A hung bridge or adapter reports no error, so lasting silence is a reason to reopen as well.
_UNANSWERED_SENDS = 10

_CURES = {
    errno.ENOENT: "Check that the adapter is plugged in, and the port's name",
    errno.EACCES: "Add the agent's user to the dialout group",
    errno.EAGAIN: "Another program holds the port; stop it",
    errno.EBUSY: "Another program holds the port; stop it",
    errno.ECONNREFUSED: "Check the bridge's port, and that it runs as a TCP server",
}


class Transport(Protocol):
    """Used from one thread. `send` and `receive` raise DeviceError when the link fails."""

    def send(self, data: bytes) -> None:
        """Drop stale input, then send."""

    def receive(self, timeout_s: float) -> bytes:
        """Whatever has arrived; empty only if nothing did within the timeout."""

    def close(self) -> None: ...


class Line(Section):
    """Serial settings. A character always has 8 data bits."""

    baud: int = Field(ge=300, le=1_000_000)
    """Such as 9600."""
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1

    def __str__(self) -> str:
        return f"{self.baud} 8{self.parity}{self.stop_bits}"

    @property
    def gap_s(self) -> float:
        """The silence that separates Modbus RTU frames: 3.5 characters, and at least 1.75 ms."""
        character_bits = 9 + (self.parity != "N") + self.stop_bits
        return max(3.5 * character_bits / self.baud, 0.00175)


def open_transport(port: str, line: Line) -> Transport:
    """A transport for `port`. It connects on first use, and again after any failure."""
    bridge = parse_port(port)
    return _Bridge(port, line, bridge) if bridge else _SerialPort(port, line)


def parse_port(port: str) -> tuple[str, int] | None:
    """A bridge's host and TCP port, or None for a serial port. ValueError if it is neither."""
    if port.startswith("/") and port.isprintable():
        return None
    match = _BRIDGE.fullmatch(port)
    if not match or not 0 < int(match[3]) < 65536:
        raise ValueError(
            f"{port!r} is not a port. Give a serial port's full path, such as "
            '"/dev/ttyUSB0", or a bridge, such as "tcp://192.168.1.50:8899"'
        )
    return match[1] or match[2], int(match[3])


_Handle = TypeVar("_Handle", serial.Serial, socket.socket)


class _Reopening(ABC, Generic[_Handle]):
    def __init__(self, port: str, line: Line) -> None:
        self._port = port
        self._line = line
        self._handle: _Handle | None = None
        self._quiet_at_s = 0.0
        self._unanswered = 0

    def send(self, data: bytes) -> None:
        if (wait_s := self._quiet_at_s - time.monotonic()) > 0:
            time.sleep(wait_s)
        if self._handle is not None:
            # A link that died while idle is replaced at once: nothing has been sent on it yet.
            with contextlib.suppress(DeviceError), self._opened() as handle:
                self._drop_input(handle)
        if self._unanswered >= _UNANSWERED_SENDS:
            self.close()
        with self._opened() as handle:
            self._write(handle, data)
        self._unanswered += 1

    def receive(self, timeout_s: float) -> bytes:
        with self._opened() as handle:
            data = self._read(handle, timeout_s)
        if data:
            self._unanswered = 0
            self._quiet_at_s = time.monotonic() + self._line.gap_s
        return data

    def close(self) -> None:
        handle, self._handle, self._unanswered = self._handle, None, 0
        if handle is not None:
            with contextlib.suppress(OSError):
                handle.close()

    @contextlib.contextmanager
    def _opened(self) -> Iterator[_Handle]:
        try:
            if self._handle is None:
                self._handle = self._open()
            yield self._handle
        except (OSError, termios.error, UnicodeError) as error:
            self.close()
            raise DeviceError(f"{self._port}: {_explain(error)}") from error

    @abstractmethod
    def _open(self) -> _Handle: ...

    @abstractmethod
    def _drop_input(self, handle: _Handle) -> None: ...

    @abstractmethod
    def _write(self, handle: _Handle, data: bytes) -> None: ...

    @abstractmethod
    def _read(self, handle: _Handle, timeout_s: float) -> bytes: ...


class _SerialPort(_Reopening[serial.Serial]):
    def _open(self) -> serial.Serial:
        return serial.Serial(
            self._port,
            self._line.baud,
            parity=self._line.parity,
            stopbits=self._line.stop_bits,
            write_timeout=_IO_TIMEOUT_S,
            exclusive=True,
        )

    def _drop_input(self, handle: serial.Serial) -> None:
        handle.reset_input_buffer()

    def _write(self, handle: serial.Serial, data: bytes) -> None:
        handle.write(data)

    def _read(self, handle: serial.Serial, timeout_s: float) -> bytes:
        if handle.timeout != timeout_s:  # setting it reconfigures the port
            handle.timeout = timeout_s
        first = handle.read(1)
        return first + handle.read(handle.in_waiting) if first else b""


class _Bridge(_Reopening[socket.socket]):
    def __init__(self, port: str, line: Line, address: tuple[str, int]) -> None:
        super().__init__(port, line)
        self._address = address

    def _open(self) -> socket.socket:
        handle = socket.create_connection(self._address, _IO_TIMEOUT_S)
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return handle

    def _drop_input(self, handle: socket.socket) -> None:
        for _ in range(64):  # bounded, as a peer may never stop talking
            if not self._read(handle, 0):
                return

    def _write(self, handle: socket.socket, data: bytes) -> None:
        handle.settimeout(_IO_TIMEOUT_S)
        handle.sendall(data)

    def _read(self, handle: socket.socket, timeout_s: float) -> bytes:
        handle.settimeout(timeout_s)
        try:
            data = handle.recv(_CHUNK_BYTES)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionError("the bridge closed the connection")
        return data


def _explain(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in _CURES:
        return f"{os.strerror(code)}. {_CURES[code]}"
    return f"{getattr(error, 'strerror', None) or error}. Check the port and its cable or network"
