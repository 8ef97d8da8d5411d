"""`sunward cloud site`: the agents' credentials."""

import json
import socket
import sys
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.cloud_options import Config, DataDir, cloud_settings, has_registry
from sunward.options import Json
from sunward.output import print_json, print_table
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_cloud.settings import CloudSettings

app = typer.Typer(
    help="Add, list and revoke sites.",
    epilog="Example: sunward cloud site add home",
    no_args_is_help=True,
)

Id = Annotated[
    str, typer.Argument(metavar="ID", help="The site's id, as in site.id of its site file.")
]


@app.command("add", epilog="Example: sunward cloud site add home >> site.toml")
def add_site(
    id: Id, config: Config = None, data_dir: DataDir = None, as_json: Json = False
) -> None:
    """Give a site a password, and print the [mqtt] table for its site file.

    Adding a site again replaces its password and keeps its data. The cloud may be running.
    """
    from sunward_cloud.broker.password_file import write_password_file
    from sunward_cloud.store.opening import open_registry
    from sunward_core.network import is_loopback

    settings = cloud_settings(config, data_dir)
    broker, table = settings.broker, _address(settings)
    if id == broker.username and not broker.embedded:
        raise InputError(f"{id} is the cloud's own name on the broker. Choose another id.")
    with closing(open_registry(settings)) as registry:
        known = registry.site(id) is not None
        table |= {"username": id, "password": registry.add_site(id)}
        write_password_file(registry, broker)
    if as_json:
        print_json({"id": id, "mqtt": table})
    else:
        print("\n[mqtt]", *(f"{key} = {json.dumps(v)}" for key, v in table.items()), sep="\n")

    done = f"Replaced the password of {id}." if known else f"Added {id}."
    notes = [f"{done} The password is shown only now."]
    if not broker.embedded and not broker.password_file:
        notes.append("Create this user, with this password, on your broker too.")
    elif broker.embedded and is_loopback(broker.host):
        notes.append('For an agent on another computer, set host = "0.0.0.0" in [broker].')
    if table["port"] == 0:
        notes.append("Replace port 0 with the one that `sunward cloud run` prints.")
    print(*notes, file=sys.stderr)


@app.command("revoke", epilog="Example: sunward cloud site revoke home")
def revoke_site(id: Id, config: Config = None, data_dir: DataDir = None) -> None:
    """Revoke a site's password. Its agent is disconnected within seconds, and its data is kept."""
    from sunward_cloud.broker.password_file import write_password_file
    from sunward_cloud.store.opening import open_registry

    settings = cloud_settings(config, data_dir, must_exist=True)
    with closing(open_registry(settings)) as registry:
        registry.revoke_site(id)
        write_password_file(registry, settings.broker)
    is_ours = settings.broker.embedded or settings.broker.password_file
    print(f"Revoked {id}." + ("" if is_ours else " Remove its user on your broker too."))


@app.command("list", epilog="Example: sunward cloud site list --json")
def list_sites(config: Config = None, data_dir: DataDir = None, as_json: Json = False) -> None:
    """Show the sites, and when each was last heard from."""
    from sunward_cloud.store.opening import open_registry

    settings = cloud_settings(config, data_dir)
    records, may_connect = [], set()
    if has_registry(settings):  # looking must leave nothing behind
        with closing(open_registry(settings)) as registry:
            records, may_connect = registry.sites(), set(registry.password_hashes())
    sites = [
        {
            "id": site.id,
            "name": site.info.name if site.info else None,
            "online": site.online,
            "last_seen": site.last_seen.isoformat() if site.last_seen else None,
            "has_password": site.id in may_connect,
        }
        for site in records
    ]
    if as_json:
        print_json({"sites": sites})
    elif sites:
        rows = [[_worded(cell) for cell in site.values()] for site in sites]
        print_table(["Site", "Name", "Online", "Last seen", "Has a password"], rows)
    else:
        print(f"No sites in {settings.data_dir}. Add one with `sunward cloud site add ID`.")


def _address(settings: "CloudSettings") -> dict[str, object]:
    from sunward_cloud.tls import authority_text
    from sunward_core.network import is_wildcard

    host, port, has_tls = settings.broker.for_agents
    table = {"host": socket.gethostname() if is_wildcard(host) else host, "port": port}
    authority = authority_text(settings.tls) if has_tls else None
    return (
        table | ({"tls": True} if has_tls else {}) | ({"authority": authority} if authority else {})
    )


def _worded(cell: object) -> object:
    return ("yes" if cell else "no") if isinstance(cell, bool) else cell
