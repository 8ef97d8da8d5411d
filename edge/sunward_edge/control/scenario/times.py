"""The method's times of day are read from a day's prices."""

from dataclasses import dataclass

import numpy as np

from sunward_core.arrays import Bools, Floats, runs

_BAND = (
    0.25  # of the day's price range: the cheapest part is the night, the most expensive the peak
)


@dataclass(frozen=True)
class DayTimes:
    """The times are step numbers. A peak that the tariff lacks starts and ends at once."""

    t0: int  # the cheap night starts; 0 if it is under way at midnight
    t1: int  # and ends
    t2: int  # the morning peak starts
    t3: int  # and ends
    t4: int  # the sunny middle of the day ends
    t5: int  # the evening peak starts
    t6: int  # and ends
    end: int  # the next cheap night starts


def day_times(price: Floats, midnight: int, next_midnight: int) -> DayTimes | None:
    """Find the times, or give None for a day with one price."""
    day = price[midnight:next_midnight]
    spread = float(np.ptp(day))
    if spread < 1e-9:
        return None
    cheap = day <= day.min() + _BAND * spread
    # Cheap hours that last until midnight are the start of tomorrow's night.
    t0, t1 = next((run for run in _spans(cheap) if run[1] < day.size), (0, 0))
    end = int(np.flatnonzero(~cheap)[-1]) + 1
    peaks = [run for run in _spans(day >= day.max() - _BAND * spread) if run[0] >= t1]
    if peaks == [(t1, end)]:
        peaks = []  # two zones: no hour of the day is worth saving the battery for
    noon = day.size // 2
    t2, t3 = next((run for run in peaks if run[0] < noon), (t1, t1))
    t5, t6 = next((run for run in reversed(peaks) if run[0] >= noon), (end, end))
    t4 = t3 + round((t5 - t3) * 5 / 9)  # 16:00 between the method's 11:00 and 20:00
    steps = (midnight + step for step in (t1, t2, t3, t4, t5, t6, end))
    return DayTimes(midnight + t0 if t0 else 0, *steps)


def _spans(flags: Bools) -> list[tuple[int, int]]:
    starts, ends = runs(flags)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
