"""This view gives a local day in 15-minute steps: readings, forecasts and the tariff."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from itertools import groupby
from statistics import median_high

from sunward_core.clock import DAY, INTERVAL_S, day_bounds, local_date, to_unix, wall_time
from sunward_core.coverage import mean_power_w
from sunward_core.records import Plan, Row
from sunward_core.web.views.totals import Totals, totals

_STEP_H = INTERVAL_S / 3600


@dataclass(frozen=True)
class DayStep:
    """Powers are means over the step; states of charge are those at its end."""

    start: datetime
    pv_w: float | None
    load_w: float | None
    grid_w: float | None
    soc_pct: float | None
    pv_forecast_w: float | None
    load_forecast_w: float | None
    planned_soc_pct: float | None
    price: float | None
    outage_s: float | None
    grid_derived: bool
    soc_derived: bool


@dataclass(frozen=True)
class PriceZone:
    """A zone has one price. `level` runs from -1, the day's lowest price, to 1, its highest."""

    start_h: float
    end_h: float
    price: float
    level: float


@dataclass(frozen=True)
class DayView:
    """Hours (`_h`) are those gone by since local midnight, so they run to 23, 24 or 25."""

    today: date
    previous: date | None
    next: date | None
    date: date
    length_h: float
    now_h: float | None
    steps: list[DayStep]
    zones: list[PriceZone]
    totals: Totals


def day_view(
    day: date,
    intervals: Sequence[Row],
    plan: Plan | None,
    since: date | None,
    zone: tzinfo,
    now: datetime,
) -> DayView:
    """`intervals` are the day's own; `since` is the first day that has any."""
    start_s, end_s = map(to_unix, day_bounds(day, zone))
    now_s, today = to_unix(now), local_date(now, zone)
    measured = {row.time_s: row.values for row in intervals}
    steps = [
        _step(time_s, measured.get(time_s, {}), plan, zone, now_s)
        for time_s in range(start_s, end_s, INTERVAL_S)
    ]
    next_is_planned = plan is not None and _planned(plan, plan.price, end_s) is not None
    return DayView(
        date=day,
        today=today,
        previous=day - DAY if day > min(since or today, today) else None,
        next=day + DAY if day < today or next_is_planned else None,
        length_h=(end_s - start_s) / 3600,
        now_h=(now_s - start_s) / 3600 if day == today else None,
        steps=steps,
        zones=price_zones([step.price for step in steps]),
        totals=totals(intervals, min(now_s, end_s) - start_s),
    )


def price_zones(prices: Sequence[float | None]) -> list[PriceZone]:
    """Find the zones from the price of each step, whatever kind of tariff gave them."""
    # A mean over an interval differs from the tariff's own figure in the last digits.
    rounded = [None if price is None else round(price, 5) for price in prices]
    distinct = sorted({price for price in rounded if price is not None})
    if not distinct:
        return []
    usual = median_high(distinct)
    zones, start = [], 0
    for price, run in groupby(rounded):
        end = start + len(list(run))
        if price is not None:
            reach = distinct[-1] - usual if price > usual else usual - distinct[0]
            level = (price - usual) / reach if reach else 0.0
            zones.append(PriceZone(start * _STEP_H, end * _STEP_H, price, level))
        start = end
    return zones


def _step(
    time_s: int, values: dict[str, float], plan: Plan | None, zone: tzinfo, now_s: int
) -> DayStep:
    price = values.get("price")
    pv_forecast_w = values["pv_forecast_wh"] / _STEP_H if "pv_forecast_wh" in values else None
    load_forecast_w = planned_soc_pct = None
    if plan is not None:
        if price is None:
            price = _planned(plan, plan.price, time_s)
        if pv_forecast_w is None:
            pv_forecast_w = _planned(plan, plan.pv_forecast_w, time_s)
        end_s = time_s + INTERVAL_S
        if end_s > now_s:
            load_forecast_w = _planned(plan, plan.load_forecast_w, time_s)
            if plan.step_s > 0 and (end_s - plan.start_s) % plan.step_s == 0:
                planned_soc_pct = _planned(plan, plan.soc_pct, end_s - 1)
    import_w = mean_power_w(values, "import_wh")
    return DayStep(
        start=wall_time(time_s, zone),
        pv_w=mean_power_w(values, "pv_wh"),
        load_w=mean_power_w(values, "load_wh"),
        grid_w=None if import_w is None else import_w - (mean_power_w(values, "export_wh") or 0),
        soc_pct=values.get("soc_pct"),
        pv_forecast_w=pv_forecast_w,
        load_forecast_w=load_forecast_w,
        planned_soc_pct=planned_soc_pct,
        price=price,
        outage_s=values.get("outage_s"),
        grid_derived=bool(values.get("grid_derived")),
        soc_derived=bool(values.get("soc_derived")),
    )


def _planned(plan: Plan, series: Sequence[float | None], time_s: int) -> float | None:
    index = (time_s - plan.start_s) // plan.step_s if plan.step_s > 0 else -1
    return series[index] if 0 <= index < len(series) else None
