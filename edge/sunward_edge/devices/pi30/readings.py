"""This module turns PI30 replies into the values that the agent records."""

from collections.abc import Sequence

from sunward_edge.devices.base import Values
from sunward_edge.devices.frames import Fields
from sunward_edge.devices.pi30.profile import Pi30Profile
from sunward_edge.devices.pi30.replies import number, numbers

_CURRENT_STEP_A = 0.1
_POWER_TOLERANCE = 0.2

_COPIED = {
    "grid_v": "grid_voltage_v",
    "grid_hz": "grid_frequency_hz",
    "output_v": "output_voltage_v",
    "load_w": "output_power_w",
    "load_va": "output_apparent_power_va",
    "battery_v": "battery_voltage_v",
    "rough_soc_pct": "battery_capacity_pct",
    "pv_w": "pv_power_w",
    "temp_c": "heatsink_temp_c",
}
_SUMMED = ("load_w", "load_va", "battery_a", "battery_w", "battery_derived", "pv_w", "pv_derived")


def status_values(status: Fields, mode: str, profile: Pi30Profile) -> Values:
    """Return the values of a QPIGS reply and of the letter that QMOD gave."""
    values = {
        name: value
        for name, field in _COPIED.items()
        if (value := number(status, field)) is not None
    }
    values["on_battery"] = int(mode == "B")
    values["fault"] = int(mode == "F")
    if "grid_v" in values:
        values["grid_present"] = int(values["grid_v"] >= profile.grid_present_v)

    charge_a = number(status, "battery_charge_current_a")
    discharge_a = number(status, "battery_discharge_current_a")
    if charge_a is not None and discharge_a is not None:
        values["battery_a"] = discharge_a - charge_a
        if "battery_v" in values:
            values["battery_w"] = round(values["battery_a"] * values["battery_v"], 2)
            values["battery_derived"] = 1

    # The last three bits are: charging, from PV, from the grid. Some units name no source.
    charging = str(status["status_bits"])[-3:]
    unnamed = charging == "100" and mode == "L" and bool(charge_a) and not values.get("pv_w")
    values["grid_charging"] = int(charging.endswith("1") or unnamed)

    values |= _string_values(1, status, "pv")
    if "pv_power_w" not in status:
        # Units this old measure PV current on the battery's side of the charger.
        pv_a = number(status, "pv_current_a")
        charger_v = number(status, "scc_battery_voltage_v") or values.get("battery_v")
        if pv_a is not None and charger_v is not None:
            values |= {"pv_w": round(pv_a * charger_v, 2), "pv_derived": 1}
    return values


def with_bms(values: Values, ratings: Fields, profile: Pi30Profile) -> Values:
    """With a battery type that talks to the inverter, the percentage in QPIGS is the BMS's."""
    has_bms = number(ratings, "battery_type") in profile.bms_battery_types
    if has_bms and 0 <= (shown_pct := values.get("rough_soc_pct", -1)) <= 100:
        return values | {"soc_pct": shown_pct}
    return values


def with_more_trackers(values: Values, trackers: Fields) -> Values:
    """Add QPIGS2. Without its power the total is unknown, and so is left out."""
    result = values | _string_values(2, trackers, "pv2") | _string_values(3, trackers, "pv3")
    first_w, second_w = result.pop("pv_w", None), number(trackers, "pv2_power_w")
    if (total_w := number(trackers, "pv_total_power_w")) is not None:
        result["pv_w"] = total_w
        result.pop("pv_derived", None)
    elif first_w is not None and second_w is not None:
        result["pv_w"] = first_w + second_w + (number(trackers, "pv3_power_w") or 0)
    return result


def without_sums(values: Values) -> Values:
    """Leave out what is only a part of the whole among units in parallel."""
    return {name: value for name, value in values.items() if name not in _SUMMED}


def with_all_units(values: Values, status: Fields, units: Sequence[Fields]) -> Values:
    """Put the sums over QPGSn in the place of this unit's own share."""

    def total(field: str) -> float:
        return sum(number(unit, field) or 0 for unit in units)

    result = without_sums(values) | {
        "units": len(units),
        "load_w": total("output_power_w"),
        "load_va": total("output_apparent_power_va"),
        "battery_a": total("battery_discharge_current_a") - total("battery_charge_current_a"),
    }
    if "battery_v" in values:
        result["battery_w"] = round(result["battery_a"] * values["battery_v"], 2)
        result["battery_derived"] = 1
    if any(unit["mode"] == "F" for unit in units):
        result["fault"] = 1
    if any(str(unit["status_bits"])[1] == "1" for unit in units):
        result["grid_charging"] = 1

    # QPGSn gives no PV power, and at most two trackers.
    trackers = [name for name in ("pv", "pv2") if f"{name}_current_a" in units[0]]
    at_panels = _pv_current_is_at_panels(status)
    factors = [
        (
            number(unit, f"{name}_current_a"),
            number(unit, f"{name}_voltage_v" if at_panels else "battery_voltage_v"),
        )
        for unit in units
        for name in trackers
    ]
    powers_w = [a * v for a, v in factors if a is not None and v is not None]
    if trackers and len(powers_w) == len(factors) and f"string{len(trackers) + 1}_v" not in values:
        result |= {"pv_w": round(sum(powers_w), 2), "pv_derived": 1}
    return result


def _pv_current_is_at_panels(status: Fields) -> bool:
    """Units in parallel are of one model, so the power of the one at the port tells for all."""
    amperes, watts = number(status, "pv_current_a"), number(status, "pv_power_w")
    if not isinstance(amperes, float) or watts is None:
        return False
    panel_error_w, battery_error_w = (
        abs(amperes * (number(status, field) or 0) - watts)
        for field in ("pv_voltage_v", "battery_voltage_v")
    )
    return panel_error_w <= battery_error_w


def _string_values(string: int, fields: Fields, prefix: str) -> Values:
    amperes, volts, watts = (
        number(fields, f"{prefix}_{name}") for name in ("current_a", "voltage_v", "power_w")
    )
    # Units that count whole amperes measure them on the battery's side of the charger. No field
    # says which side it is, so tenths are believed only if they also explain the power.
    if not (
        isinstance(amperes, float)
        and volts is not None
        and watts is not None
        and abs(amperes * volts - watts) <= _CURRENT_STEP_A * volts + _POWER_TOLERANCE * watts
    ):
        amperes = None
    given = {"a": amperes, "v": volts, "w": watts}
    return {f"string{string}_{unit}": value for unit, value in given.items() if value is not None}


def with_warnings(values: Values, warnings: Fields, profile: Pi30Profile) -> Values:
    """Add QPIWS. Position n of the reply is bit n of `warning_bits`."""
    positions = numbers(warnings, "set_positions")
    fault = values["fault"] or not profile.fault_positions.isdisjoint(positions)
    return values | {"fault": int(fault), "warning_bits": sum(1 << at for at in positions)}
