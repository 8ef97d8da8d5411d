"""The options of every command that reads a user's table."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from sunward_core.table import TableOptions


def reads_tables(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command these options, which it receives as one keyword argument, `table_options`."""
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
        typer.Option(metavar="NAME=HEADER", help="Which column holds NAME, as in load_kw=GC."),
    ] = None,
    unit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=UNIT", help="A column's unit, as in load=W or price=MWh."),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="How to read 03/04/24.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, to read 1,234.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of times with no offset: Europe/Kyiv, UTC or UTC+2."),
    ] = None,
    stamps: Annotated[
        Literal["start", "end"] | None, typer.Option(help="Which end of its step a time marks.")
    ] = None,
    duplicates: Annotated[
        Literal["first", "last", "mean"] | None,
        typer.Option(help="What counts where rows with the same time disagree."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, or a file in a zip.")
    ] = None,
    header_line: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The line with the columns' names.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1250.")
    ] = None,
    max_mb: Annotated[
        int, typer.Option(metavar="MB", min=1, max=1_000_000, help="The largest table, unpacked.")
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
