"""This module exchanges one request and its reply, within limits of size and time."""

import time
from collections.abc import Callable
from typing import TypeVar

from sunward_core.i18n import tr, tr_count
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.transport import Transport

T = TypeVar("T")

READ_ATTEMPTS = 3
_MAX_BYTES = 1024  # four of the longest frames
_WIRE_TIME_S = 1.5  # the longest frame at the lowest baud rate: 256 bytes at 2400 baud
_SETTLE_S = 0.2


class SilenceError(DeviceError):
    """Not a byte came back."""


def exchange(
    transport: Transport, request: bytes, find: Callable[[bytes], T | None], timeout_s: float
) -> T:
    """Send `request` once and collect bytes until `find` sees the reply in them.

    `find` gets all bytes so far. It returns None while they are too few to judge, and raises
    FrameError if they hold only something else; the reply may still follow that.
    """
    transport.send(request)
    deadline_s = time.monotonic() + timeout_s + _WIRE_TIME_S
    received, wait_s = b"", timeout_s
    problem: FrameError | None = None
    while chunk := transport.receive(wait_s):
        received += chunk
        try:
            if (reply := find(received)) is not None:
                return reply
            problem, wait_s = None, timeout_s
        except FrameError as error:
            # A damaged frame was most likely the reply, so wait only for the port to fall quiet.
            problem = error
            wait_s = min(timeout_s, _SETTLE_S) if error.kind == "bad_crc" else timeout_s
        if len(received) > _MAX_BYTES:
            raise FrameError(
                "bad_crc", tr("the cable carries endless noise. Check cable and baud rate")
            )
        if time.monotonic() > deadline_s:
            raise FrameError(
                "bad_crc",
                tr(
                    "the reply did not end in time. If the device is slow, raise its timeout_s "
                    "from {timeout_s:g}. If not, the cable carries endless noise: check cable and "
                    "baud rate",
                    timeout_s=timeout_s,
                ),
            )
    if not received:
        raise SilenceError(tr("no reply within {timeout_s:g} s", timeout_s=timeout_s))
    raise problem or FrameError(
        "bad_crc",
        tr_count(
            "the reply broke off after {count} byte. Check cable and baud rate, or raise the "
            "device's timeout_s",
            "the reply broke off after {count} bytes. Check cable and baud rate, or raise the "
            "device's timeout_s",
            len(received),
        ),
    )
