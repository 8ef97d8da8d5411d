"""The server side of Modbus RTU and Modbus TCP, for any number of units on one line."""

import struct
from collections.abc import Mapping
from typing import Protocol


class Unit(Protocol):
    def answer(self, request: bytes) -> bytes | None:
        """The reply to a function code and its data, or None to stay silent."""


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


def refusal(request: bytes, code: int) -> bytes:
    return bytes([request[0] | 0x80, code])


def read_reply(request: bytes, registers: Mapping[int, int]) -> bytes:
    start, count = struct.unpack(">HH", request[1:5])
    wanted = range(start, start + count)
    if not 0 < count <= 125 or any(address not in registers for address in wanted):
        return refusal(request, 2)
    return struct.pack(f">BB{count}H", request[0], 2 * count, *(registers[a] for a in wanted))


def written_words(request: bytes) -> dict[int, int]:
    """What a request of function 6 or 16 writes, by address."""
    data = request[3:5] if request[0] == 6 else request[6:]
    words = struct.unpack_from(f">{len(data) // 2}H", data)
    return dict(enumerate(words, int.from_bytes(request[1:3])))


def as_words(values: Mapping[int, float]) -> dict[int, int]:
    return {address: round(value) & 0xFFFF for address, value in values.items()}


def fault_words(code: int, start: int) -> dict[int, int]:
    """Code 1 is the lowest bit of the register at `start`, 17 that of the next, and 0 is none."""
    word, bit = divmod(code - 1, 16)
    return {start + word: 1 << bit} if code else {}


def text_words(text: str, count: int) -> list[int]:
    return list(struct.unpack(f">{count}H", text.encode().ljust(2 * count, b"\0")))


class RtuLine:
    def __init__(self, units: Mapping[int, Unit]) -> None:
        self._units = units
        self._received = b""

    def feed(self, data: bytes) -> bytes:
        self._received += data
        replies = b""
        while len(self._received) >= (length := self._request_length()):
            frame = self._received[:length]
            if crc(frame[:-2]) != frame[-2:]:
                self._received = self._received[1:]  # noise: look for the next frame
                continue
            self._received = self._received[length:]
            unit = self._units.get(frame[0])
            if unit and (reply := unit.answer(frame[1:-2])):
                replies += frame[:1] + reply + crc(frame[:1] + reply)
        return replies

    def _request_length(self) -> int:
        head = self._received
        return 9 + head[6] if len(head) > 6 and head[1] == 16 else 8


class TcpLine:
    """A Modbus TCP server or gateway, for one client at a time."""

    def __init__(self, units: Mapping[int, Unit]) -> None:
        self._units = units
        self._received = b""

    def feed(self, data: bytes) -> bytes:
        self._received += data
        replies = b""
        while len(self._received) >= (end := 6 + int.from_bytes(self._received[4:6])):
            frame, self._received = self._received[:end], self._received[end:]
            if len(frame) < 12 or frame[2:4] != bytes(2):
                continue
            unit = self._units.get(frame[6])
            reply = (unit and unit.answer(frame[7:])) or refusal(frame[7:], 11)
            replies += frame[:4] + (len(reply) + 1).to_bytes(2) + frame[6:7] + reply
        return replies
