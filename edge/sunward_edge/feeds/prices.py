"""This module reads market prices from Energy-Charts' JSON or a table."""

import math
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY, DAY_S, local_date
from sunward_core.i18n import mark, tr
from sunward_core.settings import SiteSettings
from sunward_core.settings.tariff import Market
from sunward_core.step_series import StepSeries
from sunward_core.table import EXPORT_PRICE, PRICE, time_series
from sunward_core.table.steps import find_spacing
from sunward_core.tariff import PublishedPrices
from sunward_edge.feeds.source import FeedError, Source, expecting, json_in
from sunward_edge.feeds.tables import Tables

_KEEP_S = 8 * DAY_S  # the tariff's estimates look back a week
_MOST_STEPS = 400_000  # over ten years of quarter hours
_PER_KWH = {"kWh": 1, "MWh": 1000, "ct/kWh": 100}


class MarketPrices(msgspec.Struct, frozen=True):
    """The prices are per kWh and before fees, so that a changed fee needs no new fetch."""

    price: StepSeries
    export_price: StepSeries | None = None

    @property
    def step_s(self) -> int:
        return math.gcd(*np.diff(self.price.edges_s).tolist())

    def final(self, market: Market) -> PublishedPrices:
        edges_s, step_s = self.price.edges_s, self.step_s
        starts_s = np.arange(edges_s[0], edges_s[-1], step_s)
        price = self.price.means(starts_s, step_s)
        export = self.export_price.means(starts_s, step_s) if self.export_price else None
        if market.export_multiplier is not None:
            export = price * market.export_multiplier - market.export_fee
        return PublishedPrices(edges_s[0], step_s, price * market.multiplier + market.fee, export)


class _EnergyCharts(msgspec.Struct):
    unix_seconds: list[int]
    price: list[float | None]
    unit: str = "EUR / MWh"


class PriceSource(Source[MarketPrices]):
    cache_name = "prices"
    content = MarketPrices

    def __init__(self, site: SiteSettings, place: Path | str) -> None:
        self._market, self._zone = site.tariff.market, site.zone
        self._tables = Tables(self._market, "tariff.market")
        # A column that names no unit is read in the one that brings it near the tariff's prices.
        usual = max(rate.price for rates in site.tariff.rates.values() for rate in rates)
        usual /= self._market.multiplier
        self._fields = [
            replace(PRICE, plausible=(usual / 6, usual * 10)),
            replace(EXPORT_PRICE, plausible=(usual / 100, usual * 5)),
        ]
        self.name = self._tables.name
        self.places = [place]
        fees = {"multiplier", "fee", "export_multiplier", "export_fee"}
        self.reading = f"{self._market.model_dump(exclude=fees)} {self._zone}"

    def url(self, place: str, now: datetime) -> str:
        today = local_date(now, self._zone)
        days = {"{week_ago}": today - 7 * DAY, "{today}": today, "{tomorrow}": today + DAY}
        for placeholder, day in days.items():
            place = place.replace(placeholder, day.isoformat())
        return place

    def parse(
        self, part: int, body: bytes, previous: MarketPrices | None, now: datetime
    ) -> MarketPrices:
        reply = json_in(body)
        found = self._from_table(body) if reply is None else self._from_json(reply)
        if previous:
            export = found.export_price and found.export_price.after(previous.export_price, _KEEP_S)
            found = MarketPrices(found.price.after(previous.price, _KEEP_S), export)
        if found.price.edges_s[-1] - found.price.edges_s[0] > _MOST_STEPS * found.step_s:
            raise FeedError(tr("its times span too many steps. Look for a mistyped date"))
        return found

    def _from_json(self, reply: Any) -> MarketPrices:
        with expecting(mark("its content is not a list of prices in Energy-Charts' format")):
            charts = msgspec.convert(reply, _EnergyCharts, strict=False)
            rows = sorted(dict(zip(charts.unix_seconds, charts.price, strict=True)).items())
            times_s = np.array([time_s for time_s, _ in rows], dtype=np.int64)
        prices = np.array([price for _, price in rows], dtype=np.float64)
        if np.isfinite(prices).sum() < 2:
            raise FeedError(tr("it has fewer than two prices"))
        unit = self._market.unit or ("kWh" if "kwh" in charts.unit.lower() else "MWh")
        spacing = find_spacing(times_s, marks_end=False)
        return MarketPrices(_step_series(spacing.starts_s, spacing.ends_s, prices / _PER_KWH[unit]))

    def _from_table(self, body: bytes) -> MarketPrices:
        market = self._market
        units = {field.name: market.unit for field in self._fields if market.unit}
        with self._tables.read(
            body, self._fields, units=units, stamps=market.stamps, duplicates=market.duplicates
        ) as table:
            series = time_series(table, self._fields, self._zone)
        found = {
            name: _step_series(series.times_s, series.times_s + series.step_s, values)
            for name, values in series.values.items()
        }
        return MarketPrices(found[PRICE.name], found.get(EXPORT_PRICE.name))


def _step_series(starts_s: Ints, ends_s: Ints, prices: Floats) -> StepSeries:
    values = [price if math.isfinite(price) else None for price in prices.tolist()]
    return StepSeries.of_spans(zip(starts_s.tolist(), ends_s.tolist(), values, strict=True))
