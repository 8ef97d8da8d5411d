"""`sunward diagnose`: the cloud's diagnostics, on exported files."""

import typer

from sunward.commands.diagnose import dust, strings

app = typer.Typer(
    help="Find faults, dust and ageing in exported files.",
    epilog="Example: sunward diagnose strings export.csv --html report.html",
    no_args_is_help=True,
)
app.add_typer(strings.app)
app.add_typer(dust.app)


def add_command(parent: typer.Typer, name: str) -> None:
    parent.add_typer(app, name=name)
