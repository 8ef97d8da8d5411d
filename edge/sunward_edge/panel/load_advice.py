"""The plan tells when to run a big load, such as a washing machine."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import groupby

from sunward_core.clock import DAY, HOUR
from sunward_core.i18n import tr
from sunward_core.web.views.plan import PlanView
from sunward_core.web.views.plan_steps import PlanStep

_FULL_PCT = 97.0
_WORTH_TELLING_WH = 200.0
_CHEAP_SHARE = 0.15  # of the way from the lowest price to the highest


def load_advice(plan: PlanView, currency: str) -> str | None:
    """Give the policy's own advice, else the spare sun, else the cheapest hours of the next 24."""
    if plan.outage or not plan.current:  # an outage's alarm has advice of its own
        return None
    if own := [advice.text for advice in plan.advice if advice.kind == "load"]:
        return own[0]
    steps = [step for step in plan.steps if step.start < plan.now + DAY]
    length = timedelta(seconds=plan.step_s)

    def has_grid(step: PlanStep) -> bool:
        return not any(outage.start - length < step.start < outage.end for outage in plan.cuts)

    for run in _runs(steps, lambda step: has_grid(step) and _spare_w(step) > 0):
        if (spare_wh := sum(map(_spare_w, run)) * (length / HOUR)) >= _WORTH_TELLING_WH:
            hours = _hours(run, length, plan.now)
            return tr(
                "Run big loads {hours}: about {kwh:.1f} kWh of sun is spare.",
                hours=hours,
                kwh=spare_wh / 1000,
            )
    prices = [step.price for step in steps if has_grid(step)]
    if len(set(prices)) < 2:
        if plan.has_pv:
            return tr("No hour is better for big loads: one price, and no sun to spare.")
        return tr("No hour is better for big loads: the price is always the same.")
    cheap = min(prices) + _CHEAP_SHARE * (max(prices) - min(prices))
    runs = _runs(steps, lambda step: has_grid(step) and step.price <= cheap)
    run = next((run for run in runs if len(run) * length >= HOUR), runs[0])
    price = sum(step.price for step in run) / len(run)
    hours = _hours(run, length, plan.now)
    return tr(
        "Run big loads {hours}: power is cheapest, at {price:.2f} {currency:currency}/kWh.",
        hours=hours,
        price=price,
        currency=currency,
    )


def _spare_w(step: PlanStep) -> float:
    """Give the solar power that neither the home nor the battery will take."""
    if step.pv_w is None or step.load_w is None or (step.soc_pct or 0) < _FULL_PCT:
        return 0.0
    return step.pv_w - step.load_w


def _runs(steps: Sequence[PlanStep], fits: Callable[[PlanStep], bool]) -> list[list[PlanStep]]:
    return [list(run) for fit, run in groupby(steps, fits) if fit]


def _hours(run: Sequence[PlanStep], length: timedelta, now: datetime) -> str:
    start, end = run[0].start, run[-1].start + length
    if start <= now:
        if end.date() == now.date():
            return tr("now, until {end:time}", end=end)
        return tr("now, until tomorrow {end:time}", end=end)
    if start.date() == now.date():
        return tr("today {start:time} – {end:time}", start=start, end=end)
    return tr("tomorrow {start:time} – {end:time}", start=start, end=end)
