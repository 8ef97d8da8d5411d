"""`sunward edge selftest`: does this inverter really do what Sunward tells it?"""

import json
import logging
import sys
from contextlib import closing, suppress
from typing import Annotated

import typer

from sunward.options import DEFAULT_SITE, ClockText, Html, Json, Lang, SiteFile, make_clock
from sunward.output import check_outputs, show, start_logging
from sunward.signals import stop_on_signal
from sunward_core.errors import InputError, naming
from sunward_core.i18n import ENGLISH

_CONSENT = (
    "The selftest changes the inverter's settings for up to 7 minutes. The load moves "
    "between the grid and the battery, and the grid charges the battery with up to {kw:g} "
    "kW. Then the original settings are restored. Stay beside the inverter. Start?"
)


def selftest(
    site_file: SiteFile = DEFAULT_SITE,
    yes: Annotated[
        bool, typer.Option("--yes", help="Agree to the changes without being asked.")
    ] = False,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    clock: ClockText = None,
) -> None:
    """Take the inverter through each mode, check the measured effect, and restore its settings.

    Stop the agent first. The exit status is 1 if any check fails.
    """
    from sunward_core.files import write_atomically
    from sunward_core.settings import load_site
    from sunward_edge.persistence.folder import DataFolder, data_dir
    from sunward_edge.persistence.site_source import SiteSource
    from sunward_edge.runnable import check_runnable
    from sunward_edge.selftest.run import inverter_of, run_selftest

    site, time = load_site(site_file), make_clock(clock)
    with naming(site_file):
        check_runnable(site)
        inverter_of(site)
    check_outputs([html], inputs=[site_file, *site.named_files])
    if not yes:
        _ask(_CONSENT.format(kw=site.battery.grid_charge_kw))
    start_logging(logging.ERROR)
    path, spare = data_dir(site, site_file), SiteSource(site_file).spare
    with closing(DataFolder(path, spare)) as folder, stop_on_signal() as stop:
        record = run_selftest(site, folder, time, stop.is_set, _say)
    if stop.is_set():
        saved = "No record is kept of a test that was stopped."
    elif not record.modes and folder.selftest.exists():
        saved = f"The earlier record stays in {folder.selftest}."
    else:
        try:
            write_atomically(folder.selftest, json.dumps(record.as_json(), indent=2).encode())
            saved = f"The record, with the frames for a bug report, is in {folder.selftest}."
        except OSError as error:
            saved = f"sunward: {folder.selftest}: {error.strerror}. Use --json to keep the record."
    show(record, as_json, html, lang)
    _say(saved)
    raise typer.Exit(int(record.result == "failed"))


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone, and the restore must still be made
        typer.echo(text, err=True)


def _ask(question: str) -> None:
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            "selftest: it changes the inverter's settings, and needs your consent. "
            "Give --yes, or run it on a terminal."
        )
    if not typer.confirm(question, err=True):
        typer.echo("Nothing was changed.", err=True)
        raise typer.Exit(1)
