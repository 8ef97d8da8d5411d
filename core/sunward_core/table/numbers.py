"""Numbers as they are written in any country."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.i18n import mark
from sunward_core.table.cells import LONGEST_VALUE, TYPED, CellError, is_empty
from sunward_core.table.units import Unit, parse_unit

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<coin>[€$£₴]?) ?(?P<late_sign>-?)(?P<digits>[.,]?\d(?:[\d.,]|[ ']\d)*)"
    r"(?P<exponent>[eE][-+]?\d+)?(?P<end_sign>-?) ?(?P<unit>[^\d.,:-].*)?"
)
_PLAIN = re.compile(r"(?P<whole>\d*)(?:(?P<mark>[.,])(?P<part>\d*))?")
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<part>\d*))?"
)
_SIGNS = str.maketrans("−–‒’", "---'")
_OTHER_MARK = {".": ",", ",": "."}
_YES = ("true", "yes", "y", "on", "так", "є", "істина", "истина", "да", "wahr", "vrai")
_NO = ("false", "no", "n", "off", "ні", "немає", "хибність", "ложь", "нет", "falsch", "faux")
_FLAGS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)


class Number(NamedTuple):
    value: float
    mark: str = ""  # the decimal mark that the cell shows or implies
    doubtful: bool = False  # as in 1,234, where the mark may set off thousands instead
    unit: Unit | None = None


def parse_number(cell: str) -> Number | None:
    if len(cell) > LONGEST_VALUE:
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip().lstrip("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    found = _NUMBER.fullmatch(text)
    digits = found and (_PLAIN.fullmatch(found["digits"]) or _GROUPED.fullmatch(found["digits"]))
    if not found or not digits:
        return None
    unit_text = found["coin"] + (found["unit"] or "")
    unit = parse_unit(unit_text) if unit_text else None
    sign = found["sign"] + found["late_sign"] + found["end_sign"]
    whole = re.sub(r"\D", "", digits["whole"])
    value = float(f"{sign[:1]}{whole}.{digits['part'] or 0}{found['exponent'] or ''}")
    if (unit_text and not unit) or len(sign) > 1 or math.isinf(value):
        return None
    if cell.endswith(TYPED):
        return Number(value)
    if digits.re is _GROUPED:
        return Number(value, digits["mark"] or _OTHER_MARK.get(digits["group"], ""), unit=unit)
    both_ways = not found["exponent"] and _GROUPED.fullmatch(found["digits"]) is not None
    return Number(value, digits["mark"] or "", both_ways, unit)


def shown_marks(numbers: Iterable[Number | None]) -> set[str]:
    return {number.mark for number in numbers if number and number.mark and not number.doubtful}


def parse_numbers(
    cells: list[str], given_mark: str | None, file_mark: Callable[[str], str | None]
) -> tuple[Floats, dict[str, Unit]]:
    """Give the values, with NaN for empty cells, and the units of the cells that name one.

    The decimal mark of a doubtful cell is the given one, else the one that the rest of the column
    shows, else `file_mark` of the mark that the cell has.
    """
    if (plain := _plain(cells, given_mark)) is not None:
        return plain, {}
    numbers = {cell: parse_number(cell) for cell in dict.fromkeys(cells)}
    shown = shown_marks(numbers.values())
    values = {}
    for cell, number in numbers.items():
        if number is None and not is_empty(cell):
            raise CellError(
                cells.index(cell), mark("{cell} is not a number. Correct it or empty the cell.")
            )
        values[cell] = number.value if number else math.nan
        if number and number.doubtful:
            decimal = given_mark or ("".join(shown) if shown else file_mark(number.mark))
            thousands = round(number.value * 1000)
            if decimal not in _OTHER_MARK:
                raise CellError(
                    cells.index(cell),
                    mark(
                        "{cell} can be {small:g} or {large}. Name the decimal mark: {option} "
                        "or {other_option}."
                    ),
                    small=number.value,
                    large=thousands,
                    option="--decimal comma",
                    other_option="--decimal point",
                )
            if decimal != number.mark:
                values[cell] = thousands
    units = {cell: number.unit for cell, number in numbers.items() if number and number.unit}
    return np.array([values[cell] for cell in cells], float), units


def _plain(cells: list[str], given_mark: str | None) -> Floats | None:
    """Read bare numbers quickly, if their one decimal mark is beyond doubt."""
    text = "\0".join(cells)
    marks = {sign for sign in _OTHER_MARK if sign in text}
    if len(marks) > 1 or "_" in text or (given_mark and marks - {given_mark}):
        return None
    is_sure = not marks or given_mark or text.count(TYPED) >= text.count(".") > 0
    if is_sure or any(shown_marks([parse_number(cell)]) for cell in cells if cell):
        with contextlib.suppress(ValueError):
            values = np.array([float(cell or "nan") for cell in text.replace(",", ".").split("\0")])
            return None if np.isinf(values).any() else values
    return None


def parse_flags(cells: list[str]) -> Floats:
    """Read yes as 1, no as 0, and empty cells as NaN. A share between 0 and 1 is kept."""
    values = {}
    for cell in dict.fromkeys(cells):
        if (word := cell.strip().casefold()) in _FLAGS:
            values[cell] = _FLAGS[word]
        elif is_empty(cell):
            values[cell] = math.nan
        elif (number := parse_number(cell)) and 0 <= number.value <= 1:
            values[cell] = number.value
        else:
            raise CellError(cells.index(cell), mark("{cell} is neither yes nor no. Write 1 or 0."))
    return np.array([values[cell] for cell in cells], float)
