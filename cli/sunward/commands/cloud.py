"""`sunward cloud`: the service that stores telemetry and serves the pages."""

import gc
import json
import socket
import sys
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.cloud_options import Config, DataDir, cloud_settings
from sunward.commands import cloud_alerts
from sunward.options import ClockText, Json, make_clock
from sunward.output import print_json, print_table, start_logging
from sunward.signals import stop_on_signal
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_cloud.settings import CloudSettings

app = typer.Typer(
    help="Store the sites' telemetry and serve the pages.",
    epilog="Example: sunward cloud run",
    no_args_is_help=True,
)
site_app = typer.Typer(
    help="Add and list sites.", epilog="Example: sunward cloud site add home", no_args_is_help=True
)
app.add_typer(site_app, name="site")
app.add_typer(cloud_alerts.app, name="alerts")


@app.command(epilog="Example: sunward cloud run --config cloud.toml --port 8080")
def run(
    config: Config = None,
    data_dir: DataDir = None,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The pages' address: 127.0.0.1.")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The pages' port: 8000; 0 for any."),
    ] = None,
    broker_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The broker's port: 1883; 0 for any."),
    ] = None,
    clock: ClockText = None,
) -> None:
    """Run the broker, ingest and the pages until Ctrl-C. Options override the file."""
    # Before the slow imports, so that an early Ctrl-C is as clean as a late one.
    with stop_on_signal() as stop:
        from sunward_cloud.service import Cloud

        settings = _with_addresses(cloud_settings(config, data_dir), host, port, broker_port)
        start_logging()
        with Cloud(settings, make_clock(clock)) as cloud:
            gc.freeze()  # a full collection would walk every imported module, for 0.1 s
            for warning in exposure_warnings(settings):
                print(f"Warning: {warning}", file=sys.stderr)
            print(f"Pages:  {cloud.url}")
            print(f"Broker: {settings.broker.host}:{cloud.broker_port}")
            print(f"Data:   {settings.data_dir}", flush=True)
            # In short waits: a signal that lands on another thread does not wake this one.
            while not stop.wait(0.1):
                pass


@site_app.command("add", epilog="Example: sunward cloud site add home >> site.toml")
def add_site(
    id: Annotated[str, typer.Argument(metavar="ID", help="The site.id of the site's file.")],
    config: Config = None,
    data_dir: DataDir = None,
    as_json: Json = False,
) -> None:
    """Give a site a password, and print the [mqtt] table for its site file.

    Adding a site again replaces its password and keeps its data. The cloud may be running.
    """
    from sunward_cloud.network import is_loopback, is_wildcard
    from sunward_cloud.store.opening import open_registry

    settings = cloud_settings(config, data_dir)
    with closing(open_registry(settings)) as registry:
        known = registry.site(id) is not None
        password = registry.add_site(id)
    broker = settings.broker
    host = socket.gethostname() if is_wildcard(broker.host) else broker.host
    table = {"host": host, "port": broker.port, "username": id, "password": password}
    if as_json:
        print_json({"id": id, "mqtt": table})
    else:
        print("\n[mqtt]", *(f"{key} = {json.dumps(v)}" for key, v in table.items()), sep="\n")

    notes = [f"{'Replaced the password of' if known else 'Added'} {id}; it is shown only now."]
    if not broker.embedded:
        notes.append("Create this user, with this password, on your broker too.")
    elif is_loopback(broker.host):
        notes.append('For an agent on another computer, set host = "0.0.0.0" in [broker].')
    if broker.port == 0:
        notes.append("Replace port 0 with the one that `sunward cloud run` prints.")
    print(*notes, file=sys.stderr)


@site_app.command("list", epilog="Example: sunward cloud site list --json")
def list_sites(config: Config = None, data_dir: DataDir = None, as_json: Json = False) -> None:
    """Show the sites, and when each was last heard from."""
    from sunward_cloud.store.opening import open_registry

    settings = cloud_settings(config, data_dir)
    records = []
    if settings.data_dir.exists():  # looking must not leave a folder behind
        with closing(open_registry(settings)) as registry:
            records = registry.sites()
    sites = [
        {
            "id": site.id,
            "name": site.info.name if site.info else None,
            "online": site.online,
            "last_seen": site.last_seen.isoformat() if site.last_seen else None,
        }
        for site in records
    ]
    if as_json:
        print_json({"sites": sites})
    elif sites:
        rows = [(s["id"], s["name"], "yes" if s["online"] else "no", s["last_seen"]) for s in sites]
        print_table(["Site", "Name", "Online", "Last seen"], rows)
    else:
        print(f"No sites in {settings.data_dir}. Add one with `sunward cloud site add ID`.")


def exposure_warnings(settings: "CloudSettings") -> list[str]:
    from sunward_cloud.network import is_loopback

    warnings = []
    if not is_loopback(settings.http.host):
        warnings.append(
            f"the pages have no login, so anyone who can reach {settings.http.host} sees every "
            "site. Keep them to a network that you trust."
        )
    if not is_loopback(settings.broker.host):
        warnings.append(
            f"MQTT at {settings.broker.host} is not encrypted, passwords included. "
            "Keep it to a network that you trust, or a VPN."
        )
    return warnings


def _with_addresses(
    settings: "CloudSettings", host: str | None, port: int | None, broker_port: int | None
) -> "CloudSettings":
    http, broker = settings.http, settings.broker
    if host:
        http = http.model_copy(update={"host": host})
    if port is not None:
        http = http.model_copy(update={"port": port})
    if broker_port == 0 and not broker.embedded:
        raise InputError("--broker-port cannot be 0 for an outside broker. Give its port.")
    if broker_port is not None:
        broker = broker.model_copy(update={"port": broker_port})
    return settings.model_copy(update={"http": http, "broker": broker})
