"""This module asks Linux about its clock, and notifies systemd."""

import contextlib
import ctypes
import os
import socket
import time
from pathlib import Path

from sunward_edge.system.clock_check import ClockStatus

_TIME_ERROR = 5  # what adjtimex(2) returns while no time server has set the clock
_TIMEX_BYTES = 512  # more than struct timex takes anywhere; all zeros ask and set nothing
_RTC_AGREES_S = 120
_LIBC = ctypes.CDLL(None)


def clock_status(root: Path = Path("/")) -> ClockStatus:
    is_board = (root / "proc/device-tree/model").exists()
    rtc_s = _read(root / "sys/class/rtc/rtc0/since_epoch")
    # A clock chip with no battery starts from 1970, while the system starts from its last time.
    has_rtc = rtc_s.isdigit() and abs(int(rtc_s) - time.time()) < _RTC_AGREES_S
    boot = _read(root / "proc/sys/kernel/random/boot_id")
    forgets, has_module = is_board and not has_rtc, is_board and has_rtc
    return ClockStatus(time.monotonic(), _is_synchronised(), forgets, boot, has_module)


def notify_systemd(message: str) -> None:
    """Work as sd_notify(3). Outside a unit, this does nothing."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)


def _is_synchronised() -> bool:
    try:
        return 0 <= int(_LIBC.adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES))) < _TIME_ERROR
    except AttributeError:  # not Linux
        return False


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
