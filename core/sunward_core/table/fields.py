"""What a caller wants from a table, and which column holds it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table.cells import quoted
from sunward_core.table.headers import Heading, parse_heading
from sunward_core.table.units import Unit, fits, parse_unit, words


@dataclass(frozen=True)
class Field:
    name: str
    """Without a unit, as in "load". Also the NAME of --column and --unit."""
    unit: str | None = None
    """What values are converted to: "kW", "per kWh", "W/m2", "A"... None leaves them alone."""
    aliases: tuple[str, ...] = ()
    """Other common headers. Case, order of words, units and words such as "mean" do not count."""
    required: bool = True
    plausible: tuple[float, float] | None = None
    """Where the high values lie, in `unit`. A column that names no unit is read, with a note, in
    the one common unit that puts them there. A range from 0 admits only `unit` itself. Without a
    range such a column is refused."""
    flag: bool = False
    """Yes or no, read as 1 or 0."""

    @property
    def target(self) -> Unit | None:
        return parse_unit(self.unit) if self.unit else None

    @property
    def column_option(self) -> str:
        """The option that names this field's column, as messages write it."""
        return f"--column {self.name}=HEADER"

    def unit_option(self, unit: str = "UNIT") -> str:
        return f"--unit {self.name}={unit}"

    def is_called(self, name: str) -> bool:
        """Whether the NAME of an option means this field: "load", "load_kw" or an alias."""
        return parse_heading(name).name in self._names()

    def given(self, options: Mapping[str, str]) -> tuple[str, str] | None:
        return next((item for item in options.items() if self.is_called(item[0])), None)

    def matches(self, headings: Sequence[Heading]) -> list[int]:
        """Find the columns that fit best: by the field's own name first, then by a fitting unit."""
        names, target = self._names(), self.target
        ranks = {
            index: (name != names[0], not (unit and target and unit.kind == target.kind))
            for index, (name, unit) in enumerate(headings)
            if name in names and self._takes(unit)
        }
        best = min(ranks.values(), default=None)
        return [index for index, rank in ranks.items() if rank == best]

    def _names(self) -> list[frozenset[str]]:
        return [parse_heading(name).name for name in (self.name, *self.aliases)]

    def _takes(self, unit: Unit | None) -> bool:
        if unit is None:
            return True
        if target := self.target:
            return fits(unit, target) or (unit.kind, target.kind) == ("money", "price")
        return not self.flag


def named_column(header: str, headers: Sequence[str]) -> int:
    """Find the column that the user means: by its header, loosely if needed, or by its place."""
    name = parse_heading(header).name
    for found in (
        [i for i, other in enumerate(headers) if other == header.strip()],
        [i for i, other in enumerate(headers) if words(other) == words(header)],
        [i for i, other in enumerate(headers) if name and parse_heading(other).name == name],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            places = [f"'#{i + 1}'" for i in found[:5]]
            raise InputError(
                tr(
                    "several columns are called {header}. Give {option} {places:either}.",
                    header=quoted(header),
                    places=places,
                    option="--column",
                )
            )
    place = re.fullmatch(r"#(\d{1,5})", header.strip())
    if place and 0 < int(place[1]) <= len(headers):
        return int(place[1]) - 1
    raise InputError(
        tr(
            "there is no column {header}. Give {option} one of: {headers}.",
            header=quoted(header),
            headers=listed(headers),
            option="--column",
        )
    )


def listed(headers: Sequence[str]) -> str:
    names = [quoted(header or f"#{i + 1}") for i, header in enumerate(headers[:20])]
    text = tr("{names:commas}", names=names)
    if len(headers) > 20:
        text = tr("{names} and {count} more", names=text, count=len(headers) - 20)
    if all(name.isascii() for name in names):
        return text
    return tr("{names} (if these look garbled, give {option})", names=text, option="--encoding")


LOAD_NAMES = (
    *("consumption", "consumed", "demand", "usage", "use", "house", "home", "household"),
    *("house load", "home load", "household load", "site load", "load consumption"),
    *("house consumption", "home consumption", "household consumption", "electricity consumption"),
    *("навантаження", "споживання", "спожито", "споживання будинку", "нагрузка", "потребление"),
    "verbrauch",
)
PV_NAMES = (
    *("solar", "solar pv", "photovoltaic", "generation", "generated", "production", "produced"),
    *("yield", "ppv", "erzeugung"),
    *(
        f"{source} {word}"
        for source in ("pv", "solar")
        for word in ("generation", "production", "output", "yield")
    ),
    *("СЕС", "ФЕС", "сонце", "генерація", "виробництво", "виробіток", "вироблено", "генерация"),
    *("генерація СЕС", "виробництво СЕС", "виробіток СЕС", "сонячна генерація", "генерація PV"),
)
PRICE = Field(
    "price",
    "per kWh",
    (
        *("import price", "buy price", "purchase price", "grid price", "electricity price"),
        *("spot price", "market price", "day-ahead price", "unit price", "ціна купівлі"),
        *("ціна імпорту", "ціна РДН"),
    ),
)
EXPORT_PRICE = Field(
    "export_price",
    "per kWh",
    (
        *("sell price", "selling price", "sale price", "feed-in price", "feedin price"),
        *("ціна продажу", "ціна експорту", "зелений тариф"),
    ),
    required=False,
)
