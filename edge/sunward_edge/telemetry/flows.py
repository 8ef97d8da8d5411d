"""The plant's power flows, from whichever devices have answered."""

from collections.abc import Mapping

from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.devices.base import Values


def plant_flows(site: SiteSettings, readings: Mapping[str, Values]) -> Values:
    """The sample fields of the `plant` device. What no device can tell is left out."""
    by_role = {
        role: [readings.get(device.name, {}) for device in site.devices if device.role == role]
        for role in ("inverter", "grid", "load")
    }
    inverter = by_role["inverter"][0] if by_role["inverter"] else {}
    own = ("pv_w", "pv_derived", "load_w", "grid_w", "battery_w", "battery_derived", "grid_present")
    flows = {name: inverter[name] for name in own if name in inverter}
    for role in ("grid", "load"):
        # Several meters of one role are phases or circuits: a part is not the whole.
        if by_role[role] and all("power_w" in meter for meter in by_role[role]):
            flows[f"{role}_w"] = sum(meter["power_w"] for meter in by_role[role])
    if any(by_role["grid"]):
        flows.setdefault("grid_present", 1.0)  # a meter runs from the mains that it measures
    if "on_battery" in inverter:
        idle = Mode.CHARGE if inverter.get("grid_charging") else Mode.BYPASS
        flows["mode"] = (Mode.BATTERY if inverter["on_battery"] else idle).code
    if "grid_w" not in flows and (grid_w := _grid_by_balance(site, flows)) is not None:
        flows |= {"grid_w": round(grid_w, 1), "grid_derived": 1.0}
    return flows


def _grid_by_balance(site: SiteSettings, flows: Values) -> float | None:
    if flows.get("grid_present") == 0 or flows.get("mode") == Mode.BATTERY.code:
        return 0.0
    if not {"mode", "load_w", "pv_w", "battery_w"} <= flows.keys():
        return None
    efficiency = site.inverter.efficiency
    charger_w = max(0.0, -flows["battery_w"] - flows["pv_w"] * efficiency) / efficiency
    is_charging = flows["mode"] == Mode.CHARGE.code
    return flows["load_w"] + site.inverter.self_draw_w + (charger_w if is_charging else 0.0)
