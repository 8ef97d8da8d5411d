"""How commands print."""

import json
import logging
from collections.abc import Iterable, Sequence


def print_json(report: object) -> None:
    print(json.dumps(report, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # Text, not str: brackets in a user's names must not be read as markup.
    table = Table(title=Text(title) if title else None, title_justify="left", box=None)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text("-" if cell is None else str(cell)) for cell in row))
    Console().print(table)


def start_logging(level: int = logging.INFO) -> None:
    """Sunward's own log on stderr; libraries speak only when something is wrong."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    for package in ("sunward", "sunward_edge", "sunward_cloud", "sunward_sim"):
        logging.getLogger(package).setLevel(level)
