"""`sunward cloud run` and `simulate`, and the secrets that a deployment needs."""

import gc
import os
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.cloud_options import Config, DataDir, cloud_settings
from sunward.options import ClockText, make_clock
from sunward.output import start_logging
from sunward.signals import stop_on_signal, wait_until_stopped
from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_cloud.settings import CloudSettings


def run(
    config: Config = None,
    data_dir: DataDir = None,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Address on which the pages listen. Default: http.host, or 127.0.0.1.",
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="Port of the pages; 0 takes any free one. Default: http.port, or 8000.",
        ),
    ] = None,
    broker_port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="Port of the MQTT broker; 0 takes any free one. Default: broker.port, or 1883.",
        ),
    ] = None,
    roles: Annotated[
        list[str] | None,
        typer.Option(
            "--role",
            metavar="ROLE",
            help="Part of the cloud to run: web, ingest, checkups or upkeep. Repeat it for "
            "several. Default: all.",
        ),
    ] = None,
    clock: ClockText = None,
) -> None:
    """Run the broker, ingest and the pages until Ctrl-C. Options override the file."""
    # Before the slow imports, so that an early Ctrl-C is as clean as a late one.
    with stop_on_signal() as stop:
        from sunward_cloud.service import ROLES, Cloud

        settings = _with_addresses(cloud_settings(config, data_dir), host, port, broker_port)
        if unknown := set(roles or ()) - set(ROLES):
            raise InputError(f"--role: {min(unknown)!r} is unknown. Use: {', '.join(ROLES)}.")
        chosen = [role for role in ROLES if not roles or role in roles]
        if chosen == ["checkups"]:
            os.nice(10)  # a night's work can wait for ingest and the pages
        start_logging()
        with Cloud(settings, make_clock(clock), chosen) as cloud:
            gc.freeze()  # a full collection would walk every imported module, for 0.1 s
            for warning in exposure_warnings(settings):
                print(f"Warning: {warning}", file=sys.stderr)
            print(f"Pages:  {cloud.url}")
            print(f"Broker: {settings.broker.host}:{cloud.broker_port}")
            print(f"Data:   {settings.data_dir}", flush=True)
            wait_until_stopped(stop)


def simulate(config: Config = None, data_dir: DataDir = None) -> None:
    """Add the demo's two plants to a running cloud, as `demo` and `farm`, until Ctrl-C."""
    with stop_on_signal() as stop:
        from sunward.demo.remote_sites import run_remote_sites

        start_logging()
        run_remote_sites(cloud_settings(config, data_dir, must_exist=True), stop)


def make_secrets(
    hosts: Annotated[
        list[str],
        typer.Option(
            "--host",
            metavar="NAME",
            help="Host name or IPv4 address at which agents and browsers reach the cloud. "
            "Repeat it for several.",
        ),
    ],
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Folder that contains compose.yaml.")
    ] = Path(),
) -> None:
    """Write .env with random passwords, and secrets/ with a TLS certificate.

    If you run it again, it renews the certificate. The passwords stay, and agents still trust the
    cloud.
    """
    from sunward_cloud import deployment

    deployment.make_secrets(folder, hosts, datetime.now(UTC))
    print(f"Wrote {folder / '.env'} and {folder / 'secrets'}. Keep a copy of both, somewhere safe.")


def exposure_warnings(settings: "CloudSettings") -> list[str]:
    from sunward_core.network import is_loopback

    warnings = []
    if not is_loopback(settings.http.host) and not settings.http.tls:
        warnings.append(
            f"logins at {settings.http.host} are not encrypted. Set http.tls, or put a proxy "
            "with TLS before it."
        )
    broker = settings.broker
    if not is_loopback(broker.host) and not broker.for_agents[2]:
        warnings.append(
            f"MQTT at {broker.host} is not encrypted, passwords included. Set broker.tls."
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
