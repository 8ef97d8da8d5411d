"""This module finds the columns of a table that hold one plant's power and its weather."""

from dataclasses import replace

from sunward_cloud.diagnostics.exports.columns import (
    AIR,
    IN_PLANE,
    IRRADIANCE,
    MODULE,
    POWER,
    SNOW,
)
from sunward_cloud.diagnostics.exports.names import Meaning, meaning, tokens_of
from sunward_core.i18n import tr
from sunward_core.table import Column, Field, Table
from sunward_core.table.fields import listed

MODULE_TEMP = Field("module_temp", "°C", ("mod temp",), plausible=(0, 200))
AIR_TEMP = Field("air_temp", "°C", ("temperature",), plausible=(0, 130))
HUMIDITY = Field("humidity")
RAIN = Field("rain", "mm", ("precipitation",), plausible=(0, 1e5))
WEATHER = [IRRADIANCE, MODULE_TEMP, AIR_TEMP, HUMIDITY, RAIN, SNOW]
FIELDS = [POWER, *WEATHER]

_OUTPUT = frozenset(["pv", "solar", "output", "ac", "dc", "pmp", "pmax", "mp", "сес"])
_FLAT = frozenset(["ghi", "horizontal", "shortwave"])
_NOT_THE_WHOLE = frozenset(["clear", "clearsky", "direct", "diffuse", "beam", "rear", "back"])
_BACK = MODULE | {"back", "bom", "pv", "tcell", "tmodule", "модуля", "модулів", "панелі"}
_NOT_OUTSIDE = frozenset(["inverter", "inv", "internal", "cabinet", "heatsink", "dew", "dewpoint"])
_HUMID = frozenset(["humidity", "rh", "вологість"])
_WET = frozenset(["rain", "rainfall", "precipitation", "precip", "prcp", "опади", "дощ"])


def find(table: Table, field: Field) -> Column | None:
    """Find the column that --column names, or else the first likely one.

    Several likely columns of power are an error. For other fields they give a note.
    """
    if field.given(table.origin.options.columns):
        return table.get(field)
    named = {header.casefold() for header in table.origin.options.columns.values()}
    free = [meaning(c) for c in table.columns if c.first() and c.header.casefold() not in named]
    found = [each.column for each in _likely(free, field)]
    if len(found) > 1 and field is POWER:
        raise table.origin.error(
            f"{listed([column.header for column in found])} can each be the power. "
            "Choose with --column power=HEADER."
        )
    if len(found) > 1:
        table.origin.notes.append(
            tr(
                "Column {column} was read as {field}. "
                "To use another, give --column {field}=HEADER.",
                column=found[0].label,
                field=field.name,
            )
        )
    return found[0] if found else None


def is_in_plane(light: Column) -> bool:
    """A plant's own sensor is taken to lie in the modules' plane, unless its name denies it."""
    return _FLAT.isdisjoint(tokens_of(light.header))


def as_stated(field: Field, column: Column) -> Field:
    """Give the field in a unit that the column can be read in."""
    options = column.origin.options
    if field is POWER and not field.given(options.units):
        unit, named = column.measure()[1], field.given(options.columns)
        # Soiling and degradation are ratios, which any unit gives.
        if (unit is None and not (named and tokens_of(named[0])[1:])) or (
            unit and unit.kind not in ("power", "energy")
        ):
            return replace(field, unit=None)
    return field


def _likely(free: list[Meaning], field: Field) -> list[Meaning]:
    if field is POWER:
        power = [m for m in free if m.quantity == "power" or (not m.quantity and m.says(_OUTPUT))]
        power = [m for m in power if not m.is_total] or power
        power = [m for m in power if not (m.part or m.is_input)] or power
        power = [m for m in power if not m.says(frozenset(["energy", "yield"]))] or power
        return [m for m in power if m.is_ac] or power
    if field is IRRADIANCE:
        light = [m for m in free if m.quantity == "irradiance" and not m.says(_NOT_THE_WHOLE)]
        sloped = [m for m in light if is_in_plane(m.column)]
        return [m for m in light if m.says(IN_PLANE)] or sloped or light
    if field is SNOW:
        return [m for m in free if m.quantity == "snow" and "depth" not in m.tokens]
    if field in (HUMIDITY, RAIN):
        wanted = _HUMID if field is HUMIDITY else _WET
        return [m for m in free if m.says(wanted) and "probability" not in m.tokens]
    heat = [
        m
        for m in free
        if (m.quantity == "temperature" or _is_short_for_temperature(m))
        and not m.says(_NOT_OUTSIDE)
    ]
    if field is MODULE_TEMP:
        return [m for m in heat if m.says(_BACK)]
    return [m for m in heat if m.says(AIR)] or [m for m in heat if not m.says(_BACK)]


def _is_short_for_temperature(each: Meaning) -> bool:
    """Tell whether a header is short for a temperature, as T_mod and Tcell are."""
    return not each.quantity and (
        (each.tokens[:1] == ("t",) and each.says(_BACK | AIR))
        or each.says(frozenset(["tcell", "tmodule"]))
    )
