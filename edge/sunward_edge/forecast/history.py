"""The site's recent past is kept in constant memory."""

import math
from datetime import datetime, tzinfo

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S, from_unix, to_unix

KEPT_DAYS = 120


class RingBuffer:
    """The ring has one value to a step. A step that was never recorded reads as NaN.

    So does a step after the one that was put last: it was recorded by a clock that has since been
    put back. It is not erased, as that clock may have been the right one.
    """

    def __init__(self, step_s: int) -> None:
        size = KEPT_DAYS * DAY_S // step_s
        self._step_s = step_s
        self._values = np.full(size, np.nan)
        self._steps = np.zeros(size, dtype=np.int64)
        self._last_step = 0

    def put(self, time_s: int, value: float) -> None:
        self._last_step = step = time_s // self._step_s
        self._values[step % self._values.size] = value
        self._steps[step % self._values.size] = step

    def at(self, times_s: Ints) -> Floats:
        steps = times_s // self._step_s
        places = steps % self._values.size
        is_known = (self._steps[places] == steps) & (steps <= self._last_step)
        return np.where(is_known, self._values[places], np.nan)


class History:
    """The sun keeps to UTC, but people keep to the wall clock, so load is filed by local time."""

    def __init__(self, step_s: int, zone: tzinfo) -> None:
        self.step_s = step_s
        self._zone = zone
        self.pv_w = RingBuffer(step_s)
        self.forecast_w = RingBuffer(step_s)
        self.load_w = RingBuffer(step_s)
        self.grid_off = RingBuffer(step_s)  # 1 in an outage. By local time, as is the next
        self.notice_h = RingBuffer(step_s)  # how long before it that outage was announced
        self.full_at_s: int | None = None  # when the battery was last full

    def record(
        self,
        start: datetime,
        pv_w: float,
        load_w: float,
        forecast_w: float = math.nan,
        notice_h: float | None = None,
    ) -> None:
        """Record the mean powers of a finished step, with NaN for one that is not known.

        `notice_h` is None if the grid was present, and 0 for an outage that nobody announced.
        """
        time_s = to_unix(start)
        wall_s = self._wall_s(time_s)
        self.pv_w.put(time_s, pv_w)
        self.forecast_w.put(time_s, forecast_w)
        self.load_w.put(wall_s, load_w)
        self.grid_off.put(wall_s, notice_h is not None)
        self.notice_h.put(wall_s, notice_h or 0.0)

    def latest_days(self, times_s: Ints, count: int) -> Ints:
        """Find the smallest shifts back, in days, that put some record under these times."""
        lags = np.arange(1, KEPT_DAYS)
        past = self.grid_off.at(self.wall_s(times_s) - DAY_S * lags[:, None])
        return lags[np.isfinite(past).any(axis=1)][:count]

    def wall_s(self, times_s: Ints) -> Ints:
        """Give local wall-clock times, counted like Unix time, for a stretch of a few days."""
        first, last = int(times_s[0]), int(times_s[-1])
        if (offset_s := self._wall_s(first) - first) == self._wall_s(last) - last:
            return times_s + offset_s
        return np.array([self._wall_s(int(time_s)) for time_s in times_s])

    def _wall_s(self, time_s: int) -> int:
        offset = from_unix(time_s).astimezone(self._zone).utcoffset()
        return time_s + (int(offset.total_seconds()) if offset else 0)
