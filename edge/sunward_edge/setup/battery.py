"""This module asks about the battery, with defaults from its chemistry and its inverter."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sunward_edge.setup.answers import Amount, Choice, money
from sunward_edge.setup.detected import DetectedDevice
from sunward_edge.setup.prompter import Prompter, within


class _Kind(NamedTuple):
    nominal_v: dict[float, float]  # of a bank that is named by its class
    min_soc_pct: float
    rates_c: tuple[float, float, float]  # in the order of _POWERS
    cycles: int  # in its life, each from full down to `min_soc_pct`


_UNKNOWN = "unknown"
# Cautious figures, for a battery whose data sheet is not at hand.
_KINDS = {
    "lifepo4": _Kind({12: 12.8, 24: 25.6}, min_soc_pct=20, rates_c=(0.5, 1, 0.25), cycles=6000),
    "lead-acid": _Kind({}, min_soc_pct=50, rates_c=(0.2, 0.5, 0.1), cycles=600),
    _UNKNOWN: _Kind({}, min_soc_pct=20, rates_c=(0.5, 1, 0.25), cycles=6000),
}
_CHEMISTRIES = {
    "lifepo4": "lfp lifepo lithium li літій літієва литий",
    "lead-acid": "lead agm gel flooded pb свинцева свинець гель",
}
_POWERS = {
    "max_charge_kw": ("charge", "Maximum charging power"),
    "max_discharge_kw": ("discharge", "Maximum discharging power"),
    "grid_charge_kw": ("grid-charge", "Maximum charging power from the grid (0 for none)"),
}
_LEAST_A = 10  # the smallest step of a MUST's grid charger
_HIGH_V = 60
_15_OR_16_CELLS = "Nominal battery voltage, as on its label: 48 V (15 cells) or 51.2 V (16 cells)"


def ask_battery(prompter: Prompter, inverter: DetectedDevice | None) -> dict[str, object]:
    """With no inverter, the chemistry and the voltage may stay unknown."""
    known = _CHEMISTRIES if inverter else _CHEMISTRIES | {_UNKNOWN: ""}
    question, default = "Battery: lifepo4 or lead-acid", "" if inverter else _UNKNOWN
    chemistry = prompter.ask("chemistry", question, Choice(known), default)
    kind = _KINDS[chemistry]
    volts = _voltage(prompter, inverter, chemistry)
    capacity_kwh = _capacity(prompter, volts)
    rated_w = inverter.values.get("rated_w") if inverter else None
    return {
        **({} if chemistry == _UNKNOWN else {"chemistry": chemistry}),
        **({"nominal_voltage_v": volts} if volts else {}),
        "capacity_kwh": capacity_kwh,
        "min_soc_pct": kind.min_soc_pct,
        **_powers(prompter, kind, capacity_kwh, volts, rated_w),
    }


def ask_wear(prompter: Prompter, battery: Mapping[str, Any], currency: str) -> dict[str, float]:
    """Return the battery's price, spread over all the energy that it gives in its life."""
    kind = _KINDS[battery.get("chemistry", _UNKNOWN)]

    def parse(text: str) -> float | None:
        return None if text.casefold() == _UNKNOWN else money(text, currency)

    question = f"Price of a new battery like this one, in {currency}, to count its wear"
    if (price := prompter.ask("battery-price", question, parse, _UNKNOWN)) is None:
        return {}
    life_kwh = kind.cycles * battery["capacity_kwh"] * (1 - kind.min_soc_pct / 100)
    return {"wear_cost_per_kwh": float(f"{price / life_kwh:.3g}")}


def _capacity(prompter: Prompter, volts: float | None) -> float:
    units = {"kWh": 1, "Wh": 0.001} | ({"Ah": volts / 1000} if volts else {})
    amount = Amount(units, (0.1, 49))  # from 50 up, a bare number is more often ampere-hours

    def parse(text: str) -> float:
        if not volts and text.lower().endswith("ah"):
            raise ValueError("Write kWh, which is volts times Ah over 1000, or give --voltage")
        return amount(text)

    question = "Battery capacity, in kWh" + (f", or in Ah at {volts:g} V" if volts else "")
    return prompter.ask("battery", question, within("battery", "capacity_kwh", parse))


def _powers(
    prompter: Prompter, kind: _Kind, capacity_kwh: float, volts: float | None, rated_w: float | None
) -> dict[str, float]:
    units = {"kW": 1, "W": 0.001} | ({"A": volts / 1000} if volts else {})
    amount = Amount(units, (0.01, max(1.5 * capacity_kwh, 9)))  # more is often amperes
    least_kw = _LEAST_A * volts / 1000 if volts and volts < _HIGH_V else 0.01
    powers = {}
    for (key, (flag, question)), rate_c in zip(_POWERS.items(), kind.rates_c, strict=True):
        usual_kw = min(max(rate_c * capacity_kwh, least_kw), (rated_w or math.inf) / 1000)
        powers[key] = prompter.ask(
            flag,
            f"{question}, in kW{' or A' if volts else ''}",
            within("battery", key, amount),
            f"{round(usual_kw, 2 if usual_kw >= 1 else 3):g} kW",
        )
    return powers


def _voltage(prompter: Prompter, inverter: DetectedDevice | None, chemistry: str) -> float | None:
    """It follows from a low-voltage inverter and the chemistry, except for LiFePO4 at 48 V."""
    nominal_v = _KINDS[chemistry].nominal_v

    def parse(text: str) -> float | None:
        if text == _UNKNOWN and not inverter:
            return None
        volts = within("battery", "nominal_voltage_v", Amount({"V": 1}, (10, 1000)))(text)
        return nominal_v.get(volts, volts)

    if not (inverter and inverter.bank_v and prompter.flags.get("voltage") is None):
        question = "Nominal battery voltage, as on its label"
        return prompter.ask("voltage", question, parse, "" if inverter else _UNKNOWN)
    if (chemistry, inverter.bank_v) != ("lifepo4", 48):
        return nominal_v.get(inverter.bank_v, inverter.bank_v)
    if not prompter.prompt:
        prompter.say("The battery is assumed to be 51.2 V (16 cells). For 15, give --voltage 48.")
    return prompter.ask("voltage", _15_OR_16_CELLS, parse, "51.2")
