"""Forecast.Solar: one call to an array, and twelve calls an hour without a key."""

import json
import math
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

from sunward_core.clock import HOUR, day_bounds
from sunward_core.settings import SiteSettings
from sunward_edge.forecast.curve import Curve
from sunward_edge.forecast.provider import FeedError, Request

_URL = "https://api.forecast.solar"
_CALLS_PER_HOUR = 6  # half the limit, which is shared by everything behind one IP address
_CURES = {
    401: "check forecast.api_key",
    403: "check forecast.api_key",
    422: "check the site's coordinates and arrays",
}


class ForecastSolar:
    name = "Forecast.Solar"

    def __init__(self, site: SiteSettings) -> None:
        self._site = site

    @property
    def period(self) -> timedelta:
        return HOUR * math.ceil(len(self._site.arrays) / _CALLS_PER_HOUR)

    def requests(self) -> list[Request]:
        settings, place = self._site.forecast, self._site.site
        base = (settings.url or _URL).rstrip("/")
        if settings.api_key:
            base += "/" + quote(settings.api_key.get_secret_value(), safe="")
        return [
            Request(
                f"{base}/estimate/{place.latitude:.4f}/{place.longitude:.4f}/"
                f"{round(array.tilt_deg)}/{round(array.azimuth_deg - 180)}/{array.kwp:g}"
                "?time=iso8601"
            )
            for array in self._site.arrays
        ]

    def parse(self, part: int, status: int, body: bytes, now: datetime) -> Curve:
        try:
            reply = json.loads(body)
            if status == 429 or reply["message"]["code"] == 429:
                retry_at = reply["message"]["ratelimit"]["retry-at"]
                raise FeedError("its limit of calls is used up", self._instant(retry_at, reply))
            if status == 200:
                return self._curve(reply)
        except (ValueError, KeyError, TypeError, AttributeError, IndexError, OverflowError):
            if status == 200:
                raise FeedError("its reply is not a forecast") from None
        cure = f"; {_CURES[status]}" if status in _CURES else ""
        raise FeedError(f"it answered HTTP {status}{cure}", now + HOUR if status == 429 else None)

    def _curve(self, reply: Any) -> Curve:
        watts = reply["result"]["watts"]
        points = sorted((self._instant(key, reply), float(power)) for key, power in watts.items())
        if not all(0 <= power <= 2000 * self._site.pv_kwp + 1000 for _, power in points):
            raise FeedError("its figures are impossible for this plant")
        # Nights are left out of the reply, but they are known: there is no sun.
        first, last = points[0][0], points[-1][0]
        midnights = (
            day_bounds(first.date(), first.tzinfo or self._site.zone)[0],
            day_bounds(last.date(), last.tzinfo or self._site.zone)[1],
        )
        points = sorted((dict.fromkeys(midnights, 0.0) | dict(points)).items())
        return Curve([moment.timestamp() for moment, _ in points], [power for _, power in points])

    def _instant(self, text: str, reply: Any) -> datetime:
        moment = datetime.fromisoformat(text)
        if moment.tzinfo:
            return moment
        zone = reply["message"].get("info", {}).get("timezone")
        return moment.replace(tzinfo=ZoneInfo(zone) if zone else self._site.zone)
