"""`sunward edge resume`: the owner hands back what was changed on the inverter itself."""

import typer

from sunward.options import DEFAULT_SITE, SiteFile
from sunward_core.errors import InputError


def resume(site_file: SiteFile = DEFAULT_SITE) -> None:
    """Let Sunward control the settings that were changed by hand, and raise a lowered limit."""
    from sunward_core.settings.site import load_battery_site
    from sunward_edge.persistence.folder import DataFiles, data_dir

    files = DataFiles(data_dir(load_battery_site(site_file), site_file))
    try:
        files.resume.touch()
    except FileNotFoundError:
        typer.echo(f"Nothing to resume: the agent has never run on {files.path}.")
        return
    except (OSError, UnicodeEncodeError) as error:
        raise InputError(
            f"{files.resume}: {getattr(error, 'strerror', 'this locale cannot spell it')}. "
            "Run this as the agent's user, and check agent.data_dir."
        ) from None
    when = "next reading" if files.agent_runs() else "next start"
    typer.echo(f"From the agent's {when}, Sunward may set again what was changed by hand.")
