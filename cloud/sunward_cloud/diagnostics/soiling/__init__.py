"""This package tells how much soiling there is, how the weather moves it, and when a wash pays.

It works from the stored `performance.Day` summaries and the dates of recorded washes:

    fitted = estimate(daily_index(days), washes)    # slow: every 14 days, and when late data comes
    soiling = extrapolate(fitted, days, washes)     # cheap: daily
    soiling.today, soiling.detectable, soiling.daily
    advice = wash_advice(soiling, WashCosts(cost, price, daily_kwh), rain_mm_from_tomorrow)

`Soiling` and `WashAdvice` are msgspec structs. A plant that is not yet built needs only weather:

    transmission(rain_mm, humidity_pct, washed)
"""

from sunward_cloud.diagnostics.soiling.advice import (
    WashAdvice,
    WashCosts,
    WashVerdict,
    extrapolate,
    wash_advice,
)
from sunward_cloud.diagnostics.soiling.loss import LEAST_DAYS, estimate, usual_daily_kwh
from sunward_cloud.diagnostics.soiling.model import SoilingModel, transmission
from sunward_cloud.diagnostics.soiling.result import Loss, Soiling

__all__ = [
    "LEAST_DAYS",
    "Loss",
    "Soiling",
    "SoilingModel",
    "WashAdvice",
    "WashCosts",
    "WashVerdict",
    "estimate",
    "extrapolate",
    "transmission",
    "usual_daily_kwh",
    "wash_advice",
]
