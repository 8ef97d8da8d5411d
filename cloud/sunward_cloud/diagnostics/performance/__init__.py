"""This package gives a plant's daily output per unit of light, with the weather taken out.

Each day is reduced once, and stored. `Day` is a msgspec struct:

    [day] = summarise_days(Readings(start_s, 900, power_w, light), {date: (start_s, end_s)})
    index = daily_index(stored_days)    # for `soiling.estimate` and `degradation.year_on_year`

Neither a rated power nor a temperature is needed.
"""

from sunward_cloud.diagnostics.performance.day import Day, Readings, summarise_days
from sunward_cloud.diagnostics.performance.index import Index, daily_index

__all__ = ["Day", "Index", "Readings", "daily_index", "summarise_days"]
