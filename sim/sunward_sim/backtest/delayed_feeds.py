"""A policy gets the forecast, prices and outages no sooner than they would be known."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY, day_bounds, from_unix, local_date, local_time, to_unix
from sunward_core.tariff import PublishedPrices
from sunward_edge.forecast.forecaster import Forecaster
from sunward_sim.backtest.schedule import DAY_AHEAD_MINUTE, Announcement
from sunward_sim.backtest.series import Series
from sunward_sim.backtest.world import World

_PRICE_DAYS = 14


@dataclass(frozen=True)
class ColumnForecast:
    start_s: int
    step_s: int
    kw: Floats

    def mean_w(self, starts_s: Ints, step_s: int) -> Floats:
        rows = (starts_s - self.start_s) // self.step_s
        inside = (rows >= 0) & (rows < self.kw.size)
        return np.where(inside, 1000 * self.kw[np.where(inside, rows, 0)], np.nan)


class DelayedFeeds:
    """The forecast covers today and tomorrow. Tomorrow's prices come at 13:00."""

    def __init__(
        self, series: Series, world: World, forecaster: Forecaster, schedule: Sequence[Announcement]
    ) -> None:
        self._series, self._world, self._forecaster = series, world, forecaster
        self._to_tell = sorted(schedule, key=lambda each: each.told_s, reverse=True)
        self._has_schedule = bool(schedule)
        self._next: datetime | None = None

    def deliver(self, now: datetime) -> None:
        if self._has_schedule:
            self._announce(now)
        if self._next and now < self._next:
            return
        series, zone = self._series, self._forecaster.site.zone
        today = local_date(now, zone)
        auction = local_time(today, DAY_AHEAD_MINUTE, zone)
        tonight, tomorrow_night = day_bounds(today + DAY, zone)
        is_new_day = self._next is None or now < auction
        self._next, known = (auction, tonight) if now < auction else (tonight, tomorrow_night)
        if is_new_day and series.pv_forecast_kw is not None:
            kw = series.pv_forecast_kw[: self._row(tomorrow_night)]
            self._forecaster.pv_forecast = ColumnForecast(series.start_s, series.step_s, kw)
        self._publish_prices(slice(self._row(known - _PRICE_DAYS * DAY), self._row(known)))

    def _announce(self, now: datetime) -> None:
        """Tell the new outages. The schedule covers today, and each day in which one of them
        starts.
        """
        forecaster, announced = self._forecaster, []
        while self._to_tell and self._to_tell[-1].told_s <= to_unix(now):
            announced.append(self._to_tell.pop().outage)
        if announced:
            since_s = to_unix(now - 2 * DAY)
            forecaster.outages = [
                outage for outage in [*forecaster.outages, *announced] if outage.end_s > since_s
            ]
        if announced or (forecaster.told_until_s or 0) <= to_unix(now):
            zone = forecaster.site.zone
            last = max([now, *(from_unix(outage.start_s) for outage in forecaster.outages)])
            forecaster.told_until_s = to_unix(day_bounds(local_date(last, zone), zone)[1])

    def _publish_prices(self, rows: slice) -> None:
        series, world = self._series, self._world
        if series.price is None and series.export_price is None:
            return
        self._forecaster.tariff.published = PublishedPrices(
            int(world.times_s[rows][0]), world.step_s, world.price[rows], world.export_price[rows]
        )

    def _row(self, moment: datetime) -> int:
        return max(0, (to_unix(moment) - self._series.start_s) // self._series.step_s)
