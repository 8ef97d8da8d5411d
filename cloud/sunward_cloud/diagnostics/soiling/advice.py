"""This module carries an estimate of soiling forward by the weather, and finds the day to wash."""

import math
from collections.abc import Collection, Iterable, Sequence
from datetime import date, timedelta
from enum import StrEnum
from typing import NamedTuple

import msgspec
import numpy as np

from sunward_cloud.diagnostics.performance import Day
from sunward_cloud.diagnostics.soiling.model import Layer, conditions
from sunward_cloud.diagnostics.soiling.result import Soiling
from sunward_core.arrays import Floats

# These values are Sunward's own, and were tried on simulated sites only.
AHEAD_DAYS = 120  # in which a day to wash is looked for
PAYBACK_DAYS = 180  # in which a wash must earn its cost back
_PACE_UNCERTAINTY = 2.0  # soiling may come this many times faster or slower than the model says
_HEAVY_RAIN_SHARE = 0.5  # of the loose dust; rain that removes more is worth waiting for
_LEAST_RATIO = 0.01  # keeps the logarithm finite


class WashCosts(NamedTuple):
    wash_cost: float
    price_per_kwh: float
    daily_kwh: float  # that clean modules are expected to make


class WashVerdict(StrEnum):
    """The values are codes, which are stored and sent. Pages and reports word each one."""

    WASH = "wash"
    WAIT_FOR_RAIN = "wait for rain"
    DOES_NOT_PAY = "does not pay"
    NONE_DETECTABLE = "none detectable"


class WashAdvice(msgspec.Struct, frozen=True, kw_only=True):
    """A date past the forecast holds only if no rain cleans the modules first."""

    verdict: WashVerdict
    lost_per_day: float  # money, today
    wash_on: date | None = None
    paid_back_on: date | None = None
    rain_on: date | None = None  # the first forecast rain that takes most of the loose dust


def extrapolate(soiling: Soiling, days: Iterable[Day], washes: Collection[date] = ()) -> Soiling:
    """Add the days after the estimate's last one, from their weather and the fitted model."""
    last = soiling.last
    later = {day.date: day for day in days if day.date > last}
    if not later:
        return soiling
    dates = [last + timedelta(day + 1) for day in range((max(later) - last).days)]
    rows = [later.get(each) or Day(date=each) for each in dates]
    rain_mm, humidity_pct = np.array([(d.rain_mm, d.humidity_pct) for d in rows], dtype=float).T
    washed = np.array([each in washes for each in dates])
    weather = conditions(rain_mm, humidity_pct, washed, soiling.humidity_pct)

    def layers(ratio: float, pace: float) -> list[Layer]:
        return soiling.model.faster(pace).layers(weather, _layer(soiling, ratio))

    def ratios(daily: list[float], pace: float) -> list[float]:
        return daily + [round(layer.ratio, 4) for layer in layers(daily[-1], pace)]

    return msgspec.structs.replace(
        soiling,
        daily=ratios(soiling.daily, 1),
        daily_low=ratios(soiling.daily_low, _PACE_UNCERTAINTY),
        daily_high=ratios(soiling.daily_high, 1 / _PACE_UNCERTAINTY if soiling.detectable else 0),
        measured=soiling.measured + [None] * len(dates),
        washes=soiling.washes + [each for each in dates if each in washes],
        residue_share=layers(soiling.daily[-1], 1)[-1].residue_share,
    )


def wash_advice(soiling: Soiling, economy: WashCosts, rain_mm: Sequence[float] = ()) -> WashAdvice:
    """Find the first day on which a wash is due, and earns its cost back before rain cleans.

    `rain_mm` is the forecast for each day after `soiling.last`. The season's usual rain follows it.
    """
    daily_value = economy.price_per_kwh * economy.daily_kwh
    lost = round(daily_value * soiling.today.pct / 100, 2)
    if not (soiling.detectable or soiling.today.detectable):
        return WashAdvice(verdict=WashVerdict.NONE_DETECTABLE, lost_per_day=lost)
    forecast_mm = np.nan_to_num(np.array(rain_mm, dtype=float)[:AHEAD_DAYS])
    heavy = [
        day
        for day, mm in enumerate(forecast_mm.tolist())
        if soiling.model.rinsed(mm) > _HEAVY_RAIN_SHARE
    ]
    rain_on = soiling.last + timedelta(heavy[0] + 1) if heavy else None
    found = _first_paying(soiling, forecast_mm, daily_value, economy.wash_cost)
    if heavy and (found is None or found[1] >= heavy[0]):
        return WashAdvice(verdict=WashVerdict.WAIT_FOR_RAIN, lost_per_day=lost, rain_on=rain_on)
    if found is None:
        return WashAdvice(verdict=WashVerdict.DOES_NOT_PAY, lost_per_day=lost)
    wash_on, paid_back_on = (soiling.last + timedelta(day + 1) for day in found)
    return WashAdvice(
        verdict=WashVerdict.WASH,
        lost_per_day=lost,
        wash_on=wash_on,
        paid_back_on=paid_back_on,
        rain_on=rain_on,
    )


def _layer(soiling: Soiling, ratio: float) -> Layer:
    depth = -math.log(max(ratio, _LEAST_RATIO))
    return Layer(depth * (1 - soiling.residue_share), depth * soiling.residue_share)


def _first_paying(
    soiling: Soiling, forecast_mm: Floats, daily_value: float, cost: float
) -> tuple[int, int] | None:
    """Give the day of the wash and the day by which it has paid, where tomorrow is 0."""
    model, known = soiling.model, forecast_mm.size
    dry_after = conditions(
        np.pad(forecast_mm, (0, AHEAD_DAYS - known)), None, None, soiling.humidity_pct
    )
    loose, residue = np.array(model.layers(dry_after, _layer(soiling, soiling.daily[-1]))).T
    rinsed = np.full(AHEAD_DAYS + PAYBACK_DAYS, soiling.rinsed_per_day)
    rinsed[:known] = [model.rinsed(mm) for mm in forecast_mm.tolist()]
    # For each day of a wash and each day after it, this share would have stayed without the wash.
    left = np.cumprod(1 - rinsed[np.arange(AHEAD_DAYS)[:, None] + np.arange(1, PAYBACK_DAYS)], 1)
    earned = daily_value * np.cumsum(-np.expm1(-loose[:, None] * left - residue[:, None]), 1)
    # Washes and soiling together cost least if, between washes, soiling costs as much as a wash.
    loss = -np.expm1(-loose - residue)
    due = daily_value * loss**2 / 2 >= cost * max(soiling.rate_pct_per_day, 0) / 100
    pays = due & (earned[:, -1] > cost)
    day = int(pays.argmax())
    return (day, day + 1 + int((earned[day] > cost).argmax())) if pays[day] else None
