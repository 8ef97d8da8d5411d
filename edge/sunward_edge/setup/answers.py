"""This module parses answers as people type them. A ValueError says what to write instead."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from zoneinfo import available_timezones

from sunward_core.table.numbers import parse_number
from sunward_core.table.units import parse_unit

_UNIT_SPELLINGS = {"kwp": "kw", "wp": "w", "квт": "kw", "квтп": "kw", "вт": "w", "в": "v", "а": "a"}
_UNIT_SPELLINGS |= {"квтгод": "kwh", "квтч": "kwh", "втгод": "wh", "втч": "wh"}
_UNIT_SPELLINGS |= {"агод": "ah", "аг": "ah", "ач": "ah", "amps": "a", "volts": "v", "watts": "w"}
_UNIT_SPELLINGS |= {"°": "deg", "degrees": "deg", "град": "deg"}
_POINTS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse"]
_POINTS += ["s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_DIRECTIONS = {
    "n": r"north|півн[іо]ч(?:но|ний)?|пн|северо?",
    "s": r"south|півден(?:ь|но|ний)|пд|юго?",
    "e": r"east|схід|сх|восток",
    "w": r"west|захід|зх|запад",
}
_DECIMAL = r"\d+(?:[.,]\d+)?"
_COORDINATE = re.compile(
    rf"(?P<before>[nsew]?) ?(?P<sign>[-+]?)(?P<deg>{_DECIMAL})"
    rf"(?: ?°(?: ?(?P<min>{_DECIMAL}) ?'(?: ?(?P<s>{_DECIMAL}) ?(?:\"|''))?)?)? ?(?P<after>[nsew]?)"
)
_SIGNS = str.maketrans("−–′’”″º˚", "--''\"\"°°")


@dataclass(frozen=True)
class Amount:
    """It parses a number with a unit.

    `units` gives what each is worth, and the first is the default.
    """

    units: Mapping[str, float]
    usual: tuple[float, float]  # outside this, a bare number may well be in another unit

    def __call__(self, text: str) -> float:
        digits, unit = _split(text)
        spelt = {name.casefold(): worth for name, worth in self.units.items()}
        if not (number := parse_number(digits)) or (unit and unit not in spelt):
            raise ValueError(f"Write a number, in {' or '.join(self.units)}")
        value, (low, high) = number.value * spelt.get(unit, 1), self.usual
        if number.doubtful:  # 5,120 is 5.12 of kWh, but 5120 of Wh
            likely = [one for one in (value, value * 1000) if low <= one <= high]
            if len(likely) != 1:
                raise ValueError(_two_ways(number.value))
            value = likely[0]
        if not unit and value > 0 and not low <= value <= high and len(self.units) > 1:
            raise ValueError(f"Add the unit: {' or '.join(f'{digits} {u}' for u in self.units)}")
        return round(value, 4)


def _split(text: str) -> tuple[str, str]:
    digits, unit = re.findall(r"^([-+\d., ']*)(.*)", _plain(text))[0]
    unit = re.sub(r"[\s.·*-]", "", unit)
    return digits.strip(), _UNIT_SPELLINGS.get(unit, unit)


def _two_ways(value: float) -> str:
    return f"It can be {value:g} or {value * 1000:g}. Write {value:.4f} or {value * 1000:g}"


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.translate(_SIGNS)).casefold().split())


def price(text: str) -> tuple[float, str]:
    """Return the price per kWh, and the currency if the text names one."""
    number = parse_number(text)
    if not number or (number.unit and number.unit.kind not in ("money", "price")):
        raise ValueError("Write the price of a kWh, such as 4.32 or 0,28 EUR")
    if number.doubtful and number.mark == ",":
        raise ValueError(_two_ways(number.value))
    if number.value < 0:
        raise ValueError("Write a price of 0 or more")
    unit = number.unit
    return round(number.value * (unit.scale if unit else 1), 6), unit.currency if unit else ""


def money(text: str, currency: str) -> float:
    """Read a whole price, in `currency`.

    It never has three decimals, so 40,000 is forty thousand.
    """
    number = parse_number(text)
    if not number or number.value < 0 or (number.unit and number.unit.kind != "money"):
        raise ValueError("Write the whole price, such as 40000")
    unit = number.unit
    is_dollars = "$" in text and currency[-1:] not in "D$"  # the sign names no one currency
    if is_dollars or (unit and unit.currency and unit.currency != currency):
        raise ValueError(f"Write it in {currency}, the currency of the tariff")
    return number.value * (1000 if number.doubtful else 1) * (unit.scale if unit else 1)


def currency(text: str) -> str:
    unit = parse_unit(text)
    return unit.currency if unit and unit.kind == "money" and unit.currency else text


def azimuth(text: str) -> float:
    if (point := re.sub(r"[\s-]", "", _with_letters(text))) in _POINTS:
        return 22.5 * _POINTS.index(point)
    try:
        return Amount({"deg": 1}, (0, 360))(text)
    except ValueError:
        raise ValueError("Write a direction such as south or SW, or compass degrees") from None


def _with_letters(text: str) -> str:
    text = _plain(text)
    for letter, words in _DIRECTIONS.items():
        text = re.sub(words, letter, text)
    return text


def coordinate(text: str, sides: str) -> float:
    """Read degrees such as 50.45, 50,45, 33.9 S or 50°27'N. `sides` is "ns" or "ew"."""
    match = _COORDINATE.fullmatch(_with_letters(text))
    side = match["before"] + match["after"] if match else ""
    if match and side in ("", *sides) and not (side and match["sign"]):
        deg, minutes, seconds = (
            float((match[part] or "0").replace(",", ".")) for part in ("deg", "min", "s")
        )
        if minutes < 60 and seconds < 60:
            sign = -1 if match["sign"] == "-" or side == sides[1] else 1
            return round(sign * (deg + minutes / 60 + seconds / 3600), 6)
    raise ValueError(f"Write degrees as a map shows them, such as 50.45 or 33.9 {sides[1].upper()}")


