"""This package estimates degradation, from the same `performance.Day` summaries as soiling.

    found = year_on_year(daily_index(days), soiling)    # InputError with less than two years
    found.rate_pct_per_year, found.low, found.high

`soiling` is optional, but without it the rate of a heavily soiled site may be far out.
"""

from sunward_cloud.diagnostics.degradation.yearly import (
    LEAST_DAYS,
    Degradation,
    without_soiling,
    year_on_year,
)

__all__ = ["LEAST_DAYS", "Degradation", "without_soiling", "year_on_year"]
