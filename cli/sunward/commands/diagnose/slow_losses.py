"""`sunward diagnose soiling` and `degradation`: slow losses, from a plant's power and weather."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunward.options import Html, Json, Lang
from sunward.output import check_outputs, show
from sunward.table_options import reads_tables
from sunward_core.errors import InputError, naming
from sunward_core.i18n import ENGLISH, tr

if TYPE_CHECKING:
    from sunward_cloud.diagnostics.performance.files import Record
    from sunward_core.table import TableOptions

app = typer.Typer()

_File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="CSV or XLSX file with one plant's power and irradiance."),
]
_Weather = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="File with the weather, if that is not in FILE. Repeat it for several."
    ),
]
_NAMES = (
    "\n\nNames for --column: power, irradiance, module_temp, air_temp, humidity, rain, snow, time."
)


@app.command(
    epilog="Example: sunward diagnose soiling plant.csv --wash 2026-05-31 --html soiling.html"
    + _NAMES
)
@reads_tables
def soiling(
    file: _File,
    *,
    weather: _Weather = None,
    wash: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE",
            help="Day on which the modules were washed, as YYYY-MM-DD. Repeat it for several.",
        ),
    ] = None,
    washes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Table of the days on which the modules were washed."),
    ] = None,
    wash_cost: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Cost of one wash, in the currency of --price. Give both to find the day on which "
            "a wash pays.",
        ),
    ] = None,
    price: Annotated[
        float | None, typer.Option(metavar="X", help="Value of one kWh, in any currency.")
    ] = None,
    daily_kwh: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Expected output in the coming days, in kWh a day. Default: estimated from FILE.",
        ),
    ] = None,
    forecast: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Table of the rain, in mm, that is forecast for the days after FILE ends.",
        ),
    ] = None,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    table_options: "TableOptions",
) -> None:
    """Estimate the soiling loss, and the day on which a wash pays."""
    from sunward_cloud.diagnostics import soiling
    from sunward_cloud.diagnostics.performance import daily_index
    from sunward_cloud.diagnostics.soiling.files import read_forecast, read_washes
    from sunward_cloud.diagnostics.soiling.peers import compared
    from sunward_cloud.diagnostics.soiling.view import View
    from sunward_core.table import read_table

    _check_money(wash_cost, price, daily_kwh, forecast)
    check_outputs([html], inputs=[file, *(weather or []), washes, forecast])
    beside = replace(table_options, columns={}, units={}, sheet=None, header_line=None)
    washed = set(map(_date, wash or []))
    if washes:
        washed |= read_washes(read_table(washes, beside))
    record = _record(file, weather, table_options)
    index = daily_index(record.days)
    with naming(file):
        found = soiling.estimate(index, washed)
    notes, advice = record.notes + index.notes, None
    if outside := sorted(washed.difference(found.washes)):
        days = [tr("{day:numeric_date}", day=day) for day in outside]
        notes.append(tr("Washes outside the record were left out: {days:commas}.", days=days))
    if not index.has_rain:
        notes.append(
            tr("There is no column of rain, so cleanings were found from the output alone.")
        )
    if wash_cost is not None and price is not None:
        if daily_kwh is None and not record.has_scale:
            raise InputError(
                f"{file}: the power names no unit, so the worth of a wash is unknown. "
                "Give --unit power=W, or another unit, or --daily-kwh."
            )
        kwh = soiling.usual_daily_kwh(index, found) if daily_kwh is None else daily_kwh
        rain_mm = read_forecast(read_table(forecast, beside), found.last) if forecast else []
        advice = soiling.wash_advice(found, soiling.WashCosts(wash_cost, price, kwh), rain_mm)
    models = (
        compared(index, found) if index.has_rain and index.usable_days >= soiling.LEAST_DAYS else []
    )
    show(View(index, found, models, advice, record.has_scale, notes), as_json, html, lang)


@app.command(epilog="Example: sunward diagnose degradation plant.csv --html ageing.html" + _NAMES)
@reads_tables
def degradation(
    file: _File,
    weather: _Weather = None,
    as_json: Json = False,
    html: Html = None,
    lang: Lang = ENGLISH,
    *,
    table_options: "TableOptions",
) -> None:
    """Estimate how fast the output falls from year to year. This needs two years of readings."""
    from sunward_cloud.diagnostics.degradation import without_soiling, year_on_year
    from sunward_cloud.diagnostics.degradation.view import View
    from sunward_cloud.diagnostics.performance import daily_index
    from sunward_cloud.diagnostics.soiling import estimate

    check_outputs([html], inputs=[file, *(weather or [])])
    record = _record(file, weather, table_options)
    index = daily_index(record.days)
    with naming(file):
        soiled = estimate(index)
        found = year_on_year(index, soiled)
    show(
        View(without_soiling(index, soiled), found, record.notes + index.notes), as_json, html, lang
    )


def _record(file: Path, weather: list[Path] | None, options: "TableOptions") -> "Record":
    from sunward_cloud.diagnostics.performance.files import read_record
    from sunward_core.table import read_table

    return read_record(
        read_table(file, options), [read_table(each, options) for each in weather or []]
    )


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"--wash: {text!r} is not a date. Write it like 2026-05-31.") from None


def _check_money(
    wash_cost: float | None, price: float | None, daily_kwh: float | None, forecast: Path | None
) -> None:
    amounts = {"--wash-cost": wash_cost, "--price": price, "--daily-kwh": daily_kwh}
    for flag, amount in amounts.items():
        if amount is not None and not 0 <= amount < 1e12:
            raise InputError(f"{flag}: {amount} is not a valid amount. Give a number from 0 up.")
    if None in (wash_cost, price) and any(x is not None for x in (*amounts.values(), forecast)):
        raise InputError("the day to wash depends on --wash-cost and --price. Give both.")
