"""A column's header tells what the column contains."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from sunward_cloud.diagnostics.strings import Part
from sunward_core.table import Column
from sunward_core.table.units import words

Quantity = Literal["current", "voltage", "power", "irradiance", "temperature", "snow", "other", ""]
FAHRENHEIT = "temperature in Fahrenheit"  # a kind of unit of its own, as no scale converts it


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PIECE = re.compile(r"\d+|\D+")
_JOINED = re.compile(r"([ivup])(str|string|pv|mppt|mpp|dc|ac)|(dc|ac)([ivup])|(w)(ac|dc)")
_INVERTER = re.compile(r"(?:inverter|inv|system|sys|wr|інвертор)[\s_.#-]*\d+", re.IGNORECASE)
_BY_UNIT: dict[str, Quantity] = {
    "current": "current",
    "voltage": "voltage",
    "power": "power",
    "energy": "power",
    "specific yield": "power",
    "irradiance": "irradiance",
    "irradiation": "irradiance",
    "temperature": "temperature",
    FAHRENHEIT: "temperature",
}
_BY_WORD: dict[Quantity, frozenset[str]] = {
    "temperature": _set("temp temperature tamb tmod температура"),
    "irradiance": _set(
        "irradiance irradiation irrad irr radiation rad insolation poa ghi gti pyranometer "
        "інсоляція радіація освітленість"
    ),
    "snow": _set("snow snowfall сніг"),
    "current": _set("current curr cur amp amps i струм strom"),
    "voltage": _set("voltage volt volts v u напруга spannung"),
    "power": _set("power p w energy yield generation production потужність генерація leistung"),
}
_NOT_PV = _set(
    "wind humidity rain precipitation pressure status state code fault warn alarm flag mode id "
    "record index frequency freq factor pf reactive apparent battery bat batt soc load bus pid "
    "consumption import export limit rated nominal max min std zenith azimuth elevation aoi dni "
    "dhi iso leakage forecast expected year month day hour minute time date timestamp label"
)
_STRING = _set("str string strings s стринг рядок strang")
_BOX = _set("cb scb smb smu box combiner jb gak")
_INPUT = _set("pv mppt mpp tracker input in ch channel dc")
_AC = _set("ac grid phase output")
_TOTALS = _set("today total daily lifetime cumulative")
_NO_PART_OF_A_NAME = _set("a а в avg mean average dc input").union(*_BY_WORD.values())


@dataclass(frozen=True)
class Meaning:
    column: Column
    quantity: Quantity  # "" if the header does not say
    tokens: tuple[str, ...]

    def says(self, any_of: frozenset[str]) -> bool:
        return not any_of.isdisjoint(self.tokens)

    @property
    def key(self) -> tuple[str, ...]:
        """The key is the same for one input's current and its voltage."""
        return tuple(token for token in self.tokens if token not in _NO_PART_OF_A_NAME)

    @property
    def stem(self) -> tuple[str, ...]:
        """The stem is the same for columns that differ only in their numbers."""
        return tuple(token for token in self.tokens if not token.isdigit())

    @property
    def inverter(self) -> str:
        found = _INVERTER.search(self.column.header)
        return found[0] if found else ""

    @property
    def is_ac(self) -> bool:
        return self.says(_AC)

    @property
    def is_total(self) -> bool:
        unit = self.column.heading.unit
        return self.says(_TOTALS) and not (unit and unit.kind == "power")

    @property
    def part(self) -> Part | None:
        return part_named(self.tokens)

    @property
    def is_input(self) -> bool:
        """Tell whether the column is one of an inverter's numbered DC inputs."""
        rest = tokens_of(self.column.header.replace(self.inverter, ""))
        numbered = any(token.isdigit() for token in rest) and not self.is_ac
        return numbered and (not _INPUT.isdisjoint(rest) or self.quantity == "current")


def tokens_of(text: str) -> tuple[str, ...]:
    """Split a header: "Sys1Istr06(A)" gives sys, 1, i, str, 6, a."""
    tokens: list[str] = []
    for piece in (piece for word in words(text) for piece in _PIECE.findall(word)):
        joined = _JOINED.fullmatch(piece)
        tokens += filter(None, joined.groups()) if joined else [piece.lstrip("0") or "0"]
    return tuple("str" if token == "string" else token for token in tokens)


def part_named(tokens: tuple[str, ...]) -> Part | None:
    numbered_s = any(a == "s" and b.isdigit() for a, b in pairwise(tokens))
    if numbered_s or not (_STRING - {"s"}).isdisjoint(tokens):
        return Part.STRING
    return None if _BOX.isdisjoint(tokens) else Part.BOX


def meaning(column: Column) -> Meaning:
    tokens, unit = tokens_of(column.header), column.heading.unit
    quantity: Quantity = next((q for q, its in _BY_WORD.items() if not its.isdisjoint(tokens)), "")
    if unit and quantity not in ("irradiance", "snow") and unit.kind != "money":
        quantity = _BY_UNIT.get(unit.kind, "other")
    if not _NOT_PV.isdisjoint(tokens) or not column.header:
        quantity = "other"
    return Meaning(column, quantity, tokens)
