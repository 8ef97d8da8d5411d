"""Dust: how much there is, how the weather moves it, and when a wash pays.

From the stored `performance.Day` summaries and the dates of recorded washes:

    fitted = estimate(daily_index(days), washes)    # slow: weekly, and when late data comes
    soiling = carried_on(fitted, days, washes)      # cheap: daily
    soiling.today, soiling.detectable, soiling.daily
    advice = wash_advice(soiling, Economy(cost, price, daily_kwh), rain_mm_from_tomorrow)

`Soiling` and `Advice` are msgspec structs. From the weather alone, for a plant not yet built:

    transmission(rain_mm, humidity_pct, washed)
"""

from sunward_cloud.diagnostics.dust.loss import LEAST_DAYS, estimate, usual_daily_kwh
from sunward_cloud.diagnostics.dust.model import DustModel, transmission
from sunward_cloud.diagnostics.dust.outlook import Advice, Economy, carried_on, wash_advice
from sunward_cloud.diagnostics.dust.soiling import Loss, Soiling

__all__ = [
    "LEAST_DAYS",
    "Advice",
    "DustModel",
    "Economy",
    "Loss",
    "Soiling",
    "carried_on",
    "estimate",
    "transmission",
    "usual_daily_kwh",
    "wash_advice",
]
