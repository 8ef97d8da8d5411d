"""How commands print."""

import codecs
import contextlib
import io
import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sunward_core.errors import InputError

if TYPE_CHECKING:
    from sunward_core.web.report import View

_LONGEST_WORD = 24  # that is kept on one line
_PIPED_WIDTH = 140


def escape_unspellable() -> None:
    """A letter that the terminal lacks is printed as an escape, and ends no command."""

    def escape(error: UnicodeError) -> tuple[str | bytes, int]:
        assert isinstance(error, UnicodeEncodeError)
        try:  # a path's own bytes must come out as they went in
            return codecs.lookup_error("surrogateescape")(error)
        except UnicodeError:
            return codecs.backslashreplace_errors(error)

    codecs.register_error("sunward", escape)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="sunward")


def print_json(report: object) -> None:
    print(json.dumps(report, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # Text, not str: brackets in a user's names must not be read as markup.
    cells = [["-" if cell is None else str(cell) for cell in row] for row in rows]
    table = Table(title=Text(title) if title else None, title_justify="left", box=None)
    table.pad_edge = False
    for name, *column in zip(header, *cells, strict=True):
        longest = max(map(len, " ".join([name, *column]).split()), default=0)
        table.add_column(Text(name), overflow="fold", min_width=min(longest, _LONGEST_WORD))
    for row in cells:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else _PIPED_WIDTH).print(table, crop=False)


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each step. The bar shows only on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=total)
        yield lambda: bar.advance(task)


@contextlib.contextmanager
def working(label: str) -> Iterator[None]:
    """Show a spinner during work of unknown length, but only on a terminal."""
    from rich.console import Console

    console = Console(stderr=True)
    with console.status(label) if console.is_terminal else contextlib.nullcontext():
        yield


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any long work, an output that has no folder or would replace another file."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command already uses that file. Choose another name.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
        taken.add(path.resolve())


def write_output(path: Path, content: str | bytes) -> None:
    try:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another place.") from None


def start_logging(level: int = logging.INFO) -> None:
    """Send Sunward's log to stderr. Libraries log only warnings and errors."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    for package in ("sunward", "sunward_edge", "sunward_cloud", "sunward_sim"):
        logging.getLogger(package).setLevel(level)


def reworded(text: str) -> str:
    """Word a text again in the present language, if it has kept its message."""
    from sunward_core.i18n import Text, shown

    return shown(text.message, text) if isinstance(text, Text) else text


def show(view: "View", as_json: bool, html: Path | None, lang: str) -> None:
    """Print a result in English, and write its HTML report in `lang`."""
    from sunward_core.i18n import speaking
    from sunward_core.web.report import render_report

    if html:
        with speaking(lang):
            intro = "\n".join(map(reworded, view.notes))
            write_output(html, render_report(view.title(), intro, [*view.tables(), *view.plots()]))
    if as_json:
        print_json(view.as_json())
        return
    print(view.title(), end="\n\n")
    for table in view.tables():
        print_table(table.header, table.rows, table.title)
        print()
    notes = "\n".join(view.notes)
    print(notes, end="\n" if notes else "")
