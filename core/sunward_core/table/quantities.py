"""A column's numbers in the unit that the caller wants."""

from typing import Any

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.errors import InputError
from sunward_core.i18n import Text, mark, tr
from sunward_core.table.cells import quoted
from sunward_core.table.column import Column
from sunward_core.table.fields import Field
from sunward_core.table.headers import parse_heading
from sunward_core.table.units import Unit, common_units, fits, parse_unit, price_per, words

_ENERGY_WORDS = frozenset(["energy", "yield", "енергія", "енергії", "електроенергії"])
# These limits are rules of thumb.
_LARGEST = 1e15  # no measurement is larger
_LEAST_MOVES = 10  # changes of value that it takes to tell a running total
_ONE_WAY_SHARE = 0.75  # of those, by which rises outnumber falls in one, or the reverse
_UNIT_INFERRED = mark(
    "Column {column} names no unit. By the size of its values it was read as {unit}. "
    "If that is wrong, give {option}, with {choices}."
)


def quantity(column: Column, field: Field, hours: Floats | None) -> Floats:
    values, stated = column.measure()
    target = field.target
    if (vast := np.abs(values) > _LARGEST).any():
        raise column.cell_error(
            vast.argmax(),
            mark("{cell} is too large for a measurement. Correct it or empty the cell."),
        )
    if target is None or not np.nan_to_num(values).any():
        return values
    forced = _forced(column, field, target)
    unit = (
        forced or _named(column, field, stated) or _inferred(column, field, target, values, hours)
    )
    if unit.kind != target.kind:
        if hours is None or not fits(unit, target):
            raise column.origin.error(
                tr(
                    "column {column} is in {unit}, which does not give {wanted}. Give "
                    "{option} or {other_option}.",
                    column=column.label,
                    unit=unit.symbol,
                    wanted=field.unit,
                    option=field.column_option,
                    other_option=field.unit_option(),
                )
            )
        if not forced and hours.sum() >= 24 and _is_running_total(values):
            raise column.origin.error(
                tr(
                    "column {column} keeps rising, like a meter's running total. Give each "
                    "step's energy. If it is that, add {option}.",
                    column=column.label,
                    option=field.unit_option(unit.symbol),
                )
            )
        values = values / hours
    # Dividing by 1000 gives exactly the number that a file in the larger unit holds.
    ratio = target.scale / unit.scale
    return values / ratio if ratio > 1 else values * (unit.scale / target.scale)


def without_obvious(notes: list[str], *units: str) -> list[str]:
    """Drop the notes that say that a column with no unit was read in one of `units`."""

    def is_obvious(code: str, params: dict[str, Any]) -> bool:
        if code == _UNIT_INFERRED:
            return params["unit"] in units
        # A caller may have put the note into another, which names the file.
        inner = (value for value in params.values() if isinstance(value, dict))
        return any(is_obvious(each["code"], each.get("params", {})) for each in inner)

    return [
        note
        for note in notes
        if not (isinstance(note, Text) and is_obvious(note.message.code, note.message.params))
    ]


def _forced(column: Column, field: Field, target: Unit) -> Unit | None:
    given = field.given(column.origin.options.units)
    if given is None:
        return None
    unit = parse_unit(given[1])
    if unit and (unit.kind, target.kind) == ("energy", "price"):
        return price_per(unit)
    if unit is None or not fits(unit, target):
        raise InputError(
            tr(
                "{option}: {unit} is not a unit of {field}. Use {choices}.",
                unit=quoted(given[1]),
                field=field.name,
                choices=_choices(target),
                option="--unit",
            )
        )
    return unit


def _named(column: Column, field: Field, stated: Unit | None) -> Unit | None:
    """Give the file's own unit, or else the one in the NAME of --column, as in load_kw=GC."""
    given = field.given(column.origin.options.columns)
    in_name = parse_heading(given[0]).unit if given else None
    if stated is None or stated.kind == "money":
        return in_name
    if stated.kind == "energy" and field.target and field.target.kind == "price":
        return price_per(stated)
    if in_name and in_name[:2] != stated[:2]:
        column.origin.notes.append(
            tr(
                "Column {column} was read in its own unit, {unit}. To overrule it, give {option}.",
                column=column.label,
                unit=stated.symbol,
                option="--unit",
            )
        )
    return stated


def _inferred(
    column: Column, field: Field, target: Unit, values: Floats, hours: Floats | None
) -> Unit:
    high = np.nanpercentile(np.abs(values[values != 0]), 95)
    low_limit, high_limit = field.plausible or (0, 0)
    units = common_units(target) if low_limit else [target]
    likely = [u for u in units if low_limit <= high * u.scale / target.scale <= high_limit]
    is_hourly = hours is not None and np.median(hours) == 1
    may_be_energy = target.kind == "power" and not _ENERGY_WORDS.isdisjoint(words(column.header))
    in_cents = column.heading.unit is not None and column.heading.unit.scale != 1
    if len(likely) != 1 or in_cents or (may_be_energy and not is_hourly):
        raise column.origin.error(
            tr(
                "column {column} names no unit, and values such as {value:.4g} do not settle "
                "it. Add the unit to the header, or give {option}, with {choices}.",
                column=column.label,
                value=high,
                choices=_choices(target),
                option=field.unit_option(),
            )
        )
    column.origin.notes.append(
        tr(
            _UNIT_INFERRED,
            column=column.label,
            unit=likely[0].symbol,
            option=field.unit_option(),
            choices=_choices(target),
        )
    )
    return likely[0]


def _choices(target: Unit) -> str:
    if target.kind == "power":
        return tr("W or kW, or Wh or kWh for the energy of a step")
    symbols = [unit.symbol for unit in common_units(target)]
    return tr(
        "{units:either}", units=["kWh", "MWh", "ct/kWh"] if target.kind == "price" else symbols
    )


def _is_running_total(values: Floats) -> bool:
    """Recognise a running total, even one that restarts each day or is listed newest first."""
    moves = np.sign(np.diff(values[~np.isnan(values)]))
    count = np.count_nonzero(moves)
    return bool(count >= _LEAST_MOVES and abs(moves.sum()) > _ONE_WAY_SHARE * count)
