"""Units as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple


class Unit(NamedTuple):
    kind: str
    scale: float  # to the first unit of its kind in the table below
    symbol: str
    currency: str = ""


_KINDS: dict[str, dict[str, float]] = {
    "power": {"kW": 1, "W": 1e-3, "MW": 1e3},
    "energy": {"kWh": 1, "Wh": 1e-3, "MWh": 1e3},
    "price": {"per kWh": 1, "per MWh": 1e-3},
    "irradiance": {"W/m2": 1, "kW/m2": 1e3},
    "irradiation": {"Wh/m2": 1, "kWh/m2": 1e3, "MJ/m2": 1e6 / 3600},
    "specific yield": {"kWh/kWp": 1},
    "current": {"A": 1, "mA": 1e-3},
    "voltage": {"V": 1, "kV": 1e3},
    "apparent power": {"kVA": 1, "VA": 1e-3},
    "reactive power": {"kvar": 1, "var": 1e-3},
    "frequency": {"Hz": 1},
    "temperature": {"°C": 1},
    "temperature in Fahrenheit": {"°F": 1},
    "share": {"%": 1},
    "speed": {"m/s": 1, "km/h": 1 / 3.6},
    "depth": {"mm": 1, "cm": 10},
    "angle": {"deg": 1},
}
_SPELLINGS = {
    "kW": "квт kilowatt kilowatts kwhh",
    "W": "вт watt watts",
    "MW": "мвт",
    "kWh": "квтгод квтг квтч kwhr kilowatthours",
    "Wh": "втгод втч watthours",
    "MWh": "мвтгод мвтг мвтч",
    "W/m2": "втм2",
    "A": "а",
    "V": "в",
    "°C": "c °с degc celsius",
    "°F": "degf fahrenheit",
    "%": "pct percent",
    "m/s": "мс",
    "mm": "мм",
    "deg": "° degrees град",
}
_CURRENCIES = {
    "EUR": "€ euro євро",
    "UAH": "₴ грн",
    "GBP": "£",
    "PLN": "zł",
    "CZK": "kč",
    "": "$ kr",
    **dict.fromkeys(("USD", "AUD", "CAD", "NZD", "CHF", "SEK", "NOK", "DKK", "HUF", "RON"), ""),
    **dict.fromkeys(("BGN", "MDL", "TRY", "INR", "ZAR", "BRL", "JPY", "CNY"), ""),
}
_HUNDREDTHS = ("c", "ct", "cent", "cents", "¢", "p", "pence", "коп", "gr", "öre", "øre")
_WORD = re.compile(r"[^\W_]+|[%°€$£₴¢]")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def words(text: str) -> list[str]:
    """ "LoadPower [kW]" gives load, power, k, w; a unit is looked up with its words joined."""
    return _WORD.findall(_HUMP.sub(" ", unicodedata.normalize("NFKC", text)).casefold())


def _table() -> dict[str, Unit]:
    units = {
        key: Unit(kind, scale, symbol)
        for kind, scales in _KINDS.items()
        for symbol, scale in scales.items()
        for key in ("".join(words(symbol)), *_SPELLINGS.get(symbol, "").split())
    }
    money = {
        sign: Unit("money", 1, code, code)
        for code, signs in _CURRENCIES.items()
        for sign in (code.lower() + " " + signs).split()
    }
    cents = {
        sign + cent: coin._replace(scale=0.01, symbol="ct")
        for sign, coin in {"": Unit("money", 1, ""), **money}.items()
        for cent in _HUNDREDTHS
    }
    prices = {
        sign + per + key: price_per(energy, coin)
        for key, energy in units.items()
        if energy.kind == "energy"
        for sign, coin in (money | cents).items()
        for per in ("", "per", "за")
    }
    return prices | money | {key: coin for key, coin in cents.items() if len(key) > 1} | units


def price_per(energy: Unit, money: Unit | None = None) -> Unit:
    money = money or Unit("money", 1, "")
    symbol = f"{money.symbol} per {energy.symbol}".strip()
    return Unit("price", money.scale / energy.scale, symbol, money.currency)


_UNITS = _table()


def unit_of(parts: Sequence[str]) -> Unit | None:
    return _UNITS.get("".join(parts))


def parse_unit(text: str) -> Unit | None:
    return unit_of(words(text))


def fits(unit: Unit, target: Unit) -> bool:
    """Whether values can be given in `target`; an energy can once its step is known."""
    return unit.kind == target.kind or (unit.kind, target.kind) in (
        ("energy", "power"),
        ("irradiation", "irradiance"),
    )


def common_units(target: Unit) -> list[Unit]:
    """List the units that a column with no unit may be in: the first two of the kind."""
    return [Unit(target.kind, scale, name) for name, scale in _KINDS[target.kind].items()][:2]
