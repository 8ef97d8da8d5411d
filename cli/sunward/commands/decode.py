"""`sunward decode`: what a captured frame says."""

from typing import Annotated

import typer

from sunward.options import Json
from sunward.output import print_json, print_table
from sunward_core.errors import InputError


def decode(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help="pi30 or pzem_ac.")],
    request: Annotated[str, typer.Option(metavar="HEX", help="The bytes sent, with their CRC.")],
    response: Annotated[str, typer.Option(metavar="HEX", help="The bytes that came back.")],
    as_json: Json = False,
) -> None:
    """Decode a device's reply, pasted as hex. A bad frame exits with status 2.

    \b
    Example:
      sunward decode pi30 --request "51 4d 4f 44 49 c1 0d" --response "28 42 e7 c9 0d"
    """
    from sunward_edge.devices.captures import decode_capture
    from sunward_edge.devices.frames import FrameError
    from sunward_edge.devices.modbus.pdu import ModbusExceptionError

    try:
        fields = decode_capture(
            family, _bytes("--request", request), _bytes("--response", response)
        )
    except ModbusExceptionError as error:
        if as_json:
            print_json({"error": "modbus_exception", "code": error.code})
        raise InputError(f"--response: {error}.") from None
    except FrameError as error:
        if as_json:
            print_json({"error": error.kind})
        option = "--request" if error.kind == "bad_request" else "--response"
        raise InputError(
            f"{option}: {error}. Paste one whole {family} request and the reply to it."
        ) from None
    if as_json:
        print_json(fields)
    else:
        print_table(("Field", "Value"), fields.items())


def _bytes(option: str, text: str) -> bytes:
    from sunward_edge.devices.captures import parse_hex

    try:
        return parse_hex(text)
    except ValueError as error:
        raise InputError(f'{option}: {error}. Give bytes in hex, as in "01 04 00 0a".') from None
