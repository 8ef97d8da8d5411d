"""All that a controller may know of the time ahead."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from sunward_core import sun
from sunward_core.arrays import Floats, Ints
from sunward_core.clock import from_unix, to_unix
from sunward_core.settings import SiteSettings
from sunward_core.tariff import Tariff
from sunward_edge.forecast.curve import PvForecast
from sunward_edge.forecast.history import DAY_S, History, Trail

_LOAD_DAYS = 14
_PV_DAYS = 7
_USUAL_CLEARNESS = 0.5  # with neither forecast nor history


@dataclass(frozen=True)
class Outlook:
    """Expected values for equal steps."""

    times_s: Ints  # the start of each step
    step_s: int
    price: Floats
    pv_w: Floats
    load_w: Floats

    @cached_property
    def hours(self) -> float:
        return self.step_s / 3600

    def index(self, moment: datetime) -> int:
        return (to_unix(moment) - int(self.times_s[0])) // self.step_s

    def time(self, index: int) -> datetime:
        return from_unix(int(self.times_s[0]) + index * self.step_s)


class Forecaster:
    """Joins the tariff, the PV forecast and the site's history. It reads nothing by itself."""

    def __init__(self, site: SiteSettings, step_s: int = 900) -> None:
        self.site = site
        self.step_s = step_s
        self.tariff = Tariff(site.tariff, site.zone)
        self.history = History(step_s, site.zone)
        self.pv_forecast: PvForecast | None = None

    def outlook(self, start: datetime, end: datetime) -> Outlook:
        times_s = np.arange(to_unix(start), to_unix(end), self.step_s)
        price = np.array([self.tariff.price(from_unix(time_s)) for time_s in times_s.tolist()])
        return Outlook(times_s, self.step_s, price, self._pv_w(times_s), self._load_w(times_s))

    def _pv_w(self, times_s: Ints) -> Floats:
        place, middles_s = self.site.site, times_s + self.step_s // 2
        clear_kw = sum(
            array.kwp
            * sun.clear_sky_share(
                middles_s, place.latitude, place.longitude, array.tilt_deg, array.azimuth_deg
            )
            for array in self.site.arrays
        )
        guess_w = np.asarray(1000 * _USUAL_CLEARNESS * clear_kw)
        usual_w = _usual(self.history.pv_w, times_s, _PV_DAYS, guess_w)
        if self.pv_forecast is None:
            return usual_w
        forecast_w = self.pv_forecast.mean_w(times_s, self.step_s)
        return np.where(np.isnan(forecast_w), usual_w, forecast_w)

    def _load_w(self, times_s: Ints) -> Floats:
        wall_s = self.history.wall_s(times_s)
        profile_w = np.array(self.site.load.profile_w)[wall_s % DAY_S // 3600]
        return _usual(self.history.load_w, wall_s, _LOAD_DAYS, profile_w)


def _usual(trail: Trail, times_s: Ints, days: int, otherwise: Floats) -> Floats:
    """The mean at the same time of day on the days before."""
    past = trail.at(times_s - DAY_S * np.arange(1, days + 1)[:, None])
    count = np.isfinite(past).sum(axis=0)
    return np.where(count > 0, np.nansum(past, axis=0) / np.maximum(count, 1), otherwise)
