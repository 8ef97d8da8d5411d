"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from sunward_core.clock import Clock, ScaledClock, SystemClock
from sunward_core.errors import InputError
from sunward_core.i18n import languages

DEFAULT_SITE = Path("site.toml")
DAY_FORMATS = ["%Y-%m-%d"]


def _known_language(text: str) -> str:
    if (code := text.strip().lower()) not in languages():
        known = ", ".join(f"{each} ({name})" for each, name in languages().items())
        raise InputError(f"--lang: {text!r} is not a known language. Use one of: {known}.")
    return code


Json = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON, with nothing else on stdout.")
]
Html = Annotated[
    Path | None,
    typer.Option(
        "--html",
        metavar="FILE",
        help="Write an HTML report with plots to this file. It opens offline.",
    ),
]
Lang = Annotated[
    str,
    typer.Option(
        "--lang",
        metavar="CODE",
        callback=_known_language,
        help="Language of the --html report, such as uk. What is printed stays in English.",
    ),
]
SiteFile = Annotated[
    Path, typer.Option("--site", metavar="FILE", help="Path of the site file (TOML).")
]
ClockText = Annotated[
    str | None,
    typer.Option(
        "--clock",
        metavar="START,SPEED,ORIGIN",
        help="Use a simulated clock, for tests. It shows START at the Unix time ORIGIN, and "
        "runs SPEED times faster than real time. Default: the system clock.",
    ),
]


def make_clock(text: str | None) -> Clock:
    return ScaledClock.parse(text) if text else SystemClock()
