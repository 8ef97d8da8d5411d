"""`sunward cloud`: the service that stores telemetry and serves the pages."""

import typer

from sunward.commands.cloud import alerts, data, recipient, site, user
from sunward.commands.cloud.run import make_secrets, run, simulate

app = typer.Typer(
    help="Store the sites' telemetry and serve the pages.",
    epilog="Example: sunward cloud run",
    no_args_is_help=True,
)
app.command(epilog="Example: sunward cloud run --config cloud.toml --port 8080")(run)
app.add_typer(site.app, name="site")
app.add_typer(user.app, name="user")
app.add_typer(recipient.app, name="recipient")
app.add_typer(alerts.app, name="alerts")
app.add_typer(data.app)
app.command("secrets", epilog="Example: sunward cloud secrets --host sun.example.org")(make_secrets)
app.command(epilog="Example: sunward cloud simulate --config cloud.toml")(simulate)


def add_command(parent: typer.Typer, name: str) -> None:
    parent.add_typer(app, name=name)
