"""Market prices, from Energy-Charts' JSON or a table."""

import math
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from sunward_core.clock import DAY, local_date
from sunward_core.settings import SiteSettings
from sunward_core.settings.tariff import Market
from sunward_core.stairs import Stairs
from sunward_core.tariff import PublishedPrices
from sunward_edge.feeds.source import FeedError, Source, expecting, json_in

_WEEK_S = 7 * 86_400  # what the tariff's estimates look back on
_LONGEST_STEP_S = 3600
_FINEST_STEP_S = 300
_LONGEST_SPAN_S = 20 * 366 * 86_400


class _EnergyCharts(msgspec.Struct):
    unix_seconds: list[int]
    price: list[float | None]
    unit: str = "EUR / MWh"


class PriceSource(Source[Stairs]):
    """Holds the market's own prices per kWh, so that a changed fee needs no new fetch."""

    cache_name = "prices"
    content = Stairs

    def __init__(self, site: SiteSettings, place: Path | str) -> None:
        self._market, self._zone = site.tariff.market, site.zone
        self.name = str(place) if isinstance(place, Path) else "tariff.market.url"
        self.places = [place]
        self.reading = f"{self._market.column} {self._market.per} {self._zone}"

    def url(self, place: str, now: datetime) -> str:
        today = local_date(now, self._zone)
        days = {"{week_ago}": today - 7 * DAY, "{today}": today, "{tomorrow}": today + DAY}
        for mark, day in days.items():
            place = place.replace(mark, day.isoformat())
        return place

    def parse(self, part: int, body: bytes, previous: Stairs | None) -> Stairs:
        return self._from_json(json_in(body)).after(previous, keep_s=_WEEK_S + 86_400)

    def _from_json(self, reply: Any) -> Stairs:
        with expecting("a list of prices in Energy-Charts' format"):
            told = msgspec.convert(reply, _EnergyCharts)
            prices = dict(zip(told.unix_seconds, told.price, strict=True))
        return _stairs(prices, self._market.per or ("kWh" if "kwh" in told.unit.lower() else "MWh"))


def final_prices(market: Stairs, settings: Market) -> PublishedPrices:
    start_s, step_s = market.edges_s[0], math.gcd(*np.diff(market.edges_s).tolist())
    price = market.means(np.arange(start_s, market.edges_s[-1], step_s), step_s)
    export = None
    if settings.export_multiplier is not None:
        export = price * settings.export_multiplier - settings.export_fee
    return PublishedPrices(start_s, step_s, price * settings.multiplier + settings.fee, export)


def _stairs(prices: dict[int, float | None], per: str) -> Stairs:
    """A price holds until the next one. Before a gap of over an hour, as long as the last did."""
    times_s = sorted(prices)
    if len(times_s) < 2 or all(price is None for price in prices.values()):
        raise FeedError("it has fewer than two prices")
    gaps_s = [later - earlier for earlier, later in pairwise(times_s)]
    if min(gaps_s) > _LONGEST_STEP_S or math.gcd(*gaps_s) % _FINEST_STEP_S:
        raise FeedError("its times are not hours or quarter hours apart")
    if times_s[-1] - times_s[0] > _LONGEST_SPAN_S:
        raise FeedError("its times span over twenty years. Look for a mistyped date")
    spans, kwh = [], 1000 if per == "MWh" else 1
    length_s = next(gap_s for gap_s in gaps_s if gap_s <= _LONGEST_STEP_S)
    for time_s, gap_s in zip(times_s, [*gaps_s, math.inf], strict=True):
        length_s = int(gap_s) if gap_s <= _LONGEST_STEP_S else length_s
        price = prices[time_s]
        per_kwh = price / kwh if price is not None and math.isfinite(price) else None
        spans.append((time_s, time_s + length_s, per_kwh))
    return Stairs.of_spans(spans)
