"""`sunward edge service`: the systemd unit for this site."""

import getpass
import os
import re
import sys
from typing import Annotated

import typer

from sunward.options import DEFAULT_SITE, SiteFile
from sunward_core.errors import InputError, naming


def service(
    site_file: SiteFile = DEFAULT_SITE,
    user: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="System user that runs the agent. Default: the current user."
        ),
    ] = None,
) -> None:
    """Print a systemd unit with a watchdog, which restores the inverter after a crash."""
    from sunward_core.settings import load_site
    from sunward_edge.runnable import check_runnable
    from sunward_edge.system.systemd import unit_text

    site, user = load_site(site_file), user or os.environ.get("SUDO_USER") or getpass.getuser()
    with naming(site_file):
        check_runnable(site)
    if not re.fullmatch(r"\w[\w.-]*", user):
        raise InputError(f"--user: {user!r} is not a user's name. Give one such as pi.")
    print(unit_text(site, site_file.resolve(), [sys.executable, "-m", "sunward"], user), end="")
