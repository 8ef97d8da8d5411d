"""`sunward demo`: the whole product on a simulated plant."""

import logging
import socket
import tempfile
import threading
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sunward.options import Json
from sunward.output import print_json, start_logging
from sunward.signals import stop_on_signal

_USUAL_PORT = 8000


def demo(
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="Port of the pages. Default: 8000, or a free port if that is taken.",
        ),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="D",
            help="Folder that keeps the data, so that the next run continues from it. Default: a "
            "temporary folder.",
        ),
    ] = None,
    exit_after: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="S",
            help="Stop this many seconds after the pages are ready. Default: run until Ctrl-C.",
        ),
    ] = None,
    speed: Annotated[
        float,
        typer.Option(
            min=1,
            max=1800,
            metavar="X",
            help="Speed of the simulation, in simulated seconds per real second.",
        ),
    ] = 60,
    weather: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Weather file for the home, such as EPW, TMY3 or PVGIS. Default: a typical year "
            "in Greensboro, USA.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run two simulated plants, their agents and the cloud, and serve all the pages."""
    with ExitStack() as stack:
        stop = stack.enter_context(stop_on_signal())
        typer.echo("Simulating the past of a home and of a string plant...", err=True)
        from sunward.demo import Pages, run_demo
        from sunward_core.weather import read_weather

        sky = read_weather(weather) if weather else None

        def ready(pages: Pages) -> None:
            typer.echo(f"\n  Open {pages.owner_url}\n", err=True)
            typer.echo(f"  The crew's pages, with a string plant: {pages.crew_url}\n", err=True)
            if pages.panel_url:
                typer.echo(
                    f"  The local panel is at {pages.panel_url} (PIN {pages.pin})\n", err=True
                )
            typer.echo(
                f"The plants are simulated, at {speed:g} times real time. Ctrl-C stops.", err=True
            )
            if exit_after is not None:
                timer = threading.Timer(min(exit_after, threading.TIMEOUT_MAX), stop.set)
                timer.daemon = True
                timer.start()

        start_logging(logging.ERROR)  # the simulated outages are on the page
        folder = data_dir or Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="sunward-"))
        )
        outcome = run_demo(folder, _any_port() if port is None else port, speed, stop, ready, sky)
    if as_json:
        print_json(asdict(outcome))
    else:
        typer.echo(
            f"Stopped. {outcome.rows_sent} rows sent, {outcome.rows_stored} stored, "
            f"{outcome.inverter_writes} inverter writes."
        )


def _any_port() -> int:
    """Give the usual port if it is free, or else 0."""
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


def add_command(parent: typer.Typer, name: str) -> None:
    parent.command(name, epilog="Example: sunward demo --port 8080")(demo)
