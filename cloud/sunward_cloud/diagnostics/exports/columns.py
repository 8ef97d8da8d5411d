"""A table's columns are sorted into channels, names of channels, and weather."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from sunward_cloud.diagnostics.exports.names import Meaning, Quantity, meaning, tokens_of
from sunward_cloud.diagnostics.strings import Part
from sunward_core.errors import InputError
from sunward_core.table import Column, Field, Table
from sunward_core.table.dates import is_clock, is_date
from sunward_core.table.fields import named_column
from sunward_core.table.numbers import parse_number

CURRENT = Field("current", "A", plausible=(0, 1e5))
VOLTAGE = Field("voltage", "V", plausible=(0, 1e4))
POWER = Field("power", "kW", ("yield",))
IRRADIANCE = Field("irradiance", "W/m2", ("poa", "ghi"), plausible=(20, 1700))
TEMPERATURE = Field("temperature", "°C", ("air temp",), plausible=(0, 95))
SNOW = Field("snow")
INVERTER = Field(
    "inverter",
    aliases=(
        *("inverter id", "inverter name", "inverter sn", "inv", "source key", "serial number"),
        *("serial", "sn", "device", "device id", "device name", "device sn", "unit id"),
        *("unit name", "system", "інвертор"),
    ),
)
CHANNEL = Field(
    "channel",
    aliases=(
        *("string", "string id", "string name", "string no", "channel id", "channel name"),
        *("input", "box", "box id", "combiner", "combiner box", "scb", "стринг"),
    ),
)
FIELDS = [CURRENT, VOLTAGE, POWER, IRRADIANCE, TEMPERATURE, SNOW, INVERTER, CHANNEL]
_QUANTITIES: dict[Quantity, Field] = {
    "current": CURRENT,
    "voltage": VOLTAGE,
    "power": POWER,
    "irradiance": IRRADIANCE,
    "temperature": TEMPERATURE,
    "snow": SNOW,
}
IN_PLANE = frozenset(["poa", "gti", "tilted", "plane"])
AIR = frozenset(["air", "ambient", "amb", "tamb", "env", "outdoor", "повітря"])
MODULE = frozenset(["module", "mod", "tmod", "panel", "cell"])

# A long table repeats each time, and its times with its names are nearly all different.
_MOST_DISTINCT_TIMES = 0.7  # of the rows
_LEAST_DISTINCT_PAIRS = 0.95


@dataclass(frozen=True)
class Layout:
    inverter: Column | None  # names each row's inverter
    channel: Column | None  # names each row's channel
    channels: list[Meaning]
    voltages: list[Meaning]
    weather: dict[Field, list[Column]]

    def voltage_of(self, channel: Meaning) -> Column | None:
        """Find a channel's own voltage, or else that of its input or its inverter."""
        fitting = [v for v in self.voltages if v.key == channel.key[: len(v.key)]]
        if not fitting and (len(self.channels) == 1 or self._has_common_voltage()):
            fitting = self.voltages[:1]
        return max(fitting, key=lambda v: len(v.key)).column if fitting else None

    def _has_common_voltage(self) -> bool:
        return len(self.voltages) == 1 and not any(map(str.isdigit, self.voltages[0].key))


def matching(table: Table, pattern: str) -> list[Column]:
    """Find the columns that the HEADER of --column means. A * in it stands for anything."""
    if "*" in pattern:
        wanted = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern))), re.IGNORECASE)
        return [column for column in table.columns if wanted.fullmatch(column.header)]
    try:
        return [table.columns[named_column(pattern, table.headers)]] if pattern else []
    except InputError:  # another file may have it
        return []


