"""This module builds and checks Modbus requests and replies (PDUs), whatever their framing."""

import struct
from collections.abc import Sequence
from typing import Literal

from sunward_core.i18n import mark, tr
from sunward_edge.devices.base import RefusedError
from sunward_edge.devices.frames import FrameError

Table = Literal["holding", "input"]

READ_FUNCTIONS: dict[Table, int] = {"holding": 3, "input": 4}
READ_COILS, WRITE_COIL, WRITE_ONE, WRITE_MANY = 1, 5, 6, 16
EXCEPTION_FLAG = 0x80
MAX_READ_COUNT, MAX_WRITE_COUNT = 125, 123

_EXCEPTIONS = {
    1: mark("illegal function"),
    2: mark("illegal register address"),
    3: mark("illegal value"),
    4: mark("device failure"),
    6: mark("device busy"),
    10: mark("the gateway has no path to it"),
    11: mark("it did not answer the gateway"),
}


class ModbusExceptionError(RefusedError):
    def __init__(self, code: int) -> None:
        meaning = tr(_EXCEPTIONS[code]) if code in _EXCEPTIONS else tr("not a common code")
        super().__init__(
            tr(
                "the device answered with Modbus exception {code} ({meaning}). Check its model "
                "and the request",
                code=code,
                meaning=meaning,
            )
        )
        self.code = code

    @property
    def means_no_such_register(self) -> bool:
        return self.code in (2, 3)


def read_request(table: Table, start: int, count: int) -> bytes:
    return struct.pack(">BHH", READ_FUNCTIONS[table], start, count)


def read_coils_request(start: int, count: int) -> bytes:
    return struct.pack(">BHH", READ_COILS, start, count)


def write_coil_request(coil: int, on: bool) -> bytes:
    return struct.pack(">BHH", WRITE_COIL, coil, 0xFF00 if on else 0)


def write_request(function: int, start: int, words: Sequence[int]) -> bytes:
    if function == WRITE_ONE:
        return struct.pack(">BHH", function, start, *words)
    count = len(words)
    return struct.pack(f">BHHB{count}H", WRITE_MANY, start, count, 2 * count, *words)


def request_words(request: bytes) -> tuple[int, int]:
    """Return the first register, and the count or value that follows it."""
    if len(request) < 5:
        raise FrameError(
            "bad_request",
            tr("the request is too short for function {function}", function=request[0]),
        )
    first, second = struct.unpack_from(">HH", request, 1)
    return first, second


def reply_shape(request: bytes) -> tuple[bytes, int]:
    """Return how the normal reply to `request` starts, and its length."""
    function = request[0]
    if function in READ_FUNCTIONS.values():
        _, count = request_words(request)
        if not 1 <= count <= MAX_READ_COUNT:
            raise FrameError(
                "bad_request", tr("no device can give {count} registers at once", count=count)
            )
        return bytes([function, 2 * count]), 2 + 2 * count
    if function == READ_COILS:
        size = (request_words(request)[1] + 7) // 8
        if not 1 <= size <= 2 * MAX_READ_COUNT:
            raise FrameError("bad_request", tr("no device can give that many coils at once"))
        return bytes([function, size]), 2 + size
    echo = request[:5] if function == WRITE_MANY else request
    return echo, len(echo)


def check_reply(request: bytes, reply: bytes) -> None:
    """Raise unless `reply` is the normal answer to `request`."""
    if len(reply) == 2 and reply[0] == request[0] | EXCEPTION_FLAG:
        raise ModbusExceptionError(reply[1])
    start, length = reply_shape(request)
    if reply[0] != request[0]:
        problem = tr(
            "the reply has function {found}, not {expected}, so it answers another request",
            found=reply[0],
            expected=request[0],
        )
    elif len(reply) != length:
        problem = tr(
            "the reply has {found} bytes of data, not {expected}, so it answers another request",
            found=len(reply) - 1,
            expected=length - 1,
        )
    elif not reply.startswith(start):
        problem = tr("the reply does not match the request, so it answers another request")
    else:
        return
    raise FrameError("wrong_reply", problem)


def read_words(request: bytes, reply: bytes) -> dict[int, int]:
    """Return the registers in a checked reply to a read, by address."""
    start, count = request_words(request)
    return dict(enumerate(struct.unpack_from(f">{count}H", reply, 2), start))


def read_coils(request: bytes, reply: bytes) -> dict[int, bool]:
    """Return the coils in a checked reply to a read, by address."""
    start, count = request_words(request)
    bits = int.from_bytes(reply[2:], "little")
    return {start + place: bool(bits >> place & 1) for place in range(count)}
