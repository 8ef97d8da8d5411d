"""This module defines a switch, and the two wired kinds: a GPIO pin and a Modbus coil.

Both use the normally closed contact: a relay that pulls in disconnects.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError, RelayBoard

_BUS_WAIT_S = 10.0
_GPIO_LOCK = threading.Lock()  # gpiozero sets itself up on first use, with no lock of its own


class Switch(Protocol):
    """Use it from one thread. Whatever fails raises DeviceError."""

    def set(self, connected: bool) -> None:
        """Switch, and return once that is read back as far as it can be.

        It is harmless to repeat.
        """

    def check(self) -> None:
        """See that a relay which was left connected is still in order."""

    def close(self) -> None: ...


class _Output(Protocol):
    value: bool
    close: Callable[[], None]


class Pin:
    def __init__(self, gpio: int, *, active_low: bool) -> None:
        self._gpio = gpio
        self._active_low = active_low
        self._output: _Output | None = None

    def set(self, connected: bool) -> None:
        try:
            self._output = self._output or self._claim()
            self._output.value = not connected
        except Exception as error:  # each of gpiozero's back ends has errors of its own
            raise DeviceError(
                tr(
                    "GPIO {pin}: {error}. Check that lgpio is installed, that the agent's user is "
                    "in the gpio group, and that no other program holds the pin",
                    pin=self._gpio,
                    error=error,
                )
            ) from error

    def check(self) -> None:
        self.set(True)

    def close(self) -> None:
        output, self._output = self._output, None
        if output:
            output.close()

    def _claim(self) -> _Output:
        with _GPIO_LOCK:
            import gpiozero  # type: ignore[import-untyped]  # here, to spare other sites its memory

            warnings.filterwarnings("ignore", category=gpiozero.PinFactoryFallback)
            output: _Output = gpiozero.OutputDevice(
                self._gpio, active_high=not self._active_low, initial_value=False
            )
        return output


class Coil:
    def __init__(self, board: RelayBoard, coil: int, bus_lock: threading.Lock) -> None:
        self._board = board
        self._coil = coil
        self._bus_lock = bus_lock

    def set(self, connected: bool) -> None:
        with self._bus():
            # The write that reconnects is always sent, so a wrong read cannot leave a home dark.
            if connected or not self._board.read_coil(self._coil):
                self._write(pulled_in=not connected)

    def check(self) -> None:
        """It reads first, because a board that remembers its relays wears with each write."""
        with self._bus():
            if self._board.read_coil(self._coil):
                self._write(pulled_in=False)

    def close(self) -> None:
        """The port belongs to the bus."""

    def _write(self, *, pulled_in: bool) -> None:
        self._board.write_coil(self._coil, pulled_in)
        if self._board.read_coil(self._coil) != pulled_in:
            raise DeviceError(
                tr("coil {coil} does not take what is written to it", coil=self._coil)
            )

    @contextmanager
    def _bus(self) -> Iterator[None]:
        if not self._bus_lock.acquire(timeout=_BUS_WAIT_S):
            raise DeviceError(tr("another device on the board's port does not release the port"))
        try:
            yield
        finally:
            self._bus_lock.release()
