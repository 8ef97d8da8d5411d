"""One table's channels and weather are read, each as a series on the table's own grid."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC

import numpy as np

from sunward_cloud.diagnostics.exports.columns import CURRENT, POWER, VOLTAGE, Layout, layout
from sunward_cloud.diagnostics.exports.names import FAHRENHEIT, Meaning, part_named, tokens_of
from sunward_cloud.diagnostics.robust import median
from sunward_cloud.diagnostics.strings import Channel, Part
from sunward_cloud.diagnostics.strings.channels import ChannelUnit
from sunward_core.arrays import Floats, Ints
from sunward_core.i18n import mark, tr, tr_count
from sunward_core.table import Column, Field, Table, time_series
from sunward_core.table.cells import quoted
from sunward_core.table.fields import listed
from sunward_core.table.headers import parse_heading
from sunward_core.table.numbers import parse_number
from sunward_core.table.quantities import quantity, without_obvious
from sunward_core.table.steps import grid_means
from sunward_core.table.units import parse_unit

_FEWEST_ROWS = 8
_HOTTEST_AIR_C, _HOTTEST_MODULE_C = 60, 95
_MOST_SPIKES = 0.02  # of a temperature's readings


@dataclass(frozen=True)
class ColumnSeries:
    start_s: int
    step_s: int
    values: Floats

    @property
    def end_s(self) -> int:
        return self.start_s + self.step_s * self.values.size

    def on(self, times_s: Ints, step_s: int) -> Floats:
        starts_s = self.start_s + self.step_s * np.arange(self.values.size)
        means = grid_means(starts_s, starts_s + self.step_s, self.values, times_s, step_s)
        return np.round(means, 7)


@dataclass(frozen=True)
class Source:
    """A source is a channel as one file has it."""

    channel: Channel
    file: str
    values: ColumnSeries
    volts: ColumnSeries | None


@dataclass(frozen=True)
class _Picked(Table):
    """This table names its fields by their columns' places, as there may be hundreds alike."""

    wanted: Mapping[int, Field]

    def get(self, field: Field) -> Column:
        return self.columns[int(field.name)]

    def values(self, field: Field, hours: Floats | None = None) -> Floats:
        column, wanted = self.get(field), self.wanted[int(field.name)]
        if wanted.unit == "°C" and _stated_kind(column, wanted) == FAHRENHEIT:
            return (quantity(column, replace(wanted, unit="°F"), hours) - 32) / 1.8
        return quantity(column, wanted, hours)

    def check_names(self, fields: Sequence[Field]) -> None:
        """The names were checked against all the files together."""


def read_sources(table: Table) -> tuple[list[Source], dict[Field, list[ColumnSeries]], list[str]]:
    """Give a table's channels, its weather (the fullest series first), and the reading notes."""
    found, notes = layout(table), list[str]()
    if not found.channels and not found.weather:
        raise table.origin.error(
            tr(
                "no column of strings, inverters or weather among {headers}. Name them "
                "with --column current=HEADER or --column power=HEADER; * stands for anything.",
                headers=listed(table.headers),
            )
        )
    wanted = {column.index: field for field, its in found.weather.items() for column in its}
    for each in found.channels:
        wanted[each.column.index] = _field(each)
        if voltage := found.voltage_of(each):
            wanted[voltage.index] = VOLTAGE
    sources: list[Source] = []
    weather: dict[Field, list[ColumnSeries]] = {}
    for inverter, name, part in _parts(table, found, notes):
        series = read_series(part, wanted, notes)
        for each in found.channels:
            own, voltage = series[each.column.index], found.voltage_of(each)
            channel = _channel(each, found, inverter, name)
            volts = series[voltage.index] if voltage else None
            sources.append(Source(channel, str(table.origin.path), own, volts))
        for field, columns in found.weather.items():
            sensors = [series[column.index] for column in columns]
            values = median(np.array([sensor.values for sensor in sensors]), 0)
            if np.isfinite(values).any():
                weather.setdefault(field, []).append(replace(sensors[0], values=values))
    # In a long table, the inverters that have no sensor may write zeros.
    for its in weather.values():
        its.sort(key=lambda series: -np.count_nonzero(np.nan_to_num(series.values)))
    # A current in amperes needs no word, and a note for each of many columns helps nobody.
    return sources, weather, without_obvious(list(dict.fromkeys(notes)), "A", "V")


