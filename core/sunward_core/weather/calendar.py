"""Local dates and hours of many instants at once."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from sunward_core.arrays import Floats, Ints

_MONTH_OF_DAY = np.repeat(np.arange(12), [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FIRST_DAYS = np.searchsorted(_MONTH_OF_DAY, np.arange(12))


class Calendar:
    def __init__(self, times_s: Ints, zone: tzinfo) -> None:
        local = pd.to_datetime(times_s, unit="s", utc=True).tz_convert(zone).tz_localize(None)
        self.year: Ints = local.year.to_numpy(np.int64)
        self.month: Ints = local.month.to_numpy(np.int64)
        self.month_days: Ints = local.days_in_month.to_numpy(np.int64)
        self.hour: Ints = local.hour.to_numpy(np.int64)
        # As in a leap year, so that a date has one number in every year.
        self.day_of_year: Ints = _FIRST_DAYS[self.month - 1] + local.day.to_numpy(np.int64) - 1
        days = local.to_numpy().astype("datetime64[D]").astype(np.int64)
        self.day: Ints = days - days.min()

    def usual_year(self, values: Floats) -> Floats:
        """The mean by day of the year and hour. A gap gets its hour's in the nearest month."""
        known = np.isfinite(values)
        cells = (self.day_of_year * 24 + self.hour)[known]
        sums = np.bincount(cells, values[known], 366 * 24).reshape(366, 24)
        counts = np.bincount(cells, minlength=366 * 24).reshape(366, 24)
        apart = np.abs(np.arange(12) - np.arange(12)[:, None])
        nearness = 1e-4 ** np.minimum(apart, 12 - apart)
        near_sums, near_counts = (
            nearness @ np.add.reduceat(a, _FIRST_DAYS) for a in (sums, counts)
        )
        usual = near_sums / np.where(near_counts > 0, near_counts, np.nan)
        return np.where(counts > 0, sums / np.maximum(counts, 1), usual[_MONTH_OF_DAY])
