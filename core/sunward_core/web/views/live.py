"""This view gives the power flow now. An old reading is never passed off as live."""

from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Literal

from sunward_core.clock import site_zone, wall_time
from sunward_core.i18n import mark, tr
from sunward_core.records import Mode, Row, SiteInfo

Status = Literal["live", "stale", "offline", "no_data"]

IDLE_W = 15.0  # below this a flow is the meters' noise

_MODES = {float(mode.code): mode for mode in Mode}
_NOT_LIVE: dict[Status, str] = {
    "stale": mark("No fresh readings"),
    "offline": mark("The site is offline"),
    "no_data": mark("Waiting for the first reading"),
}
# These headlines go by the sources that give power.
_RUNNING: dict[tuple[str, ...], str] = {
    ("sun",): mark("Running on the sun"),
    ("battery",): mark("Running on the battery"),
    ("grid",): mark("Running on the grid"),
    ("sun", "battery"): mark("Running on the sun and battery"),
    ("sun", "grid"): mark("Running on the sun and grid"),
    ("battery", "grid"): mark("Running on the battery and grid"),
    ("sun", "battery", "grid"): mark("Running on the sun, battery and grid"),
}
_CHARGING: dict[tuple[str, ...], str] = {
    ("sun",): mark("Running on the sun, charging the battery"),
    ("grid",): mark("Running on the grid, charging the battery"),
    ("sun", "grid"): mark("Running on the sun and grid, charging the battery"),
}
_IN_OUTAGE: dict[tuple[str, ...], str] = {
    ("sun",): mark("Outage: running on the sun"),
    ("battery",): mark("Outage: running on the battery"),
    ("sun", "battery"): mark("Outage: running on the sun and battery"),
}


@dataclass(frozen=True)
class Flow:
    pv_w: float | None
    load_w: float | None
    grid_w: float | None  # positive on import
    battery_w: float | None  # positive on discharge
    soc_pct: float | None
    grid_present: bool | None
    mode: Mode | None
    grid_derived: bool
    soc_derived: bool


@dataclass(frozen=True)
class LastCharge:
    """This is the latest reading of the battery, however old, and the grid as it was then."""

    read_at: datetime
    soc_pct: float
    soc_derived: bool
    grid_present: bool | None


@dataclass(frozen=True)
class LiveView:
    """`flow` is given only while the status is "live". Even then it may lack the charge."""

    now: datetime
    clock_speed: float
    status: Status
    headline: str
    read_at: datetime | None
    idle_w: float = IDLE_W
    flow: Flow | None = None
    last_charge: LastCharge | None = None


def fresh_for_s(info: SiteInfo, clock_speed: float) -> float:
    """Allow for three polls, a minute's batch with some slack, and five real seconds on the way."""
    return 3 * info.poll_s + 90 + 5 * clock_speed


def live_view(
    sample: Row | None,
    info: SiteInfo,
    online: bool,
    now: datetime,
    clock_speed: float = 1.0,
    fresh_s: float | None = None,
    with_charge: Row | None = None,
) -> LiveView:
    """`fresh_s` is for samples that come quicker than through the cloud.

    `with_charge` is the latest sample that has a state of charge, for when `sample` has none.
    """
    zone = site_zone(info)
    status: Status = "live"
    if not online:
        status = "offline"
    elif sample is None:
        status = "no_data"
    elif abs(now.timestamp() - sample.time_s) > (fresh_s or fresh_for_s(info, clock_speed)):
        status = "stale"
    view = LiveView(
        now=wall_time(now.timestamp(), zone),
        clock_speed=clock_speed,
        status=status,
        headline=str(tr(_NOT_LIVE[status])) if status in _NOT_LIVE else "",
        read_at=wall_time(sample.time_s, zone) if sample else None,
        last_charge=_last_charge(sample, zone) or _last_charge(with_charge, zone),
    )
    if sample is None or status != "live":
        return view
    flow = _flow(sample.values)
    return replace(view, flow=flow, headline=str(_headline(flow, info)))


def _last_charge(sample: Row | None, zone: tzinfo) -> LastCharge | None:
    if sample is None or (flow := _flow(sample.values)).soc_pct is None:
        return None
    read_at = wall_time(sample.time_s, zone)
    return LastCharge(read_at, flow.soc_pct, flow.soc_derived, flow.grid_present)


def _flow(values: dict[str, float]) -> Flow:
    return Flow(
        pv_w=values.get("pv_w"),
        load_w=values.get("load_w"),
        grid_w=values.get("grid_w"),
        battery_w=values.get("battery_w"),
        soc_pct=values.get("soc_pct"),
        grid_present=bool(values["grid_present"]) if "grid_present" in values else None,
        mode=_MODES.get(values.get("mode", -1)),
        grid_derived=bool(values.get("grid_derived")),
        soc_derived=bool(values.get("soc_derived")),
    )


def _headline(flow: Flow, info: SiteInfo) -> str:
    if not info.battery_kwh and flow.pv_w is not None and flow.grid_present is not False:
        return tr("Generating") if flow.pv_w >= IDLE_W else tr("Not generating")
    powers_w = {"sun": flow.pv_w, "battery": flow.battery_w, "grid": flow.grid_w}
    if not info.pv_kwp:
        del powers_w["sun"]
    if flow.grid_present is False:
        del powers_w["grid"]
    if None in powers_w.values():
        return tr("Outage") if flow.grid_present is False else tr("Some readings are missing")
    sources = tuple(name for name, power_w in powers_w.items() if (power_w or 0) >= IDLE_W)
    if flow.grid_present is False:
        return tr(_IN_OUTAGE[sources]) if sources else tr("Outage")
    if not sources:
        return tr("No power is flowing")
    is_charging = (flow.battery_w or 0) <= -IDLE_W
    return tr((_CHARGING if is_charging else _RUNNING)[sources])