def place(text: str) -> tuple[float, float | None]:
    """Read a latitude, or both coordinates as they are copied from a map."""
    try:
        return coordinate(text, "ns"), None
    except ValueError:
        for gap in re.finditer(r"[,;]?\s+|[,;]", text):
            try:
                return coordinate(text[: gap.start()], "ns"), coordinate(text[gap.end() :], "ew")
            except ValueError:
                continue
        raise


def time_zone(text: str) -> str:
    """Read an IANA name in any case, or just its city."""
    names = sorted(available_timezones() - {"localtime"}, key=lambda name: -len(name))
    known = {name.rpartition("/")[2].casefold(): name for name in names if name[:4] != "Etc/"}
    known |= {name.casefold(): name for name in names}
    if (typed := _plain(text).replace(" ", "_")) in known:
        return known[typed]
    close = difflib.get_close_matches(typed, known, n=1, cutoff=0.75)
    raise ValueError(f"Write a time zone by its city, such as {known[[*close, 'kyiv'][0]]}")


@dataclass(frozen=True)
class Choice:
    """It parses one of the keys, by its name or by one of its other spellings."""

    spellings: Mapping[str, str]

    def __call__(self, text: str) -> str:
        typed = re.sub(r"[\W_]", "", _plain(text))
        for name, others in self.spellings.items():
            if typed in (re.sub("[- ]", "", name), *others.split()):
                return name
        raise ValueError(f"Write one of: {', '.join(self.spellings)}")


def site_id(name: str) -> str:
    """Return the Latin letters and digits of a name, or "" if it has letters of another script."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    if not all(c.isascii() for c in letters if c.isalpha()):
        return ""
    return "-".join(re.findall(r"[a-z0-9]+", letters.lower().replace("'", "")))[:64]
