"""This module decodes a captured request and its reply, with the codecs that the drivers use."""

import re
import struct
from pathlib import Path

from sunward_core.errors import InputError
from sunward_edge.devices.frames import Fields, FrameError
from sunward_edge.devices.modbus import pdu, readings, rtu, tcp
from sunward_edge.devices.modbus.fields import Words
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.models import AnyProfile, load_profile, shipped_profiles
from sunward_edge.devices.pi30 import framing
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.pi30.replies import parse_reply
from sunward_edge.devices.sunspec import chain
from sunward_edge.devices.sunspec.profile import SunSpecProfile

Decoded = dict[str, object]

_TABLES = {code: table for table, code in pdu.READ_FUNCTIONS.items()}
_WRITE_KEYS = {
    pdu.WRITE_COIL: ("written_coil", "written_value"),
    pdu.WRITE_ONE: ("written_register", "written_value"),
    pdu.WRITE_MANY: ("written_register", "written_count"),
}
_SEPARATORS = re.compile(r"""[\s:,;._\-'"()\[\]{}]+""")
_PREFIXES = re.compile(r"""0x|\\x|^\s*b['"](?=\\x)""", re.IGNORECASE)


def parse_hex(text: str) -> bytes:
    """Read hex as it is pasted from logs and source code. Raise ValueError if it is not hex."""
    groups = _SEPARATORS.sub(" ", _PREFIXES.sub(" ", text)).split()
    if not groups:
        raise ValueError("there are no bytes")
    for group in groups:
        if not re.fullmatch("[0-9A-Fa-f]+", group):
            raise ValueError(f"{group[:20]!r} is not hex")
    # Where each byte stands alone, a log may have left out leading zeros: "1 4 0 A".
    width = 2 if max(map(len, groups)) <= 2 else 0
    digits = "".join(group.zfill(width) for group in groups)
    if len(digits) % 2:
        raise ValueError("the number of hex digits is odd")
    return bytes.fromhex(digits)


def parse_registers(text: str) -> dict[int, int]:
    """Read registers from "587=5124, 588=21" or a JSON object, or raise ValueError."""
    number = r"(-?0[xX][0-9A-Fa-f]{1,9}|-?[0-9]{1,9})"
    pair = re.compile(rf"""["'\[]?{number}["'\]]?\s*[=:]\s*{number}(?![\w.])""")
    if rest := pair.sub(" ", text).strip(" \t\r\n,;{}"):
        raise ValueError(f"{rest[:20]!r} is not an address and its value")
    words = {}
    for texts in pair.findall(text):
        address, word = (int(part, 16 if "x" in part.lower() else 10) for part in texts)
        if not (0 <= address <= 0xFFFF and -0x8000 <= word <= 0xFFFF):
            raise ValueError(f"{address}={word} does not fit 16 bits")
        words[address] = word & 0xFFFF
    if not words:
        raise ValueError("there are no registers")
    return words


def parse_words(text: str, start: int) -> dict[int, int]:
    """Read a dump in hex, where ---- is a register that was not read, or raise ValueError."""
    words, address = {}, start
    for number, part in enumerate(text.split("----")):
        address += number > 0
        data = parse_hex(part) if part.strip(" \t\r\n,;") else b""
        if len(data) % 2:
            raise ValueError("a word has four hex digits")
        for (word,) in struct.iter_unpack(">H", data):
            words[address] = word
            address += 1
    if not words or address > 0x10000:
        raise ValueError("they run past register 65535" if words else "there are no words")
    return words


def profile_for(family: str) -> AnyProfile:
    """Return a shipped family's profile, or the user's own."""
    if family.lower().endswith(".toml"):
        return load_profile(Path(family))
    profiles = {profile.family: profile for profile in shipped_profiles().values()}
    if not family or family not in profiles:
        raise InputError(
            f"FAMILY: {family!r} is not known. Use one of: {', '.join(filter(None, profiles))}, "
            "or the path of a profile."
        )
    return profiles[family]


def decode_capture(family: str, *frames: bytes) -> Decoded:
    """Return what requests and their replies, in turn, say together.

    Raises FrameError for a bad frame, and ModbusExceptionError for a device's refusal.
    """
    profile = profile_for(family)
    fields: Decoded = {}
    tables: dict[pdu.Table, dict[int, int]] = {}
    for request_frame, response in zip(frames[::2], frames[1::2], strict=True):
        if isinstance(profile, Pi30Profile):
            fields |= _decode_pi30(request_frame, response)
            continue
        request, reply = _modbus_pdus(request_frame, response)
        if table := _TABLES.get(request[0]):
            tables.setdefault(table, {}).update(pdu.read_words(request, reply))
        else:
            fields |= _decode_other(profile, request, reply)
    for table, words in tables.items():
        fields |= decode_registers(profile, words, table)
    return fields


def decode_registers(profile: AnyProfile, words: Words, table: pdu.Table | None = None) -> Decoded:
    """Decode registers. Without a table, use the one that the device's readings are in."""
    if isinstance(profile, Pi30Profile):
        raise InputError("FAMILY: pi30 has no registers. Give --request and --response.")
    if isinstance(profile, SunSpecProfile):
        fields = chain.decoded(profile, words)
    else:
        usual: pdu.Table = next((block.table for block in profile.blocks if block.poll), "holding")
        fields = readings.decoded(profile, table or usual, words)
    return fields or {f"register_{register}": word for register, word in words.items()}


def _decode_pi30(request: bytes, response: bytes) -> Fields:
    try:
        command = framing.unwrap_request(request)
    except FrameError as error:
        raise FrameError("bad_request", str(error)) from None
    # Logs often lose the closing carriage return.
    return parse_reply(command, next(framing.replies(response + b"\r")))


def _modbus_pdus(request_frame: bytes, response: bytes) -> tuple[bytes, bytes]:
    try:
        address, request = rtu.unwrap(request_frame)
    except FrameError as error:
        try:
            transaction, address, request = tcp.unwrap(request_frame)
        except FrameError:
            raise FrameError("bad_request", str(error)) from None
        if reply := tcp.find_reply(transaction, address, request, response):
            return request, reply
        raise FrameError("bad_crc", "the frame is incomplete") from None
    try:
        return request, rtu.check_reply(address, request, response)
    except FrameError:
        # A capture may hold stray bytes around the reply, such as the adapter's echo.
        if not (found := rtu.find_reply(address, request, response)):
            raise
        return request, found


def _decode_other(profile: AnyProfile, request: bytes, reply: bytes) -> Decoded:
    function = request[0]
    if function == pdu.READ_COILS:
        return {f"coil{coil}": on for coil, on in pdu.read_coils(request, reply).items()}
    if function in _WRITE_KEYS:
        return dict(zip(_WRITE_KEYS[function], pdu.request_words(request), strict=True))
    echoed = profile.echoed_functions if isinstance(profile, RegisterProfile) else {}
    for name, code in echoed.items():
        if code == function:
            return {"result": "ack", name: True}
    raise FrameError("bad_request", f"function {function} is not known for a {profile.title}")
