"""The options of every command that reads a user's table."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from sunward_core.table import TableOptions


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options. It receives them as one argument, `table_options`."""
    own = dict(inspect.signature(command).parameters)
    del own["table_options"]
    shared = inspect.signature(_table_options).parameters

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        options = _table_options(**{name: arguments.pop(name) for name in shared})
        command(**arguments, table_options=options)

    parameters = [*own.values(), *shared.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _table_options(
    *,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=HEADER",
            help="Header of the column that has NAME, as in load_kw=GC. Repeat it for each column. "
            "Default: found by the usual headers.",
        ),
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=UNIT",
            help="Unit of the column NAME, as in load=W or price=MWh. Default: from its header.",
        ),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        typer.Option(
            help="Order of day, month and year in dates such as 03/04/24. Default: detected."
        ),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="Decimal mark in numbers such as 1,234. Default: detected."),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE",
            help="Time zone of times that have no UTC offset, such as Europe/Kyiv or UTC+2. "
            "Default: the zone in the header, or else the site's.",
        ),
    ] = None,
    stamps: Annotated[
        Literal["start", "end"] | None,
        typer.Option(
            help="Whether a row's time is the start or the end of its step. Default: start, unless "
            "the file shows otherwise."
        ),
    ] = None,
    duplicates: Annotated[
        Literal["first", "last", "mean"] | None,
        typer.Option(
            help="Value to keep when rows with the same time differ. Default: stop with an error."
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Name of the sheet in a workbook, or of the file in a zip. Default: the one that "
            "has the table.",
        ),
    ] = None,
    header_line: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            help="Number of the line that has the column names, from 1. Default: detected.",
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Text encoding of the file, such as cp1251. Default: detected."
        ),
    ] = None,
    max_mb: Annotated[
        int,
        typer.Option(
            metavar="MB",
            min=1,
            max=1_000_000,
            help="Largest accepted size of a table after unpacking, in MB.",
        ),
    ] = 200,
) -> "TableOptions":
    from sunward_core.table.options import TableOptions, named_pairs, named_zone

    return TableOptions(
        columns=named_pairs("--column", column or []),
        units=named_pairs("--unit", unit or []),
        date_order=date_order,
        decimal=decimal,
        zone=named_zone(timezone),
        stamps=stamps,
        duplicates=duplicates,
        sheet=sheet,
        header_line=header_line,
        encoding=encoding,
        max_mb=max_mb,
    )
