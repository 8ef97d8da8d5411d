"""From a site's stored days to its checkup. Pure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, tzinfo

from msgspec.structs import replace

from sunward_cloud.alerts.records import Alert
from sunward_cloud.checkups import slow_losses, training
from sunward_cloud.checkups.findings import combined, judge_strings
from sunward_cloud.checkups.records import Checkup, CheckupState, Days, DayStats, FleetSummary, Wash
from sunward_cloud.diagnostics import condition, expected
from sunward_cloud.diagnostics.soiling import (
    Soiling,
    WashAdvice,
    WashCosts,
    extrapolate,
    wash_advice,
)
from sunward_core.clock import DAY_S

_REFIT_S = 14 * DAY_S
_AGEING_EVERY_S = 90 * DAY_S
_USUAL_DAYS = 30


@dataclass(frozen=True)
class CheckupContext:
    """All that a checkup knows besides the days."""

    from_s: int  # the days from here on are new or have changed
    until_s: int
    zone: tzinfo
    washes: Sequence[Wash] = ()
    judged: Sequence[Alert] = ()
    rain_mm: dict[date, float] | None = None  # the forecast
    usual_wash_cost: float | None = None


def light_from_s(memory: CheckupState, now: CheckupContext) -> int:
    """From when `review` needs the days of `light`."""
    if _refits_ageing(memory, now):
        return 0
    fit_s = min(now.from_s, memory.fitted_s) - slow_losses.DUST_DAYS * DAY_S
    return fit_s if _refits_dust(memory, now) else memory.fitted_s


def _refits_ageing(memory: CheckupState, now: CheckupContext) -> bool:
    return now.until_s - min(now.from_s, memory.aged_s) >= _AGEING_EVERY_S


def _refits_dust(memory: CheckupState, now: CheckupContext) -> bool:
    is_old = not 0 <= now.until_s - memory.fitted_s < _REFIT_S
    has_changed = now.from_s < memory.fitted_s or _wash_days(now) != memory.fitted_washes
    return memory.soiling is None or is_old or has_changed


def review(
    days: Days, now: CheckupContext, before: Checkup, memory: CheckupState
) -> tuple[Checkup, CheckupState]:
    if not days.outlines:
        return before, memory
    report, of_strings = judge_strings(days, now.from_s, memory, before)
    memory = replace(memory, stops_s=[found.start_s for found in of_strings if not found.inverter])
    of_plant, plant_memory = expected.review(days.plant, memory.plant)
    conditions, lessons = training.assess(report, now.judged, memory.lessons)
    degradation, washes = before.degradation, _wash_days(now)
    light = slow_losses.without_faults(days.light, of_strings, len(report.histories), now.zone)
    if _refits_ageing(memory, now):
        degradation, memory = slow_losses.ageing(light, washes), replace(memory, aged_s=now.until_s)
    if _refits_dust(memory, now):
        soiling = slow_losses.fit_soiling(light, washes)
        memory = replace(memory, soiling=soiling, fitted_s=now.until_s, fitted_washes=washes)
    soiling = memory.soiling and extrapolate(memory.soiling, light, washes)
    recent = days.outlines[-_USUAL_DAYS:]
    price = _price(recent)
    checkup = Checkup(
        through_s=recent[-1].end_s,
        price=price,
        findings=combined(of_strings, of_plant, now.until_s),
        report=replace(report, findings=[], norms=[], notes=[]),
        conditions=conditions,
        soiling=soiling,
        advice=_advice(soiling, price, recent, now) if soiling else None,
        degradation=degradation,
        notes=report.notes + _notes(days, plant_memory),
    )
    return checkup, replace(memory, norms=report.norms, plant=plant_memory, lessons=lessons)


def gist(checkup: Checkup, outlines: Sequence[DayStats]) -> FleetSummary:
    faults, loss = checkup.faults, checkup.soiling.today if checkup.soiling else None
    dust_pct = None if loss is None else loss.pct if loss.detectable else 0.0
    lost_kwh = sum(found.lost_kwh_per_day or 0 for found in faults)
    if dust_pct:
        lost_kwh += _daily_kwh(outlines[-_USUAL_DAYS:]) * dust_pct / 100
    states = [each.state for each in checkup.conditions]
    return FleetSummary(
        through_s=checkup.through_s,
        faults=len(faults),
        lost_kwh_per_day=round(lost_kwh, 2),
        lost_per_day=checkup.money(lost_kwh),
        lost_so_far=checkup.money(sum(found.lost_kwh or 0 for found in faults)),
        worst_state=max(states, key=list(condition.State).index, default=None),
        dust_pct=dust_pct,
    )


def _wash_days(now: CheckupContext) -> list[date]:
    return [wash.day for wash in now.washes]


def _price(outlines: Sequence[DayStats]) -> float | None:
    priced = [day for day in outlines if math.isfinite(day.price) and day.pv_kwh > 0]
    kwh = sum(day.pv_kwh for day in priced)
    return round(sum(day.price * day.pv_kwh for day in priced) / kwh, 4) if priced else None


def _daily_kwh(outlines: Sequence[DayStats]) -> float:
    return sum(day.pv_kwh for day in outlines) / max(len(outlines), 1)


def _advice(
    soiling: Soiling, price: float | None, recent: Sequence[DayStats], now: CheckupContext
) -> WashAdvice | None:
    costs = (wash.cost for wash in reversed(now.washes) if wash.cost is not None)
    cost = next(costs, now.usual_wash_cost)
    if cost is None or price is None:
        return None
    forecast = now.rain_mm or {}
    ahead = range(soiling.last.toordinal() + 1, max(forecast, default=date.min).toordinal() + 1)
    rain_mm = [forecast.get(date.fromordinal(day), 0.0) for day in ahead]
    return wash_advice(soiling, WashCosts(cost, price, _daily_kwh(recent)), rain_mm)


def _notes(days: Days, plant: expected.ModelState) -> list[str]:
    if not days.plant and not plant.models:
        return ["With no irradiance sensor and no weather service, the whole plant is not judged."]
    if not plant.models:
        return ["The plant's usual output is still being learnt, which takes two weeks of sun."]
    return []
