"""The `sunward` command. Only the one that is asked for is loaded, so that help comes at once."""

import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_group

from sunward.output import escape_unspellable
from sunward_core.errors import InputError

# Each one's module in sunward.commands, which has an `add_command(app, name)`, and its summary.
COMMANDS = {
    "demo": ("demo", "Run the whole product on two simulated plants."),
    "backtest": ("backtest", "See what Sunward would save on your load and PV."),
    "edge": ("edge", "Set up and run the agent beside the inverter."),
    "cloud": ("cloud", "Store the sites' telemetry and serve the pages."),
    "dashboards": ("dashboards", "Write Grafana's dashboards, or upload them."),
    "diagnose": ("diagnose", "Find faults, soiling and degradation in exported files."),
    "yield": ("design", "Estimate a plant's energy in a year."),
    "size": ("design", "Find the PV and battery size for a load."),
    "orient": ("design", "Find the best tilt and azimuth."),
    "shade": ("design", "Find the best wiring under moving shade."),
    "decode": ("decode", "Decode a device's reply, pasted as hex."),
}


def load(name: str) -> Any:
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    import_module(f"sunward.commands.{COMMANDS[name][0]}").add_command(app, name)
    return get_group(app).commands[name]


class _Commands(TyperGroup):
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] in COMMANDS:
            self.add_command(load(args[0]))
        return super().resolve_command(ctx, args)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"sunward {version('sunward')}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Run and watch small solar plants with batteries."""


def main() -> None:
    escape_unspellable()
    app = typer.Typer(
        cls=_Commands,
        callback=_root,
        epilog="Example: sunward demo",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
    )
    commands = get_group(app)
    for name, (_, summary) in COMMANDS.items():
        commands.add_command(TyperCommand(name, help=summary, rich_markup_mode=None))
    try:
        commands(prog_name="sunward")
    except InputError as error:
        print(f"sunward: {error}", file=sys.stderr)
        sys.exit(2)
