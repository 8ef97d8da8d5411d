"""This module records a device's frames for a bug report, and blanks serials and passwords."""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass

from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus import pdu, rtu, tcp
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.pi30 import framing
from sunward_edge.devices.transport import Transport

_SECRET_FIELD = re.compile(r"serial|passw|(^|_)(pin|key|sn)($|_)")
_SECRET_QUERY = re.compile(r"QS?ID")
_UNIT_QUERY = re.compile(r"QP\d?GS\d")  # its reply's second word is the unit's serial
# A late reply to another query may hold a serial too. A row of flags has only 0 and 1.
_LONG_NUMBER = re.compile(r"(?=.*[2-9])\d{10,}")
_TABLES = {code: table for table, code in pdu.READ_FUNCTIONS.items()}


@dataclass
class Exchange:
    request: bytes
    response: bytes = b""


class RecordingTransport:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.exchanges: list[Exchange] = []

    def send(self, data: bytes) -> None:
        self.exchanges.append(Exchange(data))
        self._transport.send(data)

    def receive(self, timeout_s: float) -> bytes:
        data = self._transport.receive(timeout_s)
        if self.exchanges:
            self.exchanges[-1].response += data
        return data

    def close(self) -> None:
        self._transport.close()


def blank_pi30(exchange: Exchange) -> bytes | None:
    """Return the blanked response with a right CRC, or None if it is too damaged to blank."""
    with suppress(FrameError, ValueError):
        command = framing.unwrap_request(exchange.request)
        (text,) = framing.replies(exchange.response)
        words = text.split(" ")
        for at, word in enumerate(words):
            is_serial = _SECRET_QUERY.fullmatch(command) or (
                at == 1 and _UNIT_QUERY.fullmatch(command)
            )
            if word != "NAK" and (is_serial or _LONG_NUMBER.fullmatch(word)):
                words[at] = "0" * len(word)
        return framing.wrap("(" + " ".join(words))
    return None


def blank_modbus(exchange: Exchange, profile: RegisterProfile, *, over_tcp: bool) -> bytes | None:
    """Work as `blank_pi30`. In a block of settings, only the registers with a name are kept."""
    with suppress(FrameError):
        if over_tcp:
            transaction, address, request = tcp.unwrap(exchange.request)
            answered, _, reply = tcp.unwrap(exchange.response)
        else:
            transaction = answered = 0
            (address, request), (_, reply) = map(rtu.unwrap, (exchange.request, exchange.response))
        if answered != transaction:
            return None
        if reply[0] in _TABLES:
            pdu.check_reply(request, reply)
            start, count = struct.unpack(">HH", request[1:5])
            kept = _public_registers(profile, _TABLES[reply[0]])
            words = (reply[2 + 2 * n : 4 + 2 * n] for n in range(count))
            reply = reply[:2] + b"".join(
                word if start + n in kept else bytes(2) for n, word in enumerate(words)
            )
        return tcp.wrap(transaction, address, reply) if over_tcp else rtu.wrap(address, reply)
    return None


def _public_registers(profile: RegisterProfile, table: str) -> set[int]:
    public: set[int] = set()
    secret: set[int] = set()
    for block in (block for block in profile.blocks if block.table == table):
        if block.poll:
            public.update(range(block.start, block.start + block.count))
        for field in block.fields:
            (secret if _SECRET_FIELD.search(field.name) else public).update(field.registers)
    return public - secret
