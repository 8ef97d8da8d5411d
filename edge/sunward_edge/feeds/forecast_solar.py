"""Forecast.Solar takes one call for each array, and allows twelve an hour without a key."""

import json
import math
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

from sunward_core.clock import HOUR, day_bounds
from sunward_core.download import Reply
from sunward_core.i18n import mark
from sunward_core.settings import SiteSettings
from sunward_edge.feeds.pv import api_key, base_url, check_possible
from sunward_edge.feeds.source import NOT_A_FORECAST, FeedError, Source, expecting
from sunward_edge.forecast.curve import Curve

_CALLS_PER_HOUR = 6  # half the limit, which is shared by everything behind one IP address
_ADVICE = {
    401: mark("check forecast.api_key"),
    403: mark("check forecast.api_key"),
    422: mark("check the site's coordinates and arrays"),
}


class ForecastSolar(Source[Curve]):
    name = "Forecast.Solar"
    cache_name = "forecast-solar"
    content = Curve
    advice = _ADVICE

    def __init__(self, site: SiteSettings) -> None:
        self._site = site
        base, place = base_url(site, "https://api.forecast.solar"), site.site
        if key := api_key(site):
            base += "/" + quote(key, safe="")
        self.places = [
            f"{base}/estimate/{place.latitude:.4f}/{place.longitude:.4f}/"
            f"{round(array.tilt_deg)}/{round(array.azimuth_deg - 180)}/{array.kwp:g}?time=iso8601"
            for array in site.arrays
        ]

    def next_call(self, now: datetime, calls_left: int) -> datetime:
        return now + HOUR * math.ceil(len(self.places) / _CALLS_PER_HOUR)

    def check(self, reply: Reply, now: datetime) -> None:
        with suppress(FeedError), expecting(NOT_A_FORECAST):  # not every refusal is JSON
            message = json.loads(reply.body)["message"]
            if message["code"] == 429:
                reply = replace(reply, status=429)
                retry_at = self._instant(message["ratelimit"]["retry-at"], message)
                reply = replace(reply, retry_at=retry_at)
        super().check(reply, now)

    def parse(self, part: int, body: bytes, previous: Curve | None, now: datetime) -> Curve:
        with expecting(NOT_A_FORECAST):
            reply = json.loads(body)
            points = sorted(
                (self._instant(key, reply["message"]), float(power))
                for key, power in reply["result"]["watts"].items()
            )
            # Nights are left out of the reply, but they are known: there is no sun.
            first, last = points[0][0], points[-1][0]
            midnights = (
                day_bounds(first.date(), first.tzinfo or self._site.zone)[0],
                day_bounds(last.date(), last.tzinfo or self._site.zone)[1],
            )
            points = sorted((dict.fromkeys(midnights, 0.0) | dict(points)).items())
        watts = [power for _, power in points]
        check_possible(watts, self._site)
        return Curve([moment.timestamp() for moment, _ in points], watts)

    def _instant(self, text: str, message: Any) -> datetime:
        moment = datetime.fromisoformat(text)
        if moment.tzinfo:
            return moment
        zone = message.get("info", {}).get("timezone")
        return moment.replace(tzinfo=ZoneInfo(zone) if zone else self._site.zone)
