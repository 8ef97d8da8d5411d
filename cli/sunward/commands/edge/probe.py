"""`sunward edge probe`: what is on a port."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.options import Json
from sunward.output import print_json, progress
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_edge.setup.detected import DetectedDevice
    from sunward_edge.setup.probe import Probe
    from sunward_edge.setup.search import Search

Addresses = Annotated[
    list[str] | None,
    typer.Option(
        "--address",
        metavar="N",
        help="Modbus addresses to try, such as 7 or 1,2 or 10-20. Default: the usual ones.",
    ),
]
Baud = Annotated[
    int | None,
    typer.Option(
        min=300,
        max=1_000_000,
        metavar="N",
        help="Baud rate. Default: the usual rate of each model.",
    ),
]
Parity = Annotated[
    str | None,
    typer.Option(
        metavar="N|E|O", help="Parity: none, even or odd. Default: the usual parity of each model."
    ),
]
Wide = Annotated[
    bool,
    typer.Option(
        "--wide", help="Try more serial settings, and every address. This can take 10 minutes."
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="S",
        help="Time to wait for a reply at each address, in seconds. Default: 0.3, or 0.6 on a "
        "network.",
    ),
]


def probe(
    port: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]",
            help="Port to probe, such as /dev/ttyUSB0, /dev/hidraw0, tcp://host:8899 or "
            "modbus-tcp://host.",
        ),
    ] = None,
    addresses: Addresses = None,
    baud: Baud = None,
    parity: Parity = None,
    wide: Wide = False,
    timeout: Timeout = None,
    own_profile: Annotated[
        Path | None,
        typer.Option(
            "--profile",
            metavar="FILE",
            help="Your own device profile (TOML), to try beside the built-in ones.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the devices on a port, by reads only. With no PORT, list the ports and send nothing.

    The exit status is 1 if no device is found.
    """
    from sunward_edge.devices.models import load_profile, shipped_profiles
    from sunward_edge.setup.probe import Probe

    search = make_search(addresses, baud, parity, wide, timeout)
    if port is None:
        _list_ports(as_json)
        return
    profiles = dict(shipped_profiles())
    if own_profile:
        profiles[str(own_profile.resolve())] = load_profile(own_profile)
    finder, interrupted = Probe(port, search, profiles), False
    try:
        finder.run(progress)
    except KeyboardInterrupt:  # a wide scan is often stopped once the device must have been passed
        interrupted = True
    if as_json:
        print_json(_report(finder, interrupted))
    else:
        _print(finder, interrupted)
    raise typer.Exit(130 if interrupted else 0 if finder.devices else 1)


def make_search(
    addresses: list[str] | None,
    baud: int | None,
    parity: str | None,
    wide: bool,
    timeout_s: float | None,
) -> "Search":
    from sunward_edge.setup.search import Search, parse_addresses

    serial: dict[str, int | str] = {"baud": baud} if baud else {}
    if parity is not None:
        if parity.lower() not in ("n", "e", "o", "none", "even", "odd"):
            raise InputError(f"--parity: {parity!r} is not a parity. Give N, E or O.")
        serial["parity"] = parity[0].upper()
    if timeout_s is not None and not 0 < timeout_s <= 30:
        raise InputError(
            f"--timeout: {timeout_s:g} is out of range. Give more than 0 and up to 30 seconds."
        )
    return Search(parse_addresses(addresses or ()), serial, wide, timeout_s)


def ports_text() -> str:
    from sunward_edge.setup.ports import local_ports

    lines = [f"{port.port}  ({port.description})" for port in local_ports()]
    return "\n".join(lines) or (
        "This computer has no serial or USB HID port. Plug the adapter in. If it is "
        "plugged in, try another socket or cable, and see `dmesg | tail`."
    )


def device_lines(device: "DetectedDevice") -> str:
    return "\n  ".join([device.title, f"Now: {device.reading}", *device.notes])


def advice_text(finder: "Probe") -> str:
    from sunward_edge.setup.advice import advice

    lines = advice(finder)
    if finder.devices:
        return "\n".join(lines)
    return "\n- ".join([f"No known device on {finder.wire.port}.", *lines])


def _list_ports(as_json: bool) -> None:
    from sunward_edge.setup.ports import local_ports

    if as_json:
        print_json({"ports": [dataclasses.asdict(port) for port in local_ports()]})
    else:
        print(f"{ports_text()}\n\nNothing was sent. To see what is on one: sunward edge probe PORT")


def _print(finder: "Probe", interrupted: bool) -> None:
    from sunward_edge.setup.detected import device_tables, usual_roles
    from sunward_edge.setup.toml_text import device_text

    devices = finder.devices
    for device, table in zip(devices, device_tables(devices, usual_roles(devices)), strict=True):
        print(f"{device_lines(device)}\n\n{device_text(device, table)}")
    if devices:
        print(
            "Check each reading against the device's display. Then paste the tables into the site "
            "file, or let `sunward edge init` write one."
        )
    if text := "Stopped before the end." if interrupted else advice_text(finder):
        print(text)


def _report(finder: "Probe", interrupted: bool) -> dict[str, object]:
    from sunward_edge.setup.advice import advice
    from sunward_edge.setup.detected import device_tables, usual_roles

    devices = finder.devices
    return {
        "port": finder.wire.port,
        "complete": not interrupted,
        "devices": [
            {
                "models": device.models,
                "title": device.profile.title,
                "name": device.name,
                "values": device.values,
                "notes": device.notes,
                "table": table,
            }
            for device, table in zip(
                devices, device_tables(devices, usual_roles(devices)), strict=True
            )
        ],
        "unknown_addresses": finder.unknown_addresses,
        "advice": [] if interrupted else advice(finder),
    }
