"""Energy-Charts' day-ahead prices. Tomorrow's are there from 13:00."""

from collections.abc import Callable
from datetime import date, datetime, timedelta, tzinfo
from urllib.parse import parse_qsl, urlsplit

from sunward_core.clock import DAY, INTERVAL, Clock, day_bounds, to_unix

_PUBLISHED_HOUR = 13


class EnergyChartsEmulator:
    def __init__(
        self,
        clock: Clock,
        zone: tzinfo,
        eur_per_mwh: Callable[[datetime], float | None],
        step: timedelta = INTERVAL,
    ) -> None:
        self._clock = clock
        self._zone = zone
        self._eur_per_mwh = eur_per_mwh
        self._step = step

    def __call__(self, target: str) -> tuple[int, object]:
        query = dict(parse_qsl(urlsplit(target).query))
        now = self._clock.now().astimezone(self._zone)
        try:
            first = date.fromisoformat(query.get("start", str(now.date())))
            last = date.fromisoformat(query.get("end", str(first)))
        except ValueError:
            return 400, b"Not a date"
        last = min(last, now.date() + DAY * (now.hour >= _PUBLISHED_HOUR))
        start, end = day_bounds(first, self._zone)[0], day_bounds(last, self._zone)[1]
        times = [start + i * self._step for i in range((end - start) // self._step)]
        if not times:
            return 404, b"No content"
        return 200, {
            "unix_seconds": [to_unix(time) for time in times],
            "price": [self._eur_per_mwh(time) for time in times],
            "unit": "EUR / MWh",
            "deprecated": False,
        }
