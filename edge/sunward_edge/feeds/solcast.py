"""Solcast allows a few calls a day, so they are spent while the sun is up."""

import json
from datetime import datetime, timedelta
from typing import Annotated
from urllib.parse import urlencode

import msgspec
import numpy as np

from sunward_core import sun
from sunward_core.clock import DAY, DAY_S, HOUR_S, floor_time, from_unix, to_unix
from sunward_core.download import Reply
from sunward_core.i18n import mark, tr
from sunward_core.settings import SiteSettings
from sunward_edge.feeds.pv import api_key, base_url, check_possible
from sunward_edge.feeds.source import CALLS_SPENT, NOT_A_FORECAST, FeedError, Source, expecting
from sunward_edge.forecast.curve import MeanPowers

_DAWN = -0.1  # the sine of the sun's height at the start of civil twilight
_ADVICE = {
    401: mark("check forecast.api_key"),
    403: mark("check forecast.api_key and forecast.site_ids"),
    404: mark("check forecast.site_ids"),
}


class _Period(msgspec.Struct):
    period_end: Annotated[datetime, msgspec.Meta(tz=True)]
    period: timedelta
    pv_estimate: float | None  # mean kW


class Solcast(Source[MeanPowers]):
    name = "Solcast"
    cache_name = "solcast"
    content = MeanPowers
    advice = _ADVICE

    def __init__(self, site: SiteSettings) -> None:
        self._site = site
        self.calls_per_day = site.forecast.calls_per_day
        base = base_url(site, "https://api.solcast.com.au")
        query = urlencode({"format": "json", "hours": 96, "api_key": api_key(site)})
        self.places = [
            f"{base}/rooftop_sites/{site_id}/forecasts?{query}"
            for site_id in site.forecast.site_ids
        ]

    def next_call(self, now: datetime, calls_left: int) -> datetime:
        """The calls that are left are spread over the daylight that is left of the UTC day."""
        midnight_s = to_unix(floor_time(now, DAY) + DAY)
        # Off the full and half hours, when everybody else calls.
        times_s = np.arange(midnight_s - DAY_S + 420, midnight_s + DAY_S, 300)
        place = self._site.site
        height = sun.direction(times_s, place.latitude, place.longitude)[2]
        lit = height > min(_DAWN, height.max() - 0.05)  # in polar night, the hours about noon
        lit_s = times_s[lit & (times_s > to_unix(now))]
        today_s = lit_s[lit_s < midnight_s]
        rounds = calls_left // len(self.places)
        if rounds and today_s.size:
            return from_unix(int(today_s[today_s.size // (rounds + 1)]))
        return from_unix(int(lit_s[today_s.size]))

    def check(self, reply: Reply, now: datetime) -> None:
        if reply.status == 429 and b"TooManyRequests" in reply.body:
            raise FeedError(tr(CALLS_SPENT), floor_time(now, DAY) + DAY)
        if reply.status == 429:
            raise FeedError(tr("it is too busy"), reply.retry_at)
        super().check(reply, now)

    def parse(
        self, part: int, body: bytes, previous: MeanPowers | None, now: datetime
    ) -> MeanPowers:
        with expecting(NOT_A_FORECAST):
            periods = msgspec.convert(json.loads(body)["forecasts"], list[_Period])
            powers = MeanPowers.of_spans(
                (
                    to_unix(each.period_end - each.period),
                    to_unix(each.period_end),
                    None if each.pv_estimate is None else round(1000 * each.pv_estimate, 1),
                )
                for each in periods
            )
        check_possible(powers.values, self._site)
        # A reply starts now, and the interval that is just closing needs its forecast too.
        return powers.after(previous, keep_s=HOUR_S)
