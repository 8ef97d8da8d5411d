"""`sunward diagnose`: the cloud's diagnostics, on exported files."""

import typer

from sunward.commands.diagnose import slow_losses, strings

app = typer.Typer(
    help="Find faults, soiling and degradation in exported files.",
    epilog="Example: sunward diagnose strings export.csv --html report.html",
    no_args_is_help=True,
)
app.add_typer(strings.app)
app.add_typer(slow_losses.app)


def add_command(parent: typer.Typer, name: str) -> None:
    parent.add_typer(app, name=name)
