"""A header as a name and a unit, whatever its case, punctuation and order of words."""

from typing import NamedTuple

from sunward_core.table.units import Unit, parse_unit, price_per, unit_of, words

# Words that do not tell one column from another.
_FILLERS = frozenset(
    [
        *("power", "energy", "active", "mean", "avg", "average", "total", "actual", "measured"),
        *("in", "of", "the", "and", "потужність", "енергія", "енергії", "електроенергії"),
        *("середня", "активна", "і", "й", "та", "на"),
    ]
)
_PRICE_WORDS = frozenset(["price", "prices", "tariff", "rate", "ціна", "тариф", "preis", "cena"])
_MOST_WORDS = 30


class Heading(NamedTuple):
    name: frozenset[str]
    unit: Unit | None


def parse_heading(header: str, below: str = "") -> Heading:
    """`below` is the cell of a units row."""
    parts, unit = _split(words(header)[:_MOST_WORDS])
    if unit is None or unit.kind == "money":
        unit = refined(unit, parse_unit(below))
    name = set(parts) - _FILLERS
    if name & _PRICE_WORDS or (unit and unit.kind == "price"):
        # "eur_per_mwh" is a price by its unit, and "price_kwh" is one for each kWh.
        name = name - _PRICE_WORDS - {"per", "за"} | {"price"}
        if unit and unit.kind == "energy":
            unit = price_per(unit)
    return Heading(frozenset(name or parts), unit)


def refined(unit: Unit | None, other: Unit | None) -> Unit | None:
    """A unit that is stated in two places, such as EUR in the header and MWh below it."""
    if unit and other and (unit.kind, other.kind) == ("money", "energy"):
        return price_per(other, unit)
    return other or unit


def _split(parts: list[str]) -> tuple[list[str], Unit | None]:
    """Take out the longest run of words that is a unit, and of equal runs the last."""
    for length in range(min(6, len(parts)), 0, -1):
        for start in range(len(parts) - length, -1, -1):
            run, after = parts[start : start + length], parts[start + length :]
            # One letter is a unit only at the end of a name: not in "A phase".
            is_clear = len("".join(run)) > 1 or _FILLERS.issuperset(after)
            if is_clear and (unit := unit_of(run)):
                return parts[:start] + after, unit
    return parts, None
