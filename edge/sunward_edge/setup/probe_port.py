"""The port under a probe changes its serial settings, and says why it cannot be used."""

import errno
import os
import termios
from collections.abc import Callable

from sunward_core.errors import InputError
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.modbus.tcp import socket_port
from sunward_edge.devices.transport import Line, Transport, parse_port

Connect = Callable[[str, Line], Transport]

_NO_PERMISSION = (
    "you have no permission to use it. Run `sudo usermod -aG dialout $USER`, and log in again"
)
_IN_USE = (
    "another program is using it, most likely the agent. Stop that first: "
    "`sudo systemctl stop sunward`, or Ctrl-C where `sunward edge run` is running"
)
_CAUSES = {
    errno.ENOENT: "no such port. Plug the adapter in; `sunward edge probe` lists the ports",
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.EAGAIN: _IN_USE,
    errno.EBUSY: _IN_USE,
    errno.ECONNREFUSED: "the connection is refused. Check the port number, and that the device "
    "runs a TCP server. Many take one client only, so stop the agent if it is running",
}


class LineRefusedError(InputError):
    """The adapter cannot take these serial settings."""


class ProbePort:
    """This transport raises InputError if it cannot send, so that no recogniser ignores that."""

    def __init__(self, port: str, connect: Connect) -> None:
        self.port = port
        self.over_tcp = socket_port(port) is not None
        try:
            self.is_local = parse_port(socket_port(port) or port) is None
        except ValueError as error:
            raise InputError(f'{error}, or "modbus-tcp://192.168.1.60".') from None
        if self.is_local and (os.path.isfile(port) or os.path.isdir(port)):  # noqa: PTH112, PTH113
            raise InputError(f"{port}: not a port. `sunward edge probe` lists the ports.")
        self.hung_up = False
        self._connect = connect
        self._line: Line | None = None
        self._transport: Transport

    def use(self, line: Line) -> None:
        """Change the serial settings. A bridge has its own, and keeps its one connection."""
        if self._line is None or (self.is_local and line != self._line):
            self.close()
            self._transport = self._connect(socket_port(self.port) or self.port, line)
            self._line = line

    def send(self, data: bytes) -> None:
        try:
            self._transport.send(data)
        except (DeviceError, ValueError) as error:
            self._check_line(error)
            cause = _CAUSES.get(getattr(error.__cause__, "errno", 0))
            raise InputError(f"{self.port}: {cause}." if cause else f"{error}.") from None

    def receive(self, timeout_s: float) -> bytes:
        """Some servers hang up on a request that is not theirs. The next send tries again."""
        try:
            return self._transport.receive(timeout_s)
        except DeviceError as error:
            self._check_line(error)
            self.hung_up = True
            return b""

    def close(self) -> None:
        if self._line is not None:
            self._transport.close()

    def _check_line(self, error: Exception) -> None:
        cause = error.__cause__
        is_invalid = isinstance(cause, termios.error) and cause.args[0] == errno.EINVAL
        if is_invalid or isinstance(error, ValueError):  # the latter is pyserial's, for a baud rate
            raise LineRefusedError(
                f"{self.port}: it cannot be set to {self._line}. Check --baud and --parity."
            ) from None
