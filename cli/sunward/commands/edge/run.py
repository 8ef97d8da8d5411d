"""`sunward edge run` and `restore`: the commands that write to the inverter."""

import sys
from contextlib import closing
from typing import Annotated

import typer

from sunward.options import DEFAULT_SITE, ClockText, SiteFile, make_clock
from sunward.output import start_logging
from sunward.signals import stop_on_signal


def run(site_file: SiteFile = DEFAULT_SITE, clock: ClockText = None) -> None:
    """Read the plant, drive the battery and report to the cloud, until stopped."""
    # httpx would load its own command line, with 5 MB of libraries. It does without if it cannot.
    sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]
    from sunward_edge.agent import Agent
    from sunward_edge.persistence.folder import DataFolder, data_dir
    from sunward_edge.persistence.site_source import SiteSource
    from sunward_edge.restore import not_restored
    from sunward_edge.runnable import check_runnable
    from sunward_edge.runtime import Runtime

    source = SiteSource(site_file)
    site, time = source.load(check_runnable), make_clock(clock)
    start_logging()
    with (
        closing(DataFolder(data_dir(site, site_file), source.spare)) as folder,
        closing(Agent(site, folder, time, source=source)) as agent,
        stop_on_signal() as stop,
    ):
        role = "controlling the inverter" if agent.is_in_control else "advising only"
        typer.echo(f"Sunward is running {site.site.id}, {role}. Ctrl-C stops it.", err=True)
        if not Runtime(agent).run(stop):
            problem = agent.actuator.problem if agent.actuator else None
            typer.echo(f"sunward: {not_restored(problem)}", err=True)
            raise typer.Exit(1)


def restore(
    site_file: SiteFile = DEFAULT_SITE,
    forget: Annotated[
        bool,
        typer.Option(
            "--forget",
            help="Delete the saved original settings instead. Use it after the inverter was "
            "replaced.",
        ),
    ] = False,
    clock: ClockText = None,
) -> None:
    """Restore the inverter's original settings, and reconnect all relays."""
    from sunward_edge.persistence.site_source import SiteSource
    from sunward_edge.restore import restore

    time = make_clock(clock)
    start_logging()
    outcome = restore(SiteSource(site_file), time, forget=forget)
    if outcome.is_restored:
        typer.echo(outcome.text)
    else:
        typer.echo(f"sunward: {outcome.text}", err=True)
    if not outcome.are_relays_connected:
        typer.echo("sunward: a relay does not answer. Check that its circuit is on.", err=True)
    if not (outcome.is_restored and outcome.are_relays_connected):
        raise typer.Exit(1)
