"""A PI30 frame holds text, a CRC and a carriage return. A reply's text starts with "("."""

from binascii import crc_hqx
from collections.abc import Iterator

from sunward_core.i18n import tr
from sunward_edge.devices.frames import FrameError

_START, _END = b"(", b"\r"
_RESERVED = b"(\r\n"  # never sent in a CRC: such a byte is raised by one


def wrap(command: str) -> bytes:
    body = command.encode("ascii")
    return body + _crc(body, _RESERVED) + _END


def unwrap_request(frame: bytes) -> str:
    """Return the command in a captured request."""
    command = _text(frame.partition(_END)[0])
    if not command:
        raise _damaged()
    return command


def replies(received: bytes) -> Iterator[str]:
    """Yield the text of each intact reply, without the "(" and ignoring noise around it.

    Raises FrameError at the end if the last finished frame is damaged and no other has begun.
    """
    *lines, rest = received.split(_END)
    text: str | None = ""
    for line in lines:
        _, start, tail = line.rpartition(_START)
        text = _text(start + tail) if start else None
        if text:
            yield text[1:]
    if text is None and _START not in rest:
        raise _damaged()


def _text(frame: bytes) -> str | None:
    body, crc = frame[:-2], frame[-2:]
    # Implementations disagree on whether a zero byte is reserved too, so both forms pass.
    if crc != _crc(body, _RESERVED) and crc != _crc(body, _RESERVED + b"\0"):
        return None
    text = body.decode("latin-1")
    return text if text.isascii() and text.isprintable() else None


def _crc(body: bytes, reserved: bytes) -> bytes:
    return bytes(byte + (byte in reserved) for byte in crc_hqx(body, 0).to_bytes(2))


def _damaged() -> FrameError:
    return FrameError("bad_crc", tr("bad CRC: the frame is damaged or incomplete"))
