"""This module holds what every codec says of bytes that are not the reply it was asked for."""

from typing import Literal

from sunward_edge.devices.base import DeviceError

# A reply as the device worded it, before it is normalised. None: the device gave no value.
Fields = dict[str, int | float | str | list[int] | None]


class FrameError(DeviceError):
    """Bytes arrived but must not be believed. Asking again may help."""

    def __init__(
        self, kind: Literal["bad_crc", "wrong_reply", "bad_request", "implausible"], text: str
    ) -> None:
        super().__init__(text)
        self.kind = kind
