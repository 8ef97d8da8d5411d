"""`sunward edge run` and `restore`: the commands that write to the inverter."""

import sys
from contextlib import closing
from typing import Annotated

import typer

from sunward.options import DEFAULT_SITE, ClockText, SiteFile, make_clock
from sunward.output import start_logging
from sunward.signals import stop_on_signal

_NOT_RESTORED = (
    "sunward: the inverter does not have its own settings back. "
    "Check the cable, then run `sunward edge restore`."
)


def run(site_file: SiteFile = DEFAULT_SITE, clock: ClockText = None) -> None:
    """Read the plant, drive the battery and report to the cloud, until stopped."""
    # httpx would load its own command line, with 5 MB of libraries. It does without if it cannot.
    sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]
    from sunward_core.errors import naming
    from sunward_core.settings import load_site
    from sunward_edge.agent import Agent, check_runnable
    from sunward_edge.persistence.folder import DataFolder, data_dir
    from sunward_edge.runtime import Runtime

    site, time = load_site(site_file), make_clock(clock)
    with naming(site_file):
        check_runnable(site)
    start_logging()
    with (
        closing(DataFolder(data_dir(site, site_file))) as folder,
        closing(Agent(site, folder, time)) as agent,
        stop_on_signal() as stop,
    ):
        role = "controlling the inverter" if site.control.apply else "advising only"
        typer.echo(f"Sunward is running {site.site.id}, {role}. Ctrl-C stops it.", err=True)
        if not Runtime(agent).run(stop):
            typer.echo(_NOT_RESTORED, err=True)
            raise typer.Exit(1)


def restore(
    site_file: SiteFile = DEFAULT_SITE,
    forget: Annotated[
        bool, typer.Option("--forget", help="Drop the saved settings: the inverter was replaced.")
    ] = False,
    clock: ClockText = None,
) -> None:
    """Give the inverter back the settings that it had before, and reconnect all relays."""
    from sunward_core.errors import naming
    from sunward_core.settings import load_site
    from sunward_edge.actuation.journal import InverterJournal
    from sunward_edge.actuation.restore import restore_inverter, restore_relays
    from sunward_edge.persistence.folder import DataFolder, data_dir

    site, time = load_site(site_file), make_clock(clock)
    # Naming the folder shows the mistake if site.id or agent.data_dir has changed.
    path = data_dir(site, site_file)
    nothing = f"Nothing to restore: {path} holds no saved settings."
    if not (path.exists() or site.relays):
        typer.echo(nothing)
        return
    start_logging()
    with closing(DataFolder(path)) as folder:
        with naming(site_file):
            connected = restore_relays(site)
        journal = InverterJournal(folder.journal)
        listed = ", ".join(f"{k} = {v}" for k, v in (journal.owner_settings or {}).items())
        if journal.owner_settings is None:
            typer.echo(nothing)
        elif forget:
            journal.keep("", None)
            typer.echo(f"Forgot the saved settings: {listed}.")
        else:
            with naming(site_file):
                restored = restore_inverter(site, journal, time.now())
            if not restored:
                typer.echo(f"{_NOT_RESTORED} They are: {listed}.", err=True)
                raise typer.Exit(1)
            typer.echo(f"Restored: {listed}.")
    if not connected:
        typer.echo("sunward: a relay does not answer. Check that its circuit is on.", err=True)
        raise typer.Exit(1)
