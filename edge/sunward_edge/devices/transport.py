"""A transport carries bytes over a serial port, a USB HID port, or a serial-to-TCP bridge."""

import contextlib
import errno
import os
import re
import socket
import termios
import time
from collections.abc import Callable, Iterator
from os.path import realpath
from pathlib import Path
from typing import Literal, Protocol

import serial
from pydantic import Field

from sunward_core.i18n import mark, tr
from sunward_core.settings.section import Section
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.hid import HidPipe, is_hid

_BRIDGE = re.compile(r"tcp://(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})/?", re.ASCII)
_IO_TIMEOUT_S = 3.0
_CHUNK_BYTES = 4096
# A hung bridge or adapter reports no error, so lasting silence is a reason to reopen as well.
_UNANSWERED_SENDS = 10
_SYSFS_CLASSES = Path("/sys/class")
_USB_INTERFACE = re.compile(r"\d+-[\d.]+:\d+\.\d+")
_NODES_OF_INTERFACE = ("ttyUSB*", "tty/ttyACM*", "*/hidraw/hidraw*")

_ADVICE = {
    errno.ENOENT: mark("Check that the adapter is plugged in, and the port's name"),
    errno.EACCES: mark("Add the agent's user to the dialout group"),
    errno.EAGAIN: mark("Another program holds the port; stop it"),
    errno.EBUSY: mark("Another program holds the port; stop it"),
    errno.ECONNREFUSED: mark("Check the bridge's port, and that it runs as a TCP server"),
}


class Transport(Protocol):
    """Use it from one thread. `send` and `receive` raise DeviceError when the link fails."""

    def send(self, data: bytes) -> None:
        """Drop stale input, then send."""

    def receive(self, timeout_s: float) -> bytes:
        """Return whatever has arrived; empty only if nothing did within the timeout."""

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
        """Return the silence between Modbus RTU frames: 3.5 characters, and at least 1.75 ms."""
        character_bits = 9 + (self.parity != "N") + self.stop_bits
        return max(3.5 * character_bits / self.baud, 0.00175)


def open_transport(port: str, line: Line) -> Transport:
    """Return a transport for `port`. It connects on first use, and again after any failure."""
    if bridge := parse_port(port):
        return _Reopening(port, line, lambda: _Bridge(bridge))
    local = _LocalPort(Path(port), line)
    return _Reopening(port, line, local.open, local.has_moved)


def parse_port(port: str) -> tuple[str, int] | None:
    """Return a bridge's host and TCP port, or None for a local port.

    ValueError if it is neither.
    """
    if port.startswith("/") and port.isprintable():
        return None
    match = _BRIDGE.fullmatch(port)
    if not match or not 0 < int(match[3]) < 65536:
        raise ValueError(
            f"{port!r} is not a port. Give a serial port's full path, such as "
            '"/dev/ttyUSB0", or a bridge, such as "tcp://192.168.1.50:8899"'
        )
    return match[1] or match[2], int(match[3])


class _Pipe(Protocol):
    """A pipe is an open connection. It raises OSError once it is broken."""

    def drop_input(self) -> None: ...

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes: ...

    def close(self) -> None: ...


class _Reopening:
    def __init__(
        self,
        port: str,
        line: Line,
        connect: Callable[[], _Pipe],
        has_moved: Callable[[], bool] = lambda: False,
    ) -> None:
        self._port = port
        self._line = line
        self._connect = connect
        self._has_moved = has_moved
        self._handle: _Pipe | None = None
        self._quiet_at_s = 0.0
        self._unanswered = 0

    def send(self, data: bytes) -> None:
        if (wait_s := self._quiet_at_s - time.monotonic()) > 0:
            time.sleep(wait_s)
        if self._unanswered >= _UNANSWERED_SENDS or self._has_moved():
            self.close()
        if self._handle is not None:
            # A link that died while idle is replaced at once: nothing has been sent on it yet.
            with contextlib.suppress(DeviceError), self._opened() as handle:
                handle.drop_input()
        with self._opened() as handle:
            handle.write(data)
        self._unanswered += 1

    def receive(self, timeout_s: float) -> bytes:
        with self._opened() as handle:
            data = handle.read(timeout_s)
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
    def _opened(self) -> Iterator[_Pipe]:
        try:
            if self._handle is None:
                self._handle = self._connect()
            yield self._handle
        except (OSError, termios.error, UnicodeError) as error:
            self.close()
            raise DeviceError(_explain(self._port, error)) from error


class _LocalPort:
    """It finds the device behind a name, which replugging may change."""

    def __init__(self, name: Path, line: Line) -> None:
        self._name = name
        self._line = line
        self._node = ""
        self._usb_interface: Path | None = None

    def open(self) -> _Pipe:
        node = self._find_node()
        pipe = HidPipe(node) if is_hid(node) else _SerialPipe(node, self._line)
        self._node, self._usb_interface = node, _usb_interface_of(Path(node).name)
        return pipe

    def has_moved(self) -> bool:
        return self._find_node() != self._node

    def _find_node(self) -> str:
        named = realpath(self._name)
        if self._usb_interface and not os.access(named, os.F_OK):
            # A number that is still held open is not given out again: ttyUSB0 returns as ttyUSB1.
            with contextlib.suppress(OSError):
                for pattern in _NODES_OF_INTERFACE:
                    if len(found := list(self._usb_interface.glob(pattern))) == 1:
                        return str(Path(self._node).with_name(found[0].name))
        return named


def _usb_interface_of(node: str) -> Path | None:
    """Return its folder in sysfs, which is named after the USB socket."""
    for kind in ("tty", "hidraw"):
        for folder in (_SYSFS_CLASSES / kind / node).resolve().parents:
            if _USB_INTERFACE.fullmatch(folder.name):
                return folder
    return None


class _SerialPipe:
    def __init__(self, path: str, line: Line) -> None:
        self._serial = serial.Serial(
            path,
            line.baud,
            parity=line.parity,
            stopbits=line.stop_bits,
            write_timeout=_IO_TIMEOUT_S,
            exclusive=True,
        )

    def drop_input(self) -> None:
        self._serial.reset_input_buffer()

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self, timeout_s: float) -> bytes:
        if self._serial.timeout != timeout_s:  # setting it reconfigures the port
            self._serial.timeout = timeout_s
        first = self._serial.read(1)
        return first + self._serial.read(self._serial.in_waiting) if first else b""

    def close(self) -> None:
        self._serial.close()


class _Bridge:
    def __init__(self, address: tuple[str, int]) -> None:
        self._socket = socket.create_connection(address, _IO_TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def drop_input(self) -> None:
        for _ in range(64):  # bounded, as a peer may never stop talking
            if not self.read(0):
                return

    def write(self, data: bytes) -> None:
        self._socket.settimeout(_IO_TIMEOUT_S)
        self._socket.sendall(data)

    def read(self, timeout_s: float) -> bytes:
        self._socket.settimeout(timeout_s)
        try:
            data = self._socket.recv(_CHUNK_BYTES)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionError(tr("the bridge closed the connection"))
        return data

    def close(self) -> None:
        self._socket.close()


def _explain(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in _ADVICE:
        cause, advice = os.strerror(code), tr(_ADVICE[code])
        return tr("{port}: {error}. {advice}", port=port, error=cause, advice=advice)
    return tr(
        "{port}: {error}. Check the port and its cable or network",
        port=port,
        error=getattr(error, "strerror", None) or error,
    )
