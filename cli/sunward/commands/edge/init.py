"""`sunward edge init`: a site file, from a probe and a few questions."""

import contextlib
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sunward.commands.edge.probe import (
    Addresses,
    Baud,
    Parity,
    Timeout,
    Wide,
    advice_text,
    device_lines,
    make_search,
    ports_text,
)
from sunward.options import DEFAULT_SITE, SiteFile
from sunward.output import progress
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_core.settings import SiteSettings
    from sunward_edge.setup.detected import DetectedDevice
    from sunward_edge.setup.search import Search


def _answer(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def init(
    context: typer.Context,
    site_file: SiteFile = DEFAULT_SITE,
    ports: Annotated[
        list[str] | None,
        typer.Option(
            "--port",
            metavar="PORT",
            help="Port to probe for devices, such as /dev/ttyUSB0. Repeat it for several.",
        ),
    ] = None,
    roles: Annotated[
        list[str] | None,
        typer.Option(
            "--role",
            metavar="ROLE",
            help="What a meter or a PV device measures: grid, load, pv or other. Give one for "
            "each such device, in the order of ports and addresses.",
        ),
    ] = None,
    name: Annotated[
        str | None, _answer("TEXT", "Name of the site, as shown on pages. Default: Home.")
    ] = None,
    id: Annotated[
        str | None, _answer("TEXT", "Id of the site in a cloud. Default: made from its name.")
    ] = None,
    latitude: Annotated[str | None, _answer("DEG", "Latitude, in degrees north. Required.")] = None,
    longitude: Annotated[
        str | None, _answer("DEG", "Longitude, in degrees east. Required.")
    ] = None,
    timezone: Annotated[
        str | None,
        _answer("ZONE", "Time zone, such as Europe/Kyiv. Default: that of this computer."),
    ] = None,
    kwp: Annotated[
        str | None, _answer("KW", "Rated power of the modules, in kWp; 0 for none. Required.")
    ] = None,
    tilt: Annotated[
        str | None,
        _answer(
            "DEG", "Tilt of the modules, in degrees; 0 is flat. Required if there are modules."
        ),
    ] = None,
    azimuth: Annotated[
        str | None,
        _answer(
            "DEG",
            "Direction that the modules face, such as 180 or south. Required if there are modules.",
        ),
    ] = None,
    coupling: Annotated[
        str | None,
        _answer(
            "KIND", "How the inverter joins the grid: switched or parallel. Default: by its model."
        ),
    ] = None,
    chemistry: Annotated[
        str | None,
        _answer(
            "KIND", "Battery chemistry: lifepo4 or lead-acid. Required if there is an inverter."
        ),
    ] = None,
    voltage: Annotated[
        str | None,
        _answer("V", "Nominal battery voltage, in V, as on its label: 48 for 15 LiFePO4 cells."),
    ] = None,
    battery: Annotated[
        str | None,
        _answer("KWH", "Battery capacity, in kWh or Ah, such as 5.1 or 200Ah. Required."),
    ] = None,
    battery_price: Annotated[
        str | None,
        _answer("N", "Price of a new battery. Default: none, so that wear counts as free."),
    ] = None,
    charge: Annotated[
        str | None,
        _answer("KW", "Highest charging power of the battery, in kW. Default: by its capacity."),
    ] = None,
    discharge: Annotated[
        str | None,
        _answer("KW", "Highest discharging power of the battery, in kW. Default: by its capacity."),
    ] = None,
    grid_charge: Annotated[
        str | None,
        _answer("KW", "Highest charging power from the grid, in kW. 0 forbids charging from it."),
    ] = None,
    tariff: Annotated[
        str | None, _answer("PRESET", "Tariff: flat, ua-two-zone or ua-three-zone.")
    ] = None,
    price: Annotated[str | None, _answer("N", "Price of one kWh in the daytime. Required.")] = None,
    currency: Annotated[
        str | None,
        _answer("TEXT", "Currency of the prices. Default: the one in --price, or else UAH."),
    ] = None,
    export: Annotated[
        str | None, _answer("KW", "Export limit of a parallel inverter, in kW. Default: 0.")
    ] = None,
    export_price: Annotated[
        str | None, _answer("N", "Price of one exported kWh. Default: 0.")
    ] = None,
    essential_load: Annotated[
        str | None, _answer("W", "Load that must stay on in an outage, in W. Default: 200.")
    ] = None,
    priority: Annotated[
        str | None,
        _answer(
            "WORDS",
            "How much to spend on being ready for outages, from most to least: never-dark, "
            "light-first, balanced or cheapest. Default: light-first.",
        ),
    ] = None,
    addresses: Addresses = None,
    baud: Baud = None,
    parity: Parity = None,
    wide: Wide = False,
    timeout: Timeout = None,
    no_input: Annotated[
        bool,
        typer.Option("--no-input", help="Ask no questions; use only the flags and their defaults."),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace the site file if it exists.")
    ] = False,
) -> None:
    """Write a commented site file, from a probe of the ports and a few questions.

    On a terminal, it asks for the values that no flag gives. With no port, the file can be used
    only for backtests and plans. Nothing is written to the devices.
    """
    from sunward_core.clock import SystemClock
    from sunward_edge.setup.interview import check_flags, interview
    from sunward_edge.setup.prompter import Prompter
    from sunward_edge.setup.system import check_free, system_zone, write_site
    from sunward_edge.setup.toml_text import site_text

    search = make_search(addresses, baud, parity, wide, timeout)
    check_free(site_file, force)
    flags = {key.replace("_", "-"): text for key, text in context.params.items()}
    prompter = Prompter(flags, None if no_input else _terminal(), print)
    check_flags(prompter)
    try:
        devices = _find(ports or [], search, prompter.prompt)
        text = site_text(
            interview(prompter, devices, roles or [], system_zone(), SystemClock().now())
        )
        site = _loaded(text, site_file)
    except (KeyboardInterrupt, EOFError):
        typer.echo("\nStopped. Nothing was written.", err=True)
        raise typer.Exit(130) from None
    write_site(site_file, text, force)
    print(_next_steps(site, site_file))


def _terminal() -> Callable[[str], str] | None:
    if not (sys.stdin and sys.stdin.isatty()):
        return None
    with contextlib.suppress(ImportError):
        import readline  # noqa: F401  (arrow keys, and Backspace over letters of two bytes)

    def prompt(question: str) -> str:
        if sys.stdout.isatty():
            return input(question)
        print(question, end="", file=sys.stderr, flush=True)
        return input()

    def until_readable(question: str) -> str:
        while True:
            try:
                return prompt(question)
            except UnicodeDecodeError:
                print("  That is not UTF-8. Type it again, or in Latin letters.")

    return until_readable


def _find(
    ports: Sequence[str], search: "Search", prompt: Callable[[str], str] | None
) -> list["DetectedDevice"]:
    """Probe each port. A terminal user can retry one that fails, as a plug may be loose."""
    found: dict[str, list[DetectedDevice]] = {}
    failed = False
    for port in ports:
        failed |= not _add_port(found, port, search, is_fatal=prompt is None)
    if prompt and (failed or not ports):
        print(
            f"{ports_text()}\nA bridge is tcp://HOST:PORT, and Modbus TCP is modbus-tcp://HOST.\n"
        )
        while port := prompt(f"{'Another port' if found else 'Port'}, or Enter for none: ").strip():
            _add_port(found, port, search, is_fatal=False)
    return [device for devices in found.values() for device in devices]


def _add_port(
    found: dict[str, list["DetectedDevice"]], port: str, search: "Search", is_fatal: bool
) -> bool:
    from sunward_edge.devices.modbus.tcp import socket_port
    from sunward_edge.devices.models import shipped_profiles
    from sunward_edge.setup.probe import Probe

    try:
        finder = Probe(port, search, shipped_profiles())
        finder.run(progress)
        if not finder.devices:
            raise InputError(advice_text(finder))
    except InputError as error:
        if is_fatal:
            raise
        print(f"{error}\n")
        return False
    # One port may be given twice, under two names.
    place = os.path.realpath(port) if finder.wire.is_local else socket_port(port) or port
    found[place.removesuffix("/")] = finder.devices
    print(*filter(None, [*map(device_lines, finder.devices), advice_text(finder)]), "", sep="\n")
    return True


def _loaded(text: str, site_file: Path) -> "SiteSettings":
    """Load the text as the agent will, so that no file is written that it would refuse."""
    from sunward_core.errors import naming
    from sunward_core.settings import SiteSettings, parse_settings
    from sunward_edge.runnable import check_runnable

    site = parse_settings(text, SiteSettings, str(site_file))
    if site.devices:
        with naming(site_file):
            check_runnable(site)
    return site


def _next_steps(site: "SiteSettings", site_file: Path) -> str:
    file = shlex.quote(str(site_file))
    option = "" if site_file == DEFAULT_SITE else f" --site {file}"
    battery = site.battery
    panels = f"{site.pv_kwp:g} kW of PV and " if site.has_pv else ""
    wear = (
        f"Each kWh from the battery costs {battery.wear_cost_per_kwh:g} {site.tariff.currency} "
        "in wear (battery.wear_cost_per_kwh)."
        if battery.wear_cost_per_kwh
        else "The battery's wear counts as free. Set battery.wear_cost_per_kwh, or run this again "
        "with --battery-price."
    )
    lines = [
        f"\nWrote {file}: {panels}a battery of {battery.capacity_kwh:g} kWh, "
        f"in the time zone {site.site.timezone}.",
        wear,
        f'outages.priority is "{site.outages.priority}". To keep some hours of backup in the '
        "battery at all times, set outages.reserve_hours.",
        "Next:\n",
        "# See what it would do:",
        f"sunward edge plan{option}",
    ]
    if not (site.devices and site.panel):
        lines += [
            "# Try it on a year of your own data:",
            f"sunward backtest home.csv --site {file}",
        ]
        lines += ["# The agent needs devices. This prints their tables:", "sunward edge probe PORT"]
        return "\n".join(lines)
    lines += [
        f"# Read the plant. The panel is at http://{site.panel.host}:{site.panel.port}, "
        "and its PIN is in the file:",
        f"sunward edge run{option}",
        "# Keep it running:",
        f"sunward edge service{option} | sudo tee /etc/systemd/system/sunward.service",
        "sudo systemctl enable --now sunward",
        "# Report to a cloud that runs here:",
        f"sunward cloud site add {site.site.id} >> {file}",
        "\nIt only advises, until you set control.apply = true.",
    ]
    return "\n".join(lines)
