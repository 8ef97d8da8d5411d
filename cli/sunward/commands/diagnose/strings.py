"""Commands of `sunward diagnose`."""

import typer

app = typer.Typer()
