"""Decoding a captured request and its reply, with the codecs that the drivers use."""

import re

from sunward_core.errors import InputError
from sunward_edge.devices.frames import Fields, FrameError
from sunward_edge.devices.modbus import pdu, rtu
from sunward_edge.devices.modbus.profile import RegisterProfile
from sunward_edge.devices.models import shipped_profiles
from sunward_edge.devices.pi30 import framing
from sunward_edge.devices.pi30.replies import parse_reply

_SEPARATORS = re.compile(r"""[\s:,;._\-'"()\[\]{}]+""")
_PREFIXES = re.compile(r"""0x|\\x|^\s*b['"](?=\\x)""", re.IGNORECASE)


def parse_hex(text: str) -> bytes:
    """Bytes from hex as it is pasted from logs and source code. ValueError if it is not hex."""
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


def decode_capture(family: str, request: bytes, response: bytes) -> Fields:
    """Raises FrameError for a bad frame, and ModbusExceptionError for a device's refusal."""
    profiles = {profile.family: profile for profile in shipped_profiles().values()}
    profiles.pop("", None)
    if family not in profiles:
        raise InputError(f"FAMILY: {family!r} is not known. Use one of: {', '.join(profiles)}.")
    profile = profiles[family]
    if isinstance(profile, RegisterProfile):
        return _decode_modbus(profile, request, response)
    return _decode_pi30(request, response)


def _decode_pi30(request: bytes, response: bytes) -> Fields:
    try:
        command = framing.unwrap_request(request)
    except FrameError as error:
        raise FrameError("bad_request", str(error)) from None
    # Logs often lose the closing carriage return.
    return parse_reply(command, next(framing.replies(response + b"\r")))


def _decode_modbus(profile: RegisterProfile, request_frame: bytes, response: bytes) -> Fields:
    try:
        address, request = rtu.unwrap(request_frame)
    except FrameError as error:
        raise FrameError("bad_request", str(error)) from None
    function = request[0]
    tables = {code: table for table, code in pdu.READ_FUNCTIONS.items()}
    echoed = {code: name for name, code in profile.echoed_functions.items()}

    try:
        reply = rtu.check_reply(address, request, response)
    except FrameError:
        # A capture may hold stray bytes around the reply, such as the adapter's echo.
        if not (found := rtu.find_reply(address, request, response)):
            raise
        reply = found

    if function in tables:
        words = pdu.read_words(request, reply)
        fields: Fields = {}
        for block in profile.blocks:
            if block.table == tables[function]:
                fields.update(block.values(words))
        return fields or {f"register_{register}": word for register, word in words.items()}
    if function in (pdu.WRITE_ONE, pdu.WRITE_MANY):
        register, second = pdu.request_words(request)
        name = "written_value" if function == pdu.WRITE_ONE else "written_count"
        return {"written_register": register, name: second}
    if function in echoed:
        return {"result": "ack", echoed[function]: True}
    raise FrameError("bad_request", f"function {function} is not known for {profile.family}")
