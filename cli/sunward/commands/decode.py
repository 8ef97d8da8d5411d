"""`sunward decode`: what a captured frame says."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Annotated, TypeVar

import typer

from sunward.options import Json
from sunward.output import print_json, print_table
from sunward_core.errors import InputError

T = TypeVar("T")

_FAMILIES = (
    "Device family: pi30, must, deye_1p, deye_3p_lv, deye_3p_hv, pzem_ac, pzem_dc or sunspec. "
    "It can also be the path of a profile file."
)
_HINTS = {
    "--request": 'Give bytes in hex, as in "01 04 00 0a"',
    "--response": 'Give bytes in hex, as in "01 04 00 0a"',
    "--registers": 'Write them as "587=5124, 588=21"',
    "--words": 'Write them as "5375 6e53 ---- 0042"',
}


def decode(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=_FAMILIES)],
    request: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEX",
            help="Bytes sent to the device, in hex, with their CRC. Repeat it for several "
            "requests.",
        ),
    ] = None,
    response: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEX", help="Bytes of the device's reply, in hex. Give one for each --request."
        ),
    ] = None,
    registers: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Register values to decode instead of frames, as in 587=5124,588=21.",
        ),
    ] = None,
    words: Annotated[
        str | None,
        typer.Option(
            metavar="HEX", help="Consecutive registers, in hex, to decode instead of frames."
        ),
    ] = None,
    start: Annotated[
        int,
        typer.Option(min=0, max=0xFFFF, help="Modbus address of the first register in --words."),
    ] = 40000,
    as_json: Json = False,
) -> None:
    """Decode a device's reply, pasted as hex. A bad frame exits with status 2.

    \b
    Example:
      sunward decode pi30 --request "51 4d 4f 44 49 c1 0d" --response "28 42 e7 c9 0d"
    """
    from sunward_edge.devices import captures
    from sunward_edge.devices.frames import FrameError
    from sunward_edge.devices.modbus.pdu import ModbusExceptionError

    requests, responses = request or [], response or []
    forms = [bool(requests), registers is not None, words is not None]
    if sum(forms) != 1 or len(requests) != len(responses):
        raise InputError("Give a --response for each --request; or --registers; or --words.")
    place = "--response" if requests else "--registers" if words is None else "--words"
    try:
        if requests:
            frames = [
                _parsed(option, captures.parse_hex, text)
                for pair in zip(requests, responses, strict=True)
                for option, text in zip(("--request", "--response"), pair, strict=True)
            ]
            fields = captures.decode_capture(family, *frames)
        else:
            dump = partial(captures.parse_words, start=start)
            parse = captures.parse_registers if words is None else dump
            found = _parsed(place, parse, registers or words or "")
            fields = captures.decode_registers(captures.profile_for(family), found)
    except ModbusExceptionError as error:
        if as_json:
            print_json({"error": "modbus_exception", "code": error.code})
        raise InputError(f"--response: {error}.") from None
    except FrameError as error:
        if as_json:
            print_json({"error": error.kind})
        place = "--request" if error.kind == "bad_request" else place
        hint = f" Paste one whole {family} request and the reply to it."
        raise InputError(
            f"{place}: {error}.{'' if error.kind == 'implausible' else hint}"
        ) from None
    if as_json:
        print_json(fields)
    else:
        print_table(("Field", "Value"), _rows(fields))


def _parsed(option: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{option}: {error}. {_HINTS[option]}.") from None


def _rows(fields: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """A list of slots, trackers or models gets a row for each."""
    for name, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            for number, item in enumerate(value, 1):
                yield f"{name}[{number}]", json.dumps(item)[1:-1].replace('"', "")
        else:
            yield name, value


def add_command(parent: typer.Typer, name: str) -> None:
    parent.command(name)(decode)
