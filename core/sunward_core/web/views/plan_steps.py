"""A plan's parallel lists are turned into steps, from the present one on."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from sunward_core.clock import wall_time
from sunward_core.records import Plan


@dataclass(frozen=True)
class PlanStep:
    """Powers are means over the step; the state of charge is that at its end."""

    start: datetime
    price: float
    pv_w: float | None
    load_w: float | None
    soc_pct: float | None


def steps_ahead(plan: Plan, zone: tzinfo, now_s: int) -> list[PlanStep]:
    lists = zip(plan.price, plan.pv_forecast_w, plan.load_forecast_w, plan.soc_pct, strict=True)
    return [
        PlanStep(wall_time(start_s, zone), *values)
        for i, values in enumerate(lists)
        if (start_s := plan.start_s + i * plan.step_s) + plan.step_s > now_s
    ]
