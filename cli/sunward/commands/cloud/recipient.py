"""`sunward cloud recipient` manages where each user's alerts go."""

import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sunward.cloud_options import Config, DataDir, cloud_settings
from sunward.options import Json
from sunward.output import print_json, print_table
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_cloud.accounts.recipients import Recipients
    from sunward_cloud.accounts.users import Users
    from sunward_cloud.store.recipients import StoredRecipient

_EXAMPLE = "Example: sunward cloud recipient add house --label phone --language uk"

app = typer.Typer(
    help="Choose where each user's alerts go, and in which language.",
    epilog=_EXAMPLE,
    no_args_is_help=True,
)

Id = Annotated[str, typer.Argument(metavar="ID", help="The id that `recipient list` shows.")]


@app.command("add", epilog=_EXAMPLE)
def add_recipient(
    user: Annotated[str, typer.Argument(metavar="USER", help="It hears of this user's sites.")],
    label: Annotated[str, typer.Option(metavar="TEXT", help="A name for the recipient.")],
    language: Annotated[
        str, typer.Option(metavar="CODE", help="Language of its messages: en or uk.")
    ] = "en",
    min_severity: Annotated[
        Literal["info", "warning", "alarm"], typer.Option(help="Milder alerts are not sent.")
    ] = "warning",
    owner_messages: Annotated[
        Literal["default", "all", "none"],
        typer.Option(help="Messages about outages. By default, for owners and users of one site."),
    ] = "default",
    quiet: Annotated[
        str | None, typer.Option(metavar="HH:MM-HH:MM", help="Hours in which only alarms are sent.")
    ] = None,
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Add a recipient. Its Apprise URL is a secret, so it is asked for, or read from stdin."""
    from sunward_cloud.store.recipients import RecipientOptions

    start, _, end = (quiet or "").partition("-")
    options = RecipientOptions(
        label=label,
        language=language,
        min_severity=min_severity,
        owner_messages=owner_messages,
        quiet_from=start if quiet else None,
        quiet_to=end if quiet else None,
    )
    with _opened(config, data_dir) as (users, recipients):
        found = users.get(user)
        added = recipients.add(found, _read_url(), options, int(time.time()), by_admin=True)
    if as_json:
        print_json(_described(added))
    else:
        print(f"Added. Try it with: sunward cloud recipient test {added.id}")


@app.command("list", epilog="Example: sunward cloud recipient list house")
def list_recipients(
    user: Annotated[
        str | None, typer.Argument(metavar="[USER]", help="A user's name. Default: all users.")
    ] = None,
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Show the users' recipients, without their URLs. The settings file may name more."""
    with _opened(config, data_dir) as (users, recipients):
        found = recipients.of(None if user is None else users.get(user))
    if as_json:
        print_json({"recipients": [_described(one) for one in found]})
        return
    rows = [
        [
            one.id,
            one.user,
            one.options.label,
            one.service,
            one.options.language,
            "yes" if one.is_failing else "no",
        ]
        for one in found
    ]
    print_table(["Id", "User", "Label", "Service", "Language", "Failing"], rows)


@app.command("test", epilog="Example: sunward cloud recipient test 3f9c2a71b04e")
def send_trial(id: Id, config: Config = None, data_dir: DataDir = None) -> None:
    """Send a trial message now, whatever the quiet hours. Exits 1 if it does not go."""
    from sunward_cloud.alerts.delivery.recipient import recipient_from

    with _opened(config, data_dir) as (_, recipients):
        found = _known(recipients, id)
    if reason := recipient_from(found).send_trial():
        print(f"The trial message did not go: {reason}", file=sys.stderr)
        raise typer.Exit(1)
    print("Sent.")


@app.command("remove", epilog="Example: sunward cloud recipient remove 3f9c2a71b04e")
def remove_recipient(id: Id, config: Config = None, data_dir: DataDir = None) -> None:
    """Remove a recipient, with the messages that wait for it."""
    with _opened(config, data_dir) as (_, recipients):
        recipients.remove(_known(recipients, id))
    print(f"Removed {id}.")


@contextmanager
def _opened(config: Path | None, data_dir: Path | None) -> Iterator[tuple["Users", "Recipients"]]:
    from sunward_cloud.accounts.recipients import Recipients
    from sunward_cloud.accounts.users import Users
    from sunward_cloud.store.opening import open_registry

    with closing(open_registry(cloud_settings(config, data_dir, must_exist=True))) as registry:
        yield Users(registry.database), Recipients(registry.database)


def _read_url() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Apprise URL", hide_input=True, err=True))
    return sys.stdin.readline()


def _known(recipients: "Recipients", id: str) -> "StoredRecipient":
    if (found := recipients.find(None, id)) is None:
        raise InputError("No recipient has that id. See `sunward cloud recipient list`.")
    return found


def _described(one: "StoredRecipient") -> dict[str, object]:
    from msgspec.structs import asdict

    about = {"id": one.id, "user": one.user, "service": one.service, "failing": one.is_failing}
    return about | asdict(one.options)
