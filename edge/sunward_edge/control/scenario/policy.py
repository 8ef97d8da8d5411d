"""The `scenario` policy plans each day on its eve, and follows the plan."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from sunward_core.clock import DAY, day_bounds, local_date
from sunward_core.command import Command
from sunward_core.phrases import advice, phrase
from sunward_core.records import Advice
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.policy import Observation, Projection, Step
from sunward_edge.control.scenario.day_plan import DayPlan, plan_day
from sunward_edge.control.scenario.rules import Rules
from sunward_edge.control.scenario.times import day_times
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster


class ScenarioPolicy:
    def __init__(self, forecaster: Forecaster) -> None:
        self._forecaster = forecaster
        self._site = forecaster.site
        self._battery = BatteryModel(self._site)
        self._rules = Rules(self._battery)
        self._plans: dict[date, DayPlan | None] = {}
        self._had_forecast = False
        self._load_advice: tuple[DayPlan, Advice] | None = None

    def decide(self, seen: Observation) -> Command:
        # A plan made before the first forecast came in is only a guess.
        if self._had_forecast != (self._forecaster.pv_forecast is not None):
            self._had_forecast = not self._had_forecast
            self._plans.clear()
        today = local_date(seen.time, self._site.zone)
        self._plans = {day: plan for day, plan in self._plans.items() if day >= today}
        plan, step = self._plan_at(seen.time, self._plans)
        self._rules.recovering |= not seen.grid_present
        if plan and plan.times.t2 < plan.times.t3 == step and not self._advice_for(plan):
            self._load_advice = plan, self._advise(plan, seen)
        return self._rules.apply(plan, step, seen.soc_pct)[0]

    def project(self, seen: Observation, forecast: Forecast) -> Projection:
        rules, plans = replace(self._rules), dict(self._plans)
        steps, soc_pct = [], seen.soc_pct
        for i in range(forecast.index(seen.time), forecast.times_s.size):
            command, why = rules.apply(*self._plan_at(forecast.time(i), plans), soc_pct)
            soc_pct = self._battery.after(soc_pct, command, forecast, i)
            steps.append(Step(command.mode, why, soc_pct))
        plan, step = self._plan_at(seen.time, plans)
        if plan is None:
            return Projection(phrase("one_price_summary"), steps)
        summary = phrase(plan.scenario, sun_kwh=round(plan.pv_wh / 1000, 1))
        if not self._site.has_pv:
            summary = phrase("SC3_no_pv")
        return Projection(summary, steps, self._advice_for(plan) if step < plan.times.t4 else [])

    def _plan_at(
        self, moment: datetime, plans: dict[date, DayPlan | None]
    ) -> tuple[DayPlan | None, int]:
        """Find the plan and its step. A day's plan takes over as the night before it starts."""
        today = local_date(moment, self._site.zone)
        for day in (today, today + DAY):
            if day not in plans:
                plans[day] = self._make_plan(day)
            if (plan := plans[day]) is None:
                break
            if (step := plan.forecast.index(moment)) < plan.times.end:
                return plan, step
        return None, 0

    def _make_plan(self, day: date) -> DayPlan | None:
        midnight, end = day_bounds(day, self._site.zone)
        forecast = self._forecaster.forecast(day_bounds(day - DAY, self._site.zone)[0], end)
        first = forecast.index(midnight)
        times = day_times(forecast.price, first, forecast.times_s.size)
        if times is None:
            return None
        eve = day_times(forecast.price, 0, first)
        return plan_day(self._site, self._battery, forecast, times, eve.end if eve else first)

    def _advice_for(self, plan: DayPlan) -> list[Advice]:
        return [self._load_advice[1]] if self._load_advice and self._load_advice[0] is plan else []

    def _advise(self, plan: DayPlan, seen: Observation) -> Advice:
        """At t3, advise what load to add or to put off, so that the day ends as planned."""
        times, forecast = plan.times, plan.forecast
        morning = slice(times.t2, times.t3)
        measured_w = self._forecaster.history.pv_w.at(forecast.times_s[morning])
        expected_w = float(forecast.pv_w[morning][np.isfinite(measured_w)].sum())
        ratio = float(np.nansum(measured_w)) / expected_w if expected_w > 0 else 1.0
        midday_wh = float(forecast.pv_w[times.t3 : times.t4].sum()) * forecast.hours
        extra_wh = self._battery.output_wh(seen.soc_pct - plan.planned_t3_pct)
        extra_wh += midday_wh * self._battery.converter * (ratio - 1)
        code = "load_to_spare" if extra_wh > 0 else "load_short"
        said = phrase(
            "load_as_planned" if abs(extra_wh) < 50 else code,
            kwh=round(abs(extra_wh) / 1000, 1),
            until_s=forecast.time_s(times.t4),
            extra_wh=round(extra_wh),
            pv_ratio=ratio,
        )
        return advice("load", said, seen.time, self._site.zone)
