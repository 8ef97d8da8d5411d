"""This module gives the plant's power flows, from whichever devices have answered."""

from collections.abc import Mapping

from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.devices.base import Values

_IDLE_W = 100  # a hybrid always trades a little with the grid and the battery


def plant_flows(site: SiteSettings, readings: Mapping[str, Values]) -> Values:
    """Return the sample fields of the `plant` device. What no device can tell is left out."""
    by_role = {
        role: [readings.get(device.name, {}) for device in site.devices if device.role == role]
        for role in ("inverter", "pv", "grid", "load")
    }
    inverter = by_role["inverter"][0] if by_role["inverter"] else {}
    own = ("pv_w", "pv_derived", "load_w", "grid_w", "battery_w", "battery_derived", "grid_present")
    flows = {name: inverter[name] for name in (*own, "units_unread") if name in inverter}
    for role in ("grid", "load"):
        # Several meters of one role are phases or circuits: a part is not the whole.
        if by_role[role] and all("power_w" in meter for meter in by_role[role]):
            flows[f"{role}_w"] = sum(meter["power_w"] for meter in by_role[role])
    if inverter.get("grid_w", 0) < 0 and all(m.get("power_w", 0) >= 0 for m in by_role["grid"]):
        flows["grid_w"] = inverter["grid_w"]  # a meter with no direction shows export as import
    if any(by_role["grid"]):
        flows.setdefault("grid_present", 1.0)  # a meter runs from the mains that it measures
    if "on_battery" in inverter:
        idle = Mode.CHARGE if inverter.get("grid_charging") else Mode.BYPASS
        flows["mode"] = (Mode.BATTERY if inverter["on_battery"] else idle).code
    elif inverter.keys() >= {"pv_w", "grid_w", "battery_w"}:
        flows["mode"] = _blended_mode(inverter).code
    if "grid_w" not in flows and (grid_w := _grid_by_balance(site, flows)) is not None:
        flows |= {"grid_w": round(grid_w, 1), "grid_derived": 1.0}
    if by_role["pv"]:
        sources = [*by_role["inverter"], *map(_pv_source, by_role["pv"])]
        flows = {name: value for name, value in flows.items() if not name.startswith("pv_")}
        if all("pv_w" in source for source in sources):
            flows["pv_w"] = sum(source["pv_w"] for source in sources)
            if any(source.get("pv_derived") for source in sources):
                flows["pv_derived"] = 1.0
    return flows


def _pv_source(values: Values) -> Values:
    if values.get("asleep"):
        return {"pv_w": 0.0, "pv_derived": 1.0}
    return {"pv_w": values["power_w"]} | values if "power_w" in values else values


def _blended_mode(inverter: Values) -> Mode:
    """A parallel inverter has no modes of its own, so its flows tell what it is doing."""
    if inverter["grid_w"] < _IDLE_W or inverter["battery_w"] > _IDLE_W:
        return Mode.BATTERY
    return Mode.CHARGE if -inverter["battery_w"] > inverter["pv_w"] + _IDLE_W else Mode.BYPASS


def _grid_by_balance(site: SiteSettings, flows: Values) -> float | None:
    if flows.get("grid_present") == 0 or flows.get("mode") == Mode.BATTERY.code:
        return 0.0
    if not {"mode", "load_w", "pv_w", "battery_w"} <= flows.keys():
        return None
    efficiency = site.inverter.efficiency
    charger_w = max(0.0, -flows["battery_w"] - flows["pv_w"] * efficiency) / efficiency
    is_charging = flows["mode"] == Mode.CHARGE.code
    return flows["load_w"] + site.inverter.self_draw_w + (charger_w if is_charging else 0.0)
