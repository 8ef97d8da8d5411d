"""A PI30 inverter's USB socket carries the bytes of its serial port in 8-byte HID reports."""

import contextlib
import fcntl
import os
import select
import struct
import time
from pathlib import Path

from sunward_core.i18n import tr
from sunward_edge.devices.base import DeviceError

USB_ID = (0x0665, 0x5161)
_HIDIOCGRAWINFO = 0x80084803
_DEVICE_INFO = struct.Struct("=IHH")  # bus, vendor, product
_REPORT_BYTES = 8
_QUEUED_REPORTS = 64  # the most that the kernel keeps
_PAUSE_S = 0.05  # the chip passes a report on at 2400 baud, which takes 33 ms


def is_hid(port: str) -> bool:
    """Tell whether the port is a HID device, also under a name that udev links to it."""
    return Path(os.path.realpath(port)).name.startswith("hidraw")


class HidPipe:
    def __init__(self, path: str) -> None:
        with contextlib.ExitStack() as undo:
            try:
                self._fd = os.open(path, os.O_RDWR | os.O_NONBLOCK)
            except PermissionError:
                raise DeviceError(
                    tr(
                        "{path}: Permission denied. Add the udev rule from "
                        "docs/reference/inverters.md",
                        path=path,
                    )
                ) from None
            undo.callback(self.close)
            fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Keyboards and touch screens are numbered along with it, and must get no byte.
            info = fcntl.ioctl(self._fd, _HIDIOCGRAWINFO, bytes(_DEVICE_INFO.size))
            _, vendor, product = _DEVICE_INFO.unpack(info)
            if (vendor, product) != USB_ID:
                raise DeviceError(
                    tr(
                        "{path} is the USB device {vendor:04x}:{product:04x}, not a PI30 "
                        "inverter. Give the inverter a lasting name with the udev rule from "
                        "docs/reference/inverters.md",
                        path=path,
                        vendor=vendor,
                        product=product,
                    )
                )
            undo.pop_all()

    def drop_input(self) -> None:
        for _ in range(_QUEUED_REPORTS):
            if not self.read(0):
                return

    def write(self, data: bytes) -> None:
        for start in range(0, len(data), _REPORT_BYTES):
            if start:
                time.sleep(_PAUSE_S)
            # The kernel takes a first byte of 0 as "no report number", and does not send it.
            report = data[start : start + _REPORT_BYTES].ljust(_REPORT_BYTES, b"\0")
            os.write(self._fd, b"\0" + report)

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self._fd], [], [], timeout_s)[0]:
            return b""
        if not (report := os.read(self._fd, _REPORT_BYTES)):
            raise ConnectionError(tr("the device has gone"))
        # The last report of a reply is filled up with whatever the chip held before.
        text, end, _ = report.partition(b"\r")
        return text + end

    def close(self) -> None:
        os.close(self._fd)
