"""`sunward cloud alerts` tries the channels of the settings file."""

from pathlib import Path
from typing import Annotated

import typer

from sunward.options import Json
from sunward.output import print_json, print_table
from sunward_core.errors import InputError

_EXAMPLE = "Example: sunward cloud alerts test --config cloud.toml"

app = typer.Typer(help="Try the channels that alerts go to.", epilog=_EXAMPLE, no_args_is_help=True)


@app.command("test", epilog=_EXAMPLE)
def send_trial(
    config: Annotated[
        Path, typer.Option(metavar="FILE", envvar="SUNWARD_CONFIG", help="The cloud's TOML file.")
    ],
    name: Annotated[
        str | None, typer.Argument(metavar="[CHANNEL]", help="A channel's name. Default: all.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Send a trial message now, whatever the quiet hours. Exits 1 if one does not go."""
    from sunward_cloud.alerts.delivery.recipient import send_trial
    from sunward_cloud.settings import load_cloud

    channels = load_cloud(config).alerts.channels
    if not channels:
        raise InputError(f"{config}: no channel. Add an [[alerts.channel]] with a name and a url.")
    if not (chosen := [channel for channel in channels if name in (None, channel.name)]):
        known = ", ".join(channel.name for channel in channels)
        raise InputError(f"{config}: no channel is named {name!r}. Use one of: {known}.")
    errors = {who: error for channel in chosen for who, error in send_trial(channel).items()}
    if as_json:
        rows = [{"name": who, "sent": not error, "error": error} for who, error in errors.items()]
        print_json({"channels": rows})
    else:
        outcomes = [(who, f"failed: {error}" if error else "sent") for who, error in errors.items()]
        print_table(["Channel", "Trial message"], outcomes)
    if any(errors.values()):
        raise typer.Exit(1)
