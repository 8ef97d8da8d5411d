"""Home Assistant's state comes from a snapshot. Every key is always there; None is "not known"."""

from datetime import tzinfo

from sunward_core.clock import to_unix
from sunward_core.i18n import mark
from sunward_core.records import Mode, Plan
from sunward_core.web.views.wording import Reader
from sunward_edge.snapshot import Snapshot

FLOWS = {
    "pv_w": mark("PV power"),
    "load_w": mark("Load power"),
    "grid_w": mark("Grid power"),
    "battery_w": mark("Battery power"),
}
COUNTERS = {
    "pv": mark("PV energy"),
    "load": mark("Load energy"),
    "import": mark("Grid import"),
    "export": mark("Grid export"),
    "charge": mark("Battery charge"),
    "discharge": mark("Battery discharge"),
}

_PLAN_VALID_S = 20 * 60  # one is made each interval, for as long as the inverter answers
_HOURS_LEFT_VALID_S = 5 * 60  # and every three minutes in an outage
_LONGEST_STATE = 255  # Home Assistant refuses more
_MODES = {float(mode.code): mode.value for mode in Mode}


def state_of(snapshot: Snapshot, zone: tzinfo) -> dict[str, float | str | None]:
    flows, now_s = snapshot.flows, to_unix(snapshot.time)
    plan = snapshot.plan
    if plan and abs(now_s - plan.made_s) > _PLAN_VALID_S:
        plan = None
    grid_present = flows.get("grid_present")
    has_hours = grid_present == 0 and "soc_pct" in flows
    is_paused = snapshot.override is not None and snapshot.override.mode is None
    command = None if is_paused else snapshot.command
    counters_wh = snapshot.counters_wh
    return {
        **{name: _tenths(flows.get(name)) for name in (*FLOWS, "soc_pct")},
        **{
            f"{name}_kwh": round(counters_wh[name] / 1000, 3) if name in counters_wh else None
            for name in COUNTERS
        },
        "grid_present": None if grid_present is None else "ON" if grid_present else "OFF",
        "mode": _MODES.get(flows.get("mode", -1)),
        "planned_mode": command.mode.value if command and plan else None,
        "plan": _summary(plan, Reader(snapshot.time, zone)) if plan else None,
        "price": _price(snapshot.plan, now_s) if snapshot.plan else None,
        "hours_left": _hours_left(plan, now_s) if plan and has_hours else None,
    }


def _tenths(value: float | None) -> float | None:
    return None if value is None else round(float(value), 1)


def _summary(plan: Plan, reader: Reader) -> str:
    text = reader.worded(plan.summary_code, plan.summary_params, plan.summary)
    return text if len(text) <= _LONGEST_STATE else text[: _LONGEST_STATE - 1] + "…"


def _price(plan: Plan, now_s: int) -> float | None:
    step = (now_s - plan.start_s) // plan.step_s
    return plan.price[step] if 0 <= step < len(plan.price) else None


def _hours_left(plan: Plan, now_s: int) -> float | None:
    if abs(now_s - plan.made_s) > _HOURS_LEFT_VALID_S:
        return None
    outages = (advice for advice in plan.advice if advice.kind == "outage")
    return next((_tenths(advice.values.get("hours_left")) for advice in outages), None)
