"""Each step of a plan gets a reason.

A reason names the input without which the plan would not do that. To find it, each spell of
charging or holding is followed again from the same charge, on the problem solved without that
input. If the spell stays the same without all of them, the prices of import are its reason.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sunward_core.clock import DAY, day_bounds, local_date
from sunward_core.phrases import Phrase, phrase
from sunward_core.records import Mode
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.problem import Input
from sunward_edge.control.policy import Observation, Projection, Step
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.pv_days import clear_sky_w

_DULL = 0.4  # of a clear day's energy
_NEAR_PCT = 2.0
_REAL_PART = 0.25  # an input is a cause if the spell would do less by this share of its effect
_PLAIN_PCT = 8.0  # or by this much charge
_PAUSE_HOURS = 2
_MOST_ZONES = 4
_DAYLIGHT = 0.3  # of the clear sky's peak power


@dataclass(frozen=True)
class Course:
    """This is what the plan does, from the present step to the forecast's end."""

    modes: Sequence[Mode]
    socs_pct: Sequence[float]  # at the start of each step, and at the end of the last
    reasons_to_fill: Sequence[Phrase | None]  # where a rule, and not the solution, charges
    inputs: Sequence[Input]
    end_pct_without: Callable[[Collection[Input], range], float]


def explain(
    forecaster: Forecaster,
    forecast: Forecast,
    seen: Observation,
    course: Course,
    battery_reason: Phrase | None = None,
) -> Projection:
    """`battery_reason` is for the steps on the battery, where the caller knows it."""
    explainer = _Explainer(forecaster, forecast, seen, course)
    steps: list[Step] = []
    charging: list[tuple[range, Phrase]] = []
    start = explainer.first
    prices = forecast.price[start:]
    kinds = zip(
        course.modes,
        forecast.grid_off[start:],
        course.reasons_to_fill,
        map(explainer.is_empty, course.socs_pct[1:]),
        # On the grid, each zone of a tariff may have a reason of its own.
        prices * (np.unique(prices).size <= _MOST_ZONES) * [m is Mode.BYPASS for m in course.modes],
        strict=True,
    )
    for (mode, is_off, reason_to_fill, *_), group in groupby(kinds):
        run = range(start, start := start + len(list(group)))
        if is_off:
            reason = phrase("power_off")
        elif mode is Mode.BATTERY:
            reason = battery_reason or explainer.of_discharging(run)
        elif mode is Mode.CHARGE and reason_to_fill:
            reason = reason_to_fill
        else:
            reason = explainer.of_keeping(mode, run)
        steps += [Step(mode, reason, explainer.soc_pct(i + 1)) for i in run]
        if mode is Mode.CHARGE and not is_off and forecast.time(run.start) - seen.time < DAY:
            charging.append((run, reason))
    summary = explainer.of_charging(charging) if charging else explainer.without_charging()
    return Projection(summary, steps, adapts=Mode.CHARGE in seen.modes)


def absent_outage_reason(forecaster: Forecaster, time_s: int) -> Phrase | None:
    """Give the reason for a time within an announced outage in which the grid is present now."""
    if not (forecaster.absent_outage and time_s < forecaster.absent_outage.end_s):
        return None
    return phrase("back_early" if forecaster.is_back_early else "cut_is_late")