def layout(table: Table) -> Layout:
    inverter, channel = _naming(table)
    found = [
        meaning(column)
        for column in table.columns
        if column not in (inverter, channel) and _may_hold_numbers(column)
    ]
    given: dict[Quantity, list[Meaning]] = {}
    for quantity, field in _QUANTITIES.items():
        if option := field.given(table.origin.options.columns):
            columns = matching(table, option[1])
            given[quantity] = [replace(m, quantity=quantity) for m in found if m.column in columns]
            found = [m for m in found if m.column not in columns]

    def of(quantity: Quantity) -> list[Meaning]:
        return given.get(quantity, [m for m in found if m.quantity == quantity])

    light, heat = of("irradiance"), of("temperature")
    weather = {
        IRRADIANCE: [m for m in light if m.says(IN_PLANE)] or light,
        TEMPERATURE: given.get("temperature")
        or [m for m in heat if m.says(AIR) or m.stem[:1] in (("temp",), ("temperature",))]
        or [m for m in heat if m.says(MODULE)],
        SNOW: of("snow"),
    }
    has_weather = any(weather.values())
    channels = given.get("current") or given.get("power")
    return Layout(
        inverter=inverter,
        channel=channel,
        channels=channels or _channels(of("current"), of("power"), of(""), channel, has_weather),
        voltages=[m for m in of("voltage") if not m.is_ac],
        weather={field: [m.column for m in its] for field, its in weather.items() if its},
    )


def _may_hold_numbers(column: Column) -> bool:
    """A column with a stray word in it counts, so that reading it names the line."""
    first = column.first()
    if not first or parse_number(first):
        return True
    cells = column.packed[:2000].split("\0")
    return not (is_date(first) or is_clock(first)) and any(map(parse_number, cells))


def _naming(table: Table) -> tuple[Column | None, Column | None]:
    """Find the columns that name each row's inverter and channel, in a long table."""
    inverter, channel = (_name_column(table, field) for field in (INVERTER, CHANNEL))
    dates = next((column for column in table.columns if is_date(column.first())), None)
    if channel or dates is None or (inverter and len(set(inverter.text())) > 1):
        return inverter, channel
    # Under any other header, it is the text that tells apart the rows of one time.
    clocks = [c.text() for c in table.columns if c is dates or is_clock(c.first())]
    times = list(zip(*clocks, strict=True))
    distinct = len(set(times))
    for column in table.columns if distinct < _MOST_DISTINCT_TIMES * len(times) else []:
        is_name = not _may_hold_numbers(column) or "id" in tokens_of(column.header)
        if is_name and len(
            set(zip(times, column.text(), strict=True))
        ) > _LEAST_DISTINCT_PAIRS * len(times):
            return inverter, column
    return inverter, None


def _name_column(table: Table, field: Field) -> Column | None:
    if option := field.given(table.origin.options.columns):
        return next(iter(matching(table, option[1])), None)
    plain = [column for column in table.columns if column.heading.unit is None and column.first()]
    found = [plain[index] for index in field.matches([column.heading for column in plain])]
    # "Inverter power" has the same words that count, but holds readings.
    return next((column for column in found if not meaning(column).quantity), None)


def _channels(
    currents: list[Meaning],
    powers: list[Meaning],
    unnamed: list[Meaning],
    named_by: Column | None,
    has_weather: bool,
) -> list[Meaning]:
    """Pick the finest level that the file has: strings, then boxes, inputs and whole inverters."""
    currents = [m for m in currents if not m.is_ac]
    powers = [m for m in powers if not m.is_total] or powers[: 0 if currents else None]
    tests: list[Callable[[Meaning], bool]] = [
        lambda m: m.part is Part.STRING,
        lambda m: m.part is Part.BOX,
        lambda m: m.is_input,
    ]
    for test in tests:
        for meanings in (currents, powers, unnamed):
            if chosen := list(filter(test, meanings)):
                return chosen
    series = _largest_series(unnamed)
    if len(series) > max(1, len(_largest_series(powers))):
        return series
    if named_by and currents:
        return currents[:1]
    if powers:
        return [m for m in powers if m.is_ac] or powers
    return currents or ([] if has_weather and not named_by else unnamed)


def _largest_series(meanings: list[Meaning]) -> list[Meaning]:
    by_stem = defaultdict(list)
    for each in meanings:
        by_stem[each.stem].append(each)
    return max(by_stem.values(), key=len, default=[])
