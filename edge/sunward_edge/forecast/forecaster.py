"""Joins the tariff, the PV forecast, the outage schedule and the site's history into forecasts."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY_S, INTERVAL_S, to_unix
from sunward_core.outages import merged, off_share, scheduled_cuts
from sunward_core.records import Cut
from sunward_core.settings import SiteSettings
from sunward_core.tariff import Tariff
from sunward_edge.forecast.curve import PvForecast
from sunward_edge.forecast.forecast import Forecast, Scenarios
from sunward_edge.forecast.history import History
from sunward_edge.forecast.load_days import load_days
from sunward_edge.forecast.pv_days import pv_days

_DAYS = 56
_FADING_DAYS = 42.0
_ENOUGH_DAYS = 7
# Until then, made-up days stand for what has not been seen: (factor on PV, factor on load).
_MADE_UP = np.array([(0.6, 1.2), (0.6, 0.8), (1.0, 1.0), (1.0, 1.0), (1.4, 1.2), (1.4, 0.8)])


class Forecaster:
    """It reads nothing by itself. Give it a new object when a forecast or schedule changes."""

    def __init__(self, site: SiteSettings, step_s: int = INTERVAL_S) -> None:
        self.site = site
        self.step_s = step_s
        self.tariff = Tariff(site.tariff, site.zone)
        self.history = History(step_s, site.zone)
        self.pv_forecast: PvForecast | None = None
        self.cuts: Sequence[Cut] = ()  # beside those in the settings
        self.told_until_s: int | None = None  # the schedule says nothing of the time after this

    @property
    def inputs(self) -> tuple[object, ...]:
        """What has come from outside so far."""
        return self.pv_forecast, self.tariff.published, self.cuts, self.told_until_s

    def inputs_changed(self, since: tuple[object, ...]) -> bool:
        return any(old is not new for old, new in zip(since, self.inputs, strict=True))

    def cuts_between(self, start: datetime, end: datetime) -> list[Cut]:
        told = [c for c in self.cuts if c.end_s > to_unix(start) and c.start_s < to_unix(end)]
        recurring = scheduled_cuts(self.site.outages.schedule, self.site.zone, start, end)
        return merged([*told, *recurring])

    def forecast_w(self, times_s: Ints) -> Floats:
        """As the service gave it; NaN where it says nothing."""
        if self.pv_forecast is None:
            return np.full(times_s.size, np.nan)
        return self.pv_forecast.mean_w(times_s, self.step_s)

    def forecast(self, start: datetime, end: datetime) -> Forecast:
        site, history = self.site, self.history
        times_s = np.arange(to_unix(start), to_unix(end), self.step_s)
        lags = history.latest_days(times_s, _DAYS)
        weights = np.exp(-(lags - lags[:1].sum()) / _FADING_DAYS)
        pv_w, pv_days_w = pv_days(site, history, times_s, lags, weights, self.forecast_w(times_s))
        load_w, load_days_w = load_days(site, history, times_s, lags, weights)
        lost = history.grid_lost.at(history.wall_s(times_s) - DAY_S * lags[:, None]) > 0
        if lags.size < _ENOUGH_DAYS:
            each = (1 - lags.size / _ENOUGH_DAYS) / len(_MADE_UP)
            weights = np.append(weights, np.full(len(_MADE_UP), each))
            pv_days_w = np.vstack([pv_days_w, _MADE_UP[:, :1] * pv_w])
            load_days_w = np.vstack([load_days_w, _MADE_UP[:, 1:] * load_w])
            lost = np.vstack([lost, np.zeros((len(_MADE_UP), times_s.size), dtype=bool)])

        cuts = self.cuts_between(start, end)
        grid_off = self._touched(times_s, [cut for cut in cuts if cut.certain])
        lost |= grid_off
        lost[::2] |= self._touched(times_s, cuts)  # a possible cut comes in every other scenario
        price, export_price = self.tariff.prices(times_s, self.step_s)
        scenarios = Scenarios(weights / weights.sum(), pv_days_w, load_days_w, lost)
        return Forecast(
            times_s, self.step_s, price, export_price, pv_w, load_w, cuts, grid_off, scenarios
        )

    def _touched(self, times_s: Ints, cuts: Sequence[Cut]) -> Bools:
        return off_share(cuts, times_s, self.step_s) > 0
