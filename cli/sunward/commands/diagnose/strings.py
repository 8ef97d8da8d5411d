"""`sunward diagnose strings`: faults of strings, boxes and inverters in exported files."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.options import Html, Json, Lang
from sunward.output import check_outputs, progress, show
from sunward.table_options import reads_tables
from sunward_core.errors import InputError
from sunward_core.i18n import ENGLISH

if TYPE_CHECKING:
    from sunward_core.table import TableOptions

app = typer.Typer()


@app.command(
    epilog="Example: sunward diagnose strings inverter*.csv weather.csv --html out.html"
    "\n\nNames for --column: current, voltage, power, inverter, channel, irradiance, temperature, "
    "snow, time. A * in the header stands for anything: --column 'current=DC*'."
)
@reads_tables
def strings(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="CSV or XLSX files with the readings of one plant, and its weather.",
        ),
    ],
    price: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Value of one kWh, in any currency. With it, losses are shown in money too.",
        ),
    ] = None,
    size: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANNEL=KWP",
            help="Rated power of a channel, in kWp. Repeat it for each channel, or give '*=1' if "
            "all are equal.",
        ),
    ] = None,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    *,
    table_options: "TableOptions",
) -> None:
    """Find open, weak and shorted strings, bad contacts, shade and stopped inverters."""
    from sunward_cloud.diagnostics.exports import View, diagnose, read_plant
    from sunward_core.table import read_table

    if price is not None and not 0 <= price < 1e9:
        raise InputError(f"--price: {price} is no price. Give that of a kWh, as in --price 0.12.")
    sizes = dict(map(_size, size or []))
    check_outputs([html], inputs=files)
    tables = []
    with progress("Reading", len(files)) as advance:
        for file in dict.fromkeys(files):
            tables.append(read_table(file, table_options))
            advance()
    plant = read_plant(tables, sizes)
    with progress("Comparing", sum(1 for _ in plant.readings.days())) as advance:
        view = View(plant, diagnose(plant, advance), price, table_options.zone)
    show(view, as_json, html, lang)


def _size(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        size = float(number)
    except ValueError:
        size = math.nan
    if not name.strip() or not 0 < size < math.inf:
        raise InputError(f"--size: cannot read {text!r}. Write it like --size 'SCB 1-01=96.5'.")
    return name.strip(), size
