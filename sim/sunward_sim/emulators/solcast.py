"""Solcast's rooftop sites: half hours from now on, and a quota for each UTC day."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from urllib.parse import parse_qsl, urlsplit

from sunward_core.clock import Clock, floor_time
from sunward_sim.emulators.web import period_mean

_PERIOD = timedelta(minutes=30)
_CALLS_PER_DAY = 10


class SolcastEmulator:
    def __init__(
        self,
        clock: Clock,
        api_key: str,
        pv_kw_by_site: Mapping[str, Callable[[datetime], float]],
    ) -> None:
        self.busy = False
        self.calls: Counter[date] = Counter()
        self._clock = clock
        self._api_key = api_key
        self._sites = pv_kw_by_site

    def __call__(self, target: str) -> tuple[int, object]:
        url, now = urlsplit(target), self._clock.now()
        query = dict(parse_qsl(url.query))
        route = re.fullmatch(r"/rooftop_sites/([^/]+)/forecasts", url.path)
        if self.busy:
            return 429, b""
        if query.get("api_key") != self._api_key:
            return 401, _refusal("Unauthorized")
        if not route or route[1] not in self._sites:
            return 404, _refusal("NotFound")
        if self.calls[now.date()] >= _CALLS_PER_DAY:
            return 429, _refusal("TooManyRequests")
        self.calls[now.date()] += 1
        count = 2 * int(query.get("hours", 48)) + 1
        ends = [floor_time(now, _PERIOD) + (i + 1) * _PERIOD for i in range(count)]
        return 200, {"forecasts": [_period(self._sites[route[1]], end) for end in ends]}


def _period(pv_kw: Callable[[datetime], float], end: datetime) -> dict[str, object]:
    mean_kw = period_mean(pv_kw, end, _PERIOD)
    return {
        "pv_estimate": round(mean_kw, 4),
        "pv_estimate10": round(0.6 * mean_kw, 4),
        "pv_estimate90": round(1.2 * mean_kw, 4),
        "period_end": f"{end:%Y-%m-%dT%H:%M:%S}.0000000Z",
        "period": "PT30M",
    }


def _refusal(code: str) -> dict[str, object]:
    return {"response_status": {"error_code": code, "message": code, "errors": []}}
