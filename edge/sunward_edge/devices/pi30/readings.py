"""PI30 replies as the values that the agent records."""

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


def status_values(status: Fields, mode: str, profile: Pi30Profile) -> Values:
    """From QPIGS and the letter of QMOD."""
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


def with_second_tracker(values: Values, tracker: Fields) -> Values:
    """Add QPIGS2. Without its power the total is unknown, and so is left out."""
    result = values | _string_values(2, tracker, "pv2")
    first_w, second_w = result.pop("pv_w", None), number(tracker, "pv2_power_w")
    if first_w is not None and second_w is not None:
        result["pv_w"] = first_w + second_w
    return result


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
