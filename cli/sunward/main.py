"""The `sunward` command."""

import sys

import typer

from sunward.commands import cloud, dashboards, design, diagnose, edge
from sunward.commands.backtest import backtest
from sunward.commands.decode import decode
from sunward.commands.demo import demo
from sunward_core.errors import InputError

app = typer.Typer(
    help="Run and watch small solar plants with batteries.",
    epilog="Example: sunward demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(epilog="Example: sunward demo --port 8080")(demo)
app.add_typer(edge.app, name="edge")
app.add_typer(cloud.app, name="cloud")
app.add_typer(dashboards.app, name="dashboards")
app.add_typer(diagnose.app, name="diagnose")
app.command(epilog="Example: sunward backtest home.csv --site site.toml --html report.html")(
    backtest
)
design.add_commands(app)
app.command()(decode)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"sunward: {error}", file=sys.stderr)
        sys.exit(2)
