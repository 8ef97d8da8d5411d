"""A Modbus TCP frame has a numbered header before the PDU, and no CRC."""

import re
import struct

from sunward_core.i18n import tr
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus import pdu

_SCHEME = "modbus-tcp://"
_USUAL_PORT = 502
_HEADER = struct.Struct(">HHHB")  # transaction, protocol (0), bytes that follow, address


def socket_port(port: str) -> str | None:
    """Return the `tcp://host:port` behind a Modbus TCP port; None for any other port."""
    if not port.startswith(_SCHEME):
        return None
    place = port.removeprefix(_SCHEME).removesuffix("/")
    return f"tcp://{place}" if re.search(r":\d+$", place) else f"tcp://{place}:{_USUAL_PORT}"


def wrap(transaction: int, address: int, body: bytes) -> bytes:
    return _HEADER.pack(transaction, 0, len(body) + 1, address) + body


def unwrap(frame: bytes) -> tuple[int, int, bytes]:
    """Return the transaction, address and PDU of exactly one frame."""
    if len(frame) > _HEADER.size:
        transaction, _, _, address = _HEADER.unpack_from(frame)
        if frame == wrap(transaction, address, frame[_HEADER.size :][:254]):
            return transaction, address, frame[_HEADER.size :]
    raise FrameError("bad_crc", tr("the Modbus TCP frame is damaged or incomplete"))


def find_reply(transaction: int, address: int, request: bytes, received: bytes) -> bytes | None:
    """Find the PDU that answers `request` among late replies. Return None if bytes are missing."""
    start, length = pdu.reply_shape(request)
    refusal = bytes([request[0] | pdu.EXCEPTION_FLAG])
    for opening, size in ((start, length), (refusal, 2)):
        head = _HEADER.pack(transaction, 0, size + 1, address)
        if (at := received.find(head + opening)) >= 0:
            reply = received[at + len(head) :][:size]
            if len(reply) < size:
                return None
            pdu.check_reply(request, reply)
            return reply
    if len(received) < _HEADER.size + 2:
        return None
    raise FrameError(
        "wrong_reply",
        tr(
            "the reply is not Modbus TCP, or answers another request. A transparent bridge is "
            '"tcp://"'
        ),
    )