class _Explainer:
    def __init__(
        self, forecaster: Forecaster, forecast: Forecast, seen: Observation, course: Course
    ) -> None:
        self._forecaster, self._forecast, self._course = forecaster, forecast, course
        self._site = forecaster.site
        self._battery = BatteryModel(self._site)
        self._has_reserve = self._battery.reserve_pct > self._battery.min_soc_pct
        self._day_steps = round(24 / forecast.hours)
        self.first = forecast.index(seen.time)

    def soc_pct(self, i: int) -> float:
        """Give the charge at the start of step `i`."""
        return self._course.socs_pct[i - self.first]

    def is_empty(self, soc_pct: float) -> bool:
        """Only a parallel inverter stays in battery mode with nothing left to give."""
        return not self._battery.is_switched and soc_pct <= self._battery.reserve_pct + 1e-6

    def of_charging(self, spells: Sequence[tuple[range, Phrase]]) -> Phrase:
        """Describe the first spell of charging, with those that follow after a short pause."""
        forecast, (run, why) = self._forecast, spells[0]
        for later, reason in spells[1:]:
            is_far = (later.start - run.stop) * forecast.hours > _PAUSE_HOURS
            if is_far or forecast.grid_off[run.stop : later.start].any():
                break
            why = reason if len(later) > len(run) else why
            run = range(run.start, later.stop)
        return phrase(
            "charging",
            from_s=forecast.time_s(run.start),
            to_s=forecast.time_s(run.stop),
            to_pct=round(self.soc_pct(run.stop)),
            why=why.code,
            **why.params,
        )

    def without_charging(self) -> Phrase:
        if not self._site.has_pv:
            return phrase("no_charging_no_pv")
        forecast, ahead = self._forecast, slice(self.first, self.first + self._day_steps)
        sun_kwh, load_kwh = (
            round(float(w[ahead].sum()) * forecast.hours / 1000, 1)
            for w in (forecast.pv_w, forecast.load_w)
        )
        return phrase("no_charging", sun_kwh=sun_kwh, load_kwh=load_kwh)

    def of_discharging(self, run: range) -> Phrase:
        forecast = self._forecast
        if self.is_empty(self.soc_pct(run.stop)):
            return phrase("at_reserve_grid_helps" if self._has_reserve else "at_floor_grid_helps")
        if self._site.has_pv and forecast.pv_w[run].sum() >= forecast.load_w[run].sum():
            return phrase("sun_covers")
        prices = forecast.price[self.first :]
        is_peak = forecast.price[run].max() >= prices.max() and np.unique(prices).size > 2
        return phrase("stored_in_peak" if is_peak else "stored_is_cheaper")

    def of_keeping(self, mode: Mode, run: range) -> Phrase:
        """Say why the battery is charged from the grid, or is not used."""
        if self._forecast.price[run].max() < 0:
            return phrase("paid_to_import")
        if mode is Mode.BYPASS and self.soc_pct(run.stop) <= self._battery.reserve_pct + _NEAR_PCT:
            return phrase("reserve" if self._has_reserve else "at_floor")
        if cause := self._cause(mode, run):
            return self._naming(cause, run)
        return self._by_price(mode, run)

    def _cause(self, mode: Mode, run: range) -> Input | None:
        course, forecast = self._course, self._forecast
        if not course.inputs:
            return None
        # To charge later at the same price is to do the same.
        stop = run.stop
        while (
            stop < forecast.times_s.size
            and course.modes[stop - self.first] is not Mode.BATTERY
            and forecast.price[stop] == forecast.price[run.stop - 1]
            and not forecast.grid_off[stop]
        ):
            stop += 1
        lesser = Mode.BYPASS if mode is Mode.CHARGE else Mode.BATTERY
        change_pct = sum(self._battery.change_pct(lesser, forecast, i) for i in run)
        lesser_pct = np.clip(self.soc_pct(run.start) + change_pct, self._battery.min_soc_pct, 100)
        least_pct = np.clip(_REAL_PART * (self.soc_pct(run.stop) - lesser_pct), 0.1, _PLAIN_PCT)

        def is_needed(inputs: Collection[Input]) -> bool:
            end_pct = course.end_pct_without(inputs, range(run.start, stop))
            return bool(self.soc_pct(stop) - end_pct > least_pct)

        if not is_needed(course.inputs):
            return None
        # If each of several would be enough, the first is named.
        return next((name for name in course.inputs if is_needed([name])), course.inputs[0])

    def _naming(self, cause: Input, run: range) -> Phrase:
        forecast = self._forecast
        match cause:
            case "outages":
                return self._next_outage(run)
            case "risk":
                return phrase("recent_outages" if forecast.risk.is_learnt else "outage_risk")
            case "reserve":
                return phrase("reserve")
            case "import_limit":
                return phrase("import_limit", most_kw=self._battery.max_import_w / 1000)
            case "export_price":
                best = forecast.export_price[run.start :][: self._day_steps].max()
                return phrase("export_price", export_price=round(float(best), 4))

    def _next_outage(self, run: range) -> Phrase:
        start_s = self._forecast.time_s(run.start)
        if reason := absent_outage_reason(self._forecaster, start_s):
            return reason
        # A spell that outlasts a possible outage is kept for a later one, if there is one.
        ahead = [outage for outage in self._forecast.outages if outage.end_s > start_s]
        end_s = self._forecast.time_s(run.stop)
        if not ahead:
            return phrase("kept_for_later")
        outage = next((each for each in ahead if each.end_s >= end_s), ahead[0])
        code = "cut" if outage.certain else "possible_cut"
        return phrase(code, cut_start_s=outage.start_s, cut_end_s=outage.end_s)

    def _by_price(self, mode: Mode, run: range) -> Phrase:
        forecast = self._forecast
        later = forecast.price[run.stop :][: self._day_steps]
        now = forecast.price[run].max()
        if not later.size or later.max() <= now + 1e-9:
            return phrase("kept_for_later" if mode is Mode.CHARGE else "grid_is_cheaper")
        costs_more = later >= (now + later.max()) / 2
        dearer_s = forecast.time_s(run.stop + int(costs_more.argmax()))
        if mode is Mode.CHARGE and (day := self._next_sunny_day(run.stop)):
            pv_w = forecast.pv_w[day].sum()
            if pv_w < _DULL * clear_sky_w(self._site, forecast.times_s[day]).sum():
                noon_s = forecast.time_s((day.start + day.stop) // 2)
                return phrase("dull_and_dearer", dull_s=noon_s, dearer_s=dearer_s)
            if pv_w < forecast.load_w[day].sum():
                return phrase("short_and_dearer", dearer_s=dearer_s)
        return phrase("dearer_later", dearer_s=dearer_s)

    def _next_sunny_day(self, i: int) -> slice | None:
        """Find the steps of the day whose sun is next to come."""
        forecast, zone = self._forecast, self._site.zone
        clear_w = clear_sky_w(self._site, forecast.times_s)
        sunny = np.flatnonzero(clear_w[i:] > _DAYLIGHT * clear_w.max())
        if not sunny.size:
            return None
        day = local_date(forecast.time(i + int(sunny[0])), zone)
        return slice(*map(forecast.index, day_bounds(day, zone)))
