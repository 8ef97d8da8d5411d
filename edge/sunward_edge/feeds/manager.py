"""This module puts all of a site's feeds behind one interface."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from sunward_core.clock import DAY_S, HOUR_S, to_unix
from sunward_core.i18n import mark, sentences, tr
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_core.tariff import PublishedPrices
from sunward_edge.feeds.feed import Feed
from sunward_edge.feeds.forecast_solar import ForecastSolar
from sunward_edge.feeds.open_meteo import OpenMeteo
from sunward_edge.feeds.outages import OutageSource
from sunward_edge.feeds.prices import MarketPrices, PriceSource
from sunward_edge.feeds.schedule import Schedule
from sunward_edge.feeds.solcast import Solcast
from sunward_edge.feeds.source import Source
from sunward_edge.forecast.curve import PvForecast, Total
from sunward_edge.forecast.forecaster import Forecaster

log = logging.getLogger(__name__)

_PROVIDERS: dict[str, Callable[[SiteSettings], Source[Any]]] = {
    "forecast.solar": ForecastSolar,
    "open-meteo": OpenMeteo,
    "solcast": Solcast,
}
_NOT_FRESH = {
    "forecast": mark("No fresh forecast from {problem}"),
    "prices": mark("No fresh prices from {problem}"),
    "outages": mark("No fresh outage schedule from {problem}"),
}
_KEPT = {
    "forecast": mark("Keeping the last good forecast."),
    "prices": mark("Keeping the last good prices."),
    "outages": mark("Keeping the last good outage schedule."),
}
_SLOW = {
    "forecast": mark("No fresh forecast: the service is slow to answer."),
    "prices": mark("No fresh prices: the service is slow to answer."),
    "outages": mark("No fresh outage schedule: the service is slow to answer."),
}
_NO_ANSWER = Schedule(told_days=[])
_DAY_AHEAD_S = np.arange(0, DAY_S, HOUR_S)


class Feeds:
    """The attributes never block, and each stays the same object until its content changes.

    They start from the cache in the agent's data folder, whose lock is not needed.
    """

    def __init__(self, site: SiteSettings, data_dir: Path) -> None:
        self.pv_forecast: PvForecast | None = None
        self.prices: PublishedPrices | None = None
        self.outages: Sequence[Outage] = ()
        self.told_until_s: int | None = None  # the outage schedule says nothing after this
        self.problems: dict[str, str] = {}  # by kind: "forecast", "prices" or "outages"
        self._site = site
        self._market: MarketPrices | None = None
        self._stop = threading.Event()
        self._publishing = threading.Lock()
        self._threads: dict[str, threading.Thread] = {}
        self._feeds = {
            kind: Feed(source, data_dir / "feeds", self._stop)
            for kind, source in _sources(site).items()
        }
        self._now: datetime | None = None
        self._publish()

    def refresh(self, now: datetime, wait_s: float = 10.0) -> None:
        """Each feed has its own thread. One that takes over `wait_s` delivers when it is done."""
        self._now = now
        started = []
        for kind, feed in self._feeds.items():
            if kind not in self._threads or not self._threads[kind].is_alive():
                thread = threading.Thread(
                    target=self._run, args=(feed, now), name=kind, daemon=True
                )
                self._threads[kind] = thread
                thread.start()
                started.append(thread)
        deadline_s = time.monotonic() + wait_s
        for thread in started:
            thread.join(deadline_s - time.monotonic())
        self._publish()

    @property
    def delays(self) -> list[str]:
        """Give a sentence for each feed that has been called and has not answered yet."""
        return [tr(_SLOW[kind]) for kind, thread in self._threads.items() if thread.is_alive()]

    def inform(self, forecaster: Forecaster) -> None:
        forecaster.pv_forecast = self.pv_forecast
        forecaster.tariff.published = self.prices
        forecaster.outages = self.outages
        forecaster.told_until_s = self.told_until_s

    def close(self) -> None:
        """No more calls are begun. One under way is not waited for."""
        self._stop.set()

    def _run(self, feed: Feed[Any], now: datetime) -> None:
        try:
            feed.refresh(now)
            self._publish()
        except Exception:  # a bug in one feed must not end the others
            log.exception("%s failed, and will be tried again", feed.source.name)

    def _publish(self) -> None:
        takers: dict[str, Callable[[list[Any]], str | None]] = {
            "forecast": self._take_forecast,
            "prices": self._take_prices,
            "outages": self._take_outages,
        }
        with self._publishing:
            problems: dict[str, str] = {}
            for kind, feed in self._feeds.items():
                contents, said = feed.contents, list[str]()
                if problem := feed.problem:
                    said.append(tr(_NOT_FRESH[kind], problem=problem))
                    said.append(tr(_KEPT[kind]) if contents else "")
                if contents and (remark := takers[kind](contents)):
                    said.append(remark)
                if kind == "outages":
                    self._take_told(contents[0] if contents else _NO_ANSWER)
                if said:
                    problems[kind] = sentences(said)
            self.problems = problems

    def _take_forecast(self, curves: list[PvForecast]) -> str | None:
        if (total := Total(curves)) != self.pv_forecast:
            self.pv_forecast = total
        if self._now and np.isnan(total.mean_w(to_unix(self._now) + _DAY_AHEAD_S, 900)).all():
            return tr("The forecast has run out, so plans go by the site's history.")
        return None

    def _take_prices(self, markets: list[MarketPrices]) -> str | None:
        (market,) = markets
        if market != self._market:
            self._market, self.prices = market, market.final(self._site.tariff.market)
        if self._now and market.price.edges_s[-1] <= to_unix(self._now):
            return tr(
                "The published prices have run out, so prices are estimated from the last week."
            )
        return None

    def _take_outages(self, schedules: list[Schedule]) -> str | None:
        (schedule,) = schedules
        if (outages := schedule.outages_at(self._now)) != self.outages:
            self.outages = outages
        return schedule.remark(self._now) if self._now else None

    def _take_told(self, schedule: Schedule) -> None:
        if (told_until_s := schedule.told_until_s(self._now)) != self.told_until_s:
            self.told_until_s = told_until_s


def _sources(site: SiteSettings) -> dict[str, Source[Any]]:
    sources: dict[str, Source[Any]] = {}
    if site.has_pv and site.forecast.provider != "none":
        sources["forecast"] = _PROVIDERS[site.forecast.provider](site)
    if place := site.tariff.market.place:
        sources["prices"] = PriceSource(site, place)
    if place := site.outages.place:
        sources["outages"] = OutageSource(site, place)
    return sources
