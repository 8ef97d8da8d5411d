"""A Modbus RTU frame holds an address, a PDU and a CRC."""

from pymodbus.framer import FramerRTU

from sunward_core.i18n import tr
from sunward_edge.devices.frames import FrameError
from sunward_edge.devices.modbus import pdu

ANY_ADDRESS = 248  # every PZEM meter answers it
_OVERHEAD_BYTES = 3


def wrap(address: int, body: bytes) -> bytes:
    frame = bytes([address]) + body
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2)


def unwrap(frame: bytes) -> tuple[int, bytes]:
    """Return the address and PDU of exactly one frame."""
    if not _intact(frame):
        raise FrameError("bad_crc", tr("bad CRC: the frame is damaged or incomplete"))
    return frame[0], frame[1:-2]


def check_reply(address: int, request: bytes, frame: bytes) -> bytes:
    """Return the PDU of `frame`, if that is the normal answer of `address` to the PDU `request`."""
    sender, reply = unwrap(frame)
    if sender != address:
        raise FrameError(
            "wrong_reply",
            tr("the reply is from address {sender}, not {address}", sender=sender, address=address),
        )
    pdu.check_reply(request, reply)
    return reply


def find_reply(address: int, request: bytes, received: bytes) -> bytes | None:
    """Work as `check_reply`, but among noise and other frames. Return None if bytes are missing.

    RTU has no start mark, and USB and TCP hide its gaps, so the reply is found by how it must
    begin and how long it must be.
    """
    normal = pdu.reply_shape(request)
    refusal = bytes([request[0] | pdu.EXCEPTION_FLAG]), 2
    unfinished = False
    for start, length in (normal, refusal):
        head, size = bytes([address]) + start, length + _OVERHEAD_BYTES
        at = received.find(head)
        while at >= 0:
            frame = received[at : at + size]
            if len(frame) < size:
                unfinished = True
            elif _intact(frame):
                return check_reply(address, request, frame)
            at = received.find(head, at + 1)
        if unfinished:  # data in a reply under way may look like a refusal
            return None
    if len(received) < normal[1] + _OVERHEAD_BYTES and not _intact(received):
        return None
    return check_reply(address, request, received)


def _intact(frame: bytes) -> bool:
    return len(frame) > _OVERHEAD_BYTES and FramerRTU.check_CRC(
        frame[:-2], int.from_bytes(frame[-2:])
    )
