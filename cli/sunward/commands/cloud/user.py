"""`sunward cloud user` manages accounts and their API tokens."""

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
    from sunward_cloud.accounts.tokens import Tokens
    from sunward_cloud.accounts.users import Users

app = typer.Typer(
    help="Accounts, their sites, and their API tokens.",
    epilog="Example: sunward cloud user add admin --role admin",
    no_args_is_help=True,
)

_ROLE = "An admin sees all sites, and the others only their own. An owner cannot give verdicts."

Name = Annotated[str, typer.Argument(metavar="NAME")]
Sites = Annotated[
    list[str] | None,
    typer.Option("--site", metavar="ID", help="A site that the user may see. Repeatable."),
]
OwnPassword = Annotated[
    bool, typer.Option("--password-stdin", help="Read a password, in place of a random one.")
]


@app.command("add", epilog="Example: sunward cloud user add house --role owner --site home")
def add_user(
    name: Name,
    role: Annotated[Literal["admin", "owner", "crew"], typer.Option(help=_ROLE)],
    sites: Sites = None,
    own_password: OwnPassword = False,
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Make an account and print its password. Once an account exists, every page needs a login."""
    password = _password(own_password)
    with _accounts(config, data_dir, must_exist=False) as (users, _):
        name = users.add(name, role, sites or [], password).name
    _tell(name, None if own_password else password, as_json)


@app.command("set", epilog="Example: sunward cloud user set east --site home --site farm")
def change_user(
    name: Name,
    role: Annotated[Literal["admin", "owner", "crew"] | None, typer.Option(help=_ROLE)] = None,
    sites: Sites = None,
    config: Config = None,
    data_dir: DataDir = None,
) -> None:
    """Change a user's role, or replace their sites."""
    with _accounts(config, data_dir) as (users, _):
        user = users.change(name, role, sites or None)
    seen = "every site" if user.sites is None else ", ".join(sorted(user.sites)) or "no site"
    print(f"{user.name} is {user.role}, and sees {seen}.")


@app.command("password", epilog="Example: sunward cloud user password house")
def reset_password(
    name: Name,
    own_password: OwnPassword = False,
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Give a user a new password, and end their logins."""
    password = _password(own_password)
    with _accounts(config, data_dir) as (users, _):
        users.set_password(name, password)
    _tell(name, None if own_password else password, as_json)


@app.command("token", epilog="Example: sunward cloud user token admin --label prometheus")
def token(
    name: Name,
    label: Annotated[str, typer.Option(metavar="TEXT", help="What the token is for.")] = "API",
    revoke: Annotated[
        str | None, typer.Option(metavar="ID", help="Revoke the token with this id in `user list`.")
    ] = None,
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Print a new API token, which has its user's rights."""
    with _accounts(config, data_dir) as (users, tokens):
        user = users.get(name)
        if revoke is None:
            made = tokens.issue(user, label, int(time.time()))
            print_json({"token": made}) if as_json else print(made)
        elif not tokens.revoke(user, revoke):
            raise InputError(f"{user.name} has no such token. See `sunward cloud user list`.")


@app.command("remove", epilog="Example: sunward cloud user remove house")
def remove_user(name: Name, config: Config = None, data_dir: DataDir = None) -> None:
    """Remove an account, with its logins, tokens and recipients."""
    with _accounts(config, data_dir) as (users, _):
        users.remove(name)
    print(f"Removed {name}.")


@app.command("list", epilog="Example: sunward cloud user list")
def list_users(config: Config = None, data_dir: DataDir = None, as_json: Json = False) -> None:
    """Show the accounts."""
    with _accounts(config, data_dir) as (users, tokens):
        found = [
            (u.name, u.role, None if u.sites is None else sorted(u.sites), tokens.of(u))
            for u in users.all()
        ]
    if as_json:
        listed = [
            {"name": name, "role": role, "sites": sites, "tokens": [t._asdict() for t in own]}
            for name, role, sites, own in found
        ]
        print_json({"users": listed})
        return
    rows = [
        [
            name,
            role,
            "all" if sites is None else ", ".join(sites),
            ", ".join(f"{t.id} ({t.label})" for t in own),
        ]
        for name, role, sites, own in found
    ]
    print_table(["User", "Role", "Sites", "Tokens"], rows)


@contextmanager
def _accounts(
    config: Path | None, data_dir: Path | None, must_exist: bool = True
) -> Iterator[tuple["Users", "Tokens"]]:
    from sunward_cloud.accounts.tokens import Tokens
    from sunward_cloud.accounts.users import Users
    from sunward_cloud.store.opening import open_registry

    with closing(open_registry(cloud_settings(config, data_dir, must_exist))) as registry:
        yield Users(registry.database), Tokens(registry.database)


def _password(is_own: bool) -> str:
    from sunward_cloud.store.passwords import new_password

    if is_own and sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n") if is_own else new_password()


def _tell(name: str, password: str | None, as_json: bool) -> None:
    if as_json:
        print_json({"name": name, "password": password})
    else:
        print(
            f"The password of {name}, shown only now: {password}" if password else f"Saved {name}."
        )