def _parts(table: Table, found: Layout, notes: list[str]) -> Iterator[tuple[str, str, Table]]:
    """Split a long table into one for each inverter and channel."""
    for inverter, whole in _split(table, found.inverter, notes).items():
        for name, part in _split(whole, found.channel, notes).items():
            yield inverter, name, part


def _split(table: Table, by: Column | None, notes: list[str]) -> dict[str, Table]:
    if by is None:
        return {"": table}
    column = table.columns[by.index]
    names = [" ".join(name.split()) for name in column.text()]
    if "" in names:
        raise column.cell_error(
            names.index(""), mark("{cell} names no inverter or channel. Fill it in.")
        )
    parts = table.split(column.with_cells(names))
    # A mistyped name has too few rows to show its step.
    fewest = min(_FEWEST_ROWS, max(part.lines.size for part in parts.values()) / 4)
    notes += [
        tr_count(
            "Left out {name} (line {line}): it has {count} row.",
            "Left out {name} (line {line}): it has {count} rows.",
            part.lines.size,
            name=quoted(name),
            line=part.lines[0],
        )
        for name, part in parts.items()
        if part.lines.size < fewest
    ]
    return {name: part for name, part in parts.items() if part.lines.size >= fewest}


def read_series(
    table: Table, wanted: Mapping[int, Field], notes: list[str]
) -> dict[int, ColumnSeries]:
    fields = [Field(str(index), required=False) for index in wanted]
    read = time_series(_Picked(table.columns, table.above, wanted), fields, UTC)
    notes += read.notes
    empty = np.full(read.times_s.size, np.nan)
    values = {index: read.values.get(str(index), empty) for index in wanted}
    notes += [
        tr(
            "Column {header} was read as °C, but is too hot for that. "
            "If it is in Fahrenheit, give --unit {name}=degF.",
            header=quoted(table.columns[index].header),
            name=field.name,
        )
        for index, field in wanted.items()
        if _may_be_fahrenheit(table.columns[index], field, values[index])
    ]
    return {index: ColumnSeries(read.start_s, read.step_s, its) for index, its in values.items()}


def _may_be_fahrenheit(column: Column, field: Field, values: Floats) -> bool:
    """It is not converted, since a broken sensor looks the same. A few spikes do not count."""
    if field.unit != "°C" or _stated_kind(column, field):
        return False
    hottest_c = _HOTTEST_MODULE_C if field.name == "module_temp" else _HOTTEST_AIR_C
    return bool((values > hottest_c).sum() > _MOST_SPIKES * np.isfinite(values).sum())


def _stated_kind(column: Column, field: Field) -> str | None:
    """Give the kind of the unit that --unit, the column or the NAME of --column states."""
    options = column.origin.options
    if forced := field.given(options.units):
        unit = parse_unit(forced[1])
        return unit.kind if unit else "power"  # reading it names the fault
    named = field.given(options.columns)
    in_cell = parse_number(column.first())
    unit = column.heading.unit or (in_cell.unit if in_cell else None)
    unit = unit or (parse_heading(named[0]).unit if named else None)
    return unit.kind if unit else None


def _field(each: Meaning) -> Field:
    """Peers are compared in any unit, so a power that names none is left as it is."""
    kind = _stated_kind(each.column, POWER) if each.quantity != "current" else "current"
    if kind == "current":
        return CURRENT
    if kind == "specific yield":
        return replace(POWER, unit="kWh/kWp")
    return POWER if kind else replace(POWER, unit=None)


def _channel(each: Meaning, found: Layout, inverter: str, name: str) -> Channel:
    header, is_alone = each.column.header, len(found.channels) == 1
    part = each.part or part_named(
        tokens_of(f"{found.channel.header if found.channel else ''} {name}")
    )
    units: dict[str | None, ChannelUnit] = {"A": "A", "kW": "kW", "kWh/kWp": "kWh/kWp", None: ""}
    unit = units[_field(each).unit]
    if part is None and (
        each.is_input or (unit == "A" and (name or not (inverter or each.inverter)))
    ):
        part = Part.STRING
    if name:
        own = name if is_alone else f"{name} {header}"
        return Channel(own, inverter if part else "", part or Part.INVERTER, unit)
    if part is None:
        own = (inverter if is_alone else f"{inverter} {header}".strip()) or header
        return Channel(own, "", Part.INVERTER, unit)
    return Channel(header, inverter or each.inverter, part, unit)
