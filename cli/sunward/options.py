"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from sunward_core.clock import Clock, ScaledClock, SystemClock

DEFAULT_SITE = Path("site.toml")
DAY_FORMATS = ["%Y-%m-%d"]

Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on stdout.")]
Html = Annotated[
    Path | None,
    typer.Option("--html", metavar="FILE", help="Write a self-contained page with plots."),
]
SiteFile = Annotated[Path, typer.Option("--site", metavar="FILE", help="The site's TOML file.")]
ClockText = Annotated[
    str | None,
    typer.Option(
        "--clock",
        metavar="START,SPEED,ORIGIN",
        help="For test rigs: a clock that read START at the Unix time ORIGIN and runs SPEED times "
        "faster than real time.",
    ),
]


def make_clock(text: str | None) -> Clock:
    return ScaledClock.parse(text) if text else SystemClock()
