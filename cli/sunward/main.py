"""The `sunward` command."""

import sys

import typer

from sunward.commands.decode import decode
from sunward_core.errors import InputError

app = typer.Typer(
    help="Run and watch small solar plants with batteries.",
    epilog="Example: sunward demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(decode)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"sunward: {error}", file=sys.stderr)
        sys.exit(2)
