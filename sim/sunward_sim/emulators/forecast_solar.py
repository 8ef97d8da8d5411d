"""Forecast.Solar without a key: today and tomorrow, hourly, twelve calls an hour."""

import random
import re
from collections import deque
from collections.abc import Callable
from datetime import date, datetime
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

from sunward_core.clock import DAY, HOUR, Clock, day_bounds, local_date
from sunward_core.settings import SiteSettings

_CALLS_PER_HOUR = 12
_DAILY_ERROR = 0.15
_ROUTE = re.compile(r"(?:/\w+)?/estimate/(-?[\d.]+)/(-?[\d.]+)/(\d+)/(-?\d+)/([\d.]+)")


def day_factor(day: date, daily_error: float = _DAILY_ERROR) -> float:
    """Give the ratio of the day's forecast to its true output."""
    return max(0.2, random.Random(day.toordinal()).gauss(1, daily_error))


class ForecastSolarEmulator:
    """It forecasts the simulated sun, wrong by a factor that differs from day to day."""

    def __init__(
        self,
        site: SiteSettings,
        clock: Clock,
        pv_kw: Callable[[datetime], float],
        daily_error: float = _DAILY_ERROR,
    ) -> None:
        self.clock = clock
        self._site = site
        self._pv_kw = pv_kw
        self._daily_error = daily_error
        self._calls: deque[datetime] = deque()

    def __call__(self, target: str) -> tuple[int, object]:
        url, now = urlsplit(target), self.clock.now()
        route = _ROUTE.fullmatch(url.path)
        if not route:
            return 404, b"Not found"
        while self._calls and self._calls[0] <= now - HOUR:
            self._calls.popleft()
        limit: dict[str, object] = {"period": 3600, "limit": _CALLS_PER_HOUR}
        if len(self._calls) >= _CALLS_PER_HOUR:
            limit["retry-at"] = (self._calls[0] + HOUR).isoformat(timespec="seconds")
            return 429, _refusal(429, "Too many calls.", limit)
        self._calls.append(now)
        limit["remaining"] = _CALLS_PER_HOUR - len(self._calls)
        if int(route[3]) > 90 or abs(int(route[4])) > 180:
            return 422, _refusal(422, "Not a valid plane.", limit)
        with_offset = "time" in parse_qs(url.query)
        result = self._estimate(local_date(now, self._site.zone), float(route[5]), with_offset)
        info = {"timezone": self._site.site.timezone}
        message = {"code": 0, "type": "success", "text": "", "info": info, "ratelimit": limit}
        return 200, {"result": result, "message": message}

    def _estimate(self, today: date, kwp: float, with_offset: bool) -> dict[str, dict[str, int]]:
        result: dict[str, dict[str, int]] = {
            name: {} for name in ("watts", "watt_hours_period", "watt_hours", "watt_hours_day")
        }
        for day in (today, today + DAY):
            points, total_wh = self._daylight(day, kwp), 0
            for (_, before_w), (moment, watts) in pairwise(points[:1] + points):
                local = moment.astimezone(self._site.zone)
                key = local.isoformat() if with_offset else f"{local:%Y-%m-%d %H:%M:%S}"
                period_wh = round((before_w + watts) / 2)
                total_wh += period_wh
                result["watts"][key] = watts
                result["watt_hours_period"][key] = period_wh
                result["watt_hours"][key] = total_wh
            result["watt_hours_day"][day.isoformat()] = total_wh
        return result

    def _daylight(self, day: date, kwp: float) -> list[tuple[datetime, int]]:
        """Hourly power, with one zero at each end and the night left out."""
        share = kwp / self._site.pv_kwp if self._site.has_pv else 0.0
        to_w = 1000 * day_factor(day, self._daily_error) * share
        start, end = day_bounds(day, self._site.zone)
        hours = [start + i * HOUR for i in range((end - start) // HOUR)]
        points = [(hour, round(self._pv_kw(hour) * to_w)) for hour in hours]
        lit = [i for i, (_, watts) in enumerate(points) if watts] or [12]
        return points[max(0, lit[0] - 1) : lit[-1] + 2]


def _refusal(code: int, text: str, limit: dict[str, object]) -> dict[str, object]:
    message = {"code": code, "type": "error", "text": text, "ratelimit": limit}
    return {"result": text, "message": message}
