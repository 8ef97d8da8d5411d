"""This module makes a site's checkup from its stored days. It does no I/O."""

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
from sunward_core.i18n import tr

# The two fits are slow, and their results change little from night to night.
_SOILING_REFIT_S = 14 * DAY_S
_DEGRADATION_REFIT_S = 90 * DAY_S
_USUAL_DAYS = 30  # over which the price and the daily energy are averaged


@dataclass(frozen=True)
class CheckupContext:
    """The context is all that a checkup knows besides the days."""

    from_s: int  # the days from here on are new or have changed
    until_s: int
    zone: tzinfo
    washes: Sequence[Wash] = ()
    judged: Sequence[Alert] = ()
    rain_mm: dict[date, float] | None = None  # the forecast
    usual_wash_cost: float | None = None


def performance_from_s(state: CheckupState, context: CheckupContext) -> int:
    """Give the time from which `review` needs `performance_days`."""
    if _refits_degradation(state, context):
        return 0
    fit_s = min(context.from_s, state.fitted_s) - slow_losses.SOILING_DAYS * DAY_S
    return fit_s if _refits_soiling(state, context) else state.fitted_s


def _refits_degradation(state: CheckupState, context: CheckupContext) -> bool:
    return context.until_s - min(context.from_s, state.degradation_fitted_s) >= _DEGRADATION_REFIT_S


def _refits_soiling(state: CheckupState, context: CheckupContext) -> bool:
    is_old = not 0 <= context.until_s - state.fitted_s < _SOILING_REFIT_S
    has_changed = context.from_s < state.fitted_s or _wash_days(context) != state.fitted_washes
    return state.soiling is None or is_old or has_changed


def review(
    days: Days, context: CheckupContext, before: Checkup, state: CheckupState
) -> tuple[Checkup, CheckupState]:
    if not days.outlines:
        return before, state
    report, of_strings = judge_strings(days, context.from_s, state, before)
    state = replace(state, stops_s=[found.start_s for found in of_strings if not found.inverter])
    of_plant, plant_state = expected.review(days.plant, state.plant)
    conditions, trained = training.assess(report, context.judged, state.training)
    degradation, washes = before.degradation, _wash_days(context)
    fault_free = slow_losses.without_faults(
        days.performance_days, of_strings, len(report.histories), context.zone
    )
    if _refits_degradation(state, context):
        degradation = slow_losses.fit_degradation(fault_free, washes)
        state = replace(state, degradation_fitted_s=context.until_s)
    if _refits_soiling(state, context):
        soiling = slow_losses.fit_soiling(fault_free, washes)
        state = replace(state, soiling=soiling, fitted_s=context.until_s, fitted_washes=washes)
    soiling = state.soiling and extrapolate(state.soiling, fault_free, washes)
    recent = days.outlines[-_USUAL_DAYS:]
    price = _price(recent)
    checkup = Checkup(
        through_s=recent[-1].end_s,
        price=price,
        findings=combined(of_strings, of_plant, context.until_s),
        report=replace(report, findings=[], norms=[]).with_notes([]),
        conditions=conditions,
        soiling=soiling,
        advice=_advice(soiling, price, recent, context) if soiling else None,
        degradation=degradation,
    ).with_notes(report.shown_notes + _notes(days, plant_state))
    return checkup, replace(state, norms=report.norms, plant=plant_state, training=trained)


def fleet_summary(checkup: Checkup, stats: Sequence[DayStats]) -> FleetSummary:
    faults, loss = checkup.faults, checkup.soiling.today if checkup.soiling else None
    soiling_pct = None if loss is None else loss.pct if loss.detectable else 0.0
    lost_kwh = sum(found.lost_kwh_per_day or 0 for found in faults)
    if soiling_pct:
        lost_kwh += _daily_kwh(stats[-_USUAL_DAYS:]) * soiling_pct / 100
    states = [each.state for each in checkup.conditions]
    return FleetSummary(
        through_s=checkup.through_s,
        faults=len(faults),
        lost_kwh_per_day=round(lost_kwh, 2),
        lost_per_day=checkup.money(lost_kwh),
        lost_so_far=checkup.money(sum(found.lost_kwh or 0 for found in faults)),
        worst_state=max(states, key=list(condition.State).index, default=None),
        dust_pct=soiling_pct,
    )


def _wash_days(context: CheckupContext) -> list[date]:
    return [wash.day for wash in context.washes]


def _price(stats: Sequence[DayStats]) -> float | None:
    priced = [day for day in stats if math.isfinite(day.price) and day.pv_kwh > 0]
    kwh = sum(day.pv_kwh for day in priced)
    return round(sum(day.price * day.pv_kwh for day in priced) / kwh, 4) if priced else None


def _daily_kwh(stats: Sequence[DayStats]) -> float:
    return sum(day.pv_kwh for day in stats) / max(len(stats), 1)


def _advice(
    soiling: Soiling, price: float | None, recent: Sequence[DayStats], context: CheckupContext
) -> WashAdvice | None:
    costs = (wash.cost for wash in reversed(context.washes) if wash.cost is not None)
    cost = next(costs, context.usual_wash_cost)
    if cost is None or price is None:
        return None
    forecast = context.rain_mm or {}
    ahead = range(soiling.last.toordinal() + 1, max(forecast, default=date.min).toordinal() + 1)
    rain_mm = [forecast.get(date.fromordinal(day), 0.0) for day in ahead]
    return wash_advice(soiling, WashCosts(cost, price, _daily_kwh(recent)), rain_mm)


def _notes(days: Days, plant: expected.ModelState) -> list[str]:
    if not days.plant and not plant.models:
        return [
            tr("With no irradiance sensor and no weather service, the whole plant is not judged.")
        ]
    if not plant.models:
        return [tr("The plant's usual output is still being learnt, which takes two weeks of sun.")]
    return []
