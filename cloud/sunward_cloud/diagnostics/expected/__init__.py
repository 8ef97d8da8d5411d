"""A whole plant's power is compared with its own past in similar weather, in two ways.

This is stage 1 of Komar, Lezhniuk, Hunko and Smaglo (2023). Each day is reduced once, and stored:

    day = summarise_day(start_s, 900, power_w, weather, latitude, longitude, held_back)
    findings, state = review(stored_days, state)

`Day` and `ModelState` are msgspec structs. Give `review` the last `HISTORY_DAYS` days and the state
that it last returned, or None. It notices new and changed days, and refits when that is due.
"""

from sunward_cloud.diagnostics.expected.day import Day, Weather, summarise_day
from sunward_cloud.diagnostics.expected.review import (
    HISTORY_DAYS,
    LEARNING_DAYS,
    ModelState,
    needs_history,
    review,
)

__all__ = [
    "HISTORY_DAYS",
    "LEARNING_DAYS",
    "Day",
    "ModelState",
    "Weather",
    "needs_history",
    "review",
    "summarise_day",
]
