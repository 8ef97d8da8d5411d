"""A full charge, at first start and every so many days, balances the cells and resets the count."""

import math

import numpy as np

from sunward_core.clock import DAY_S, HOUR_S
from sunward_core.settings import SiteSettings
from sunward_edge.control.battery import BatteryModel
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.history import History

_AT_THE_TOP_H = 1.0
_TAPER_H = 2.0  # more for a battery whose charging power falls off
_LONGEST_H = 12.0


class FullCharge:
    """It chooses the cheapest hours that end within the last day before it is due.

    A try counts even if the battery does not get full, so that a weak one is not charged daily.
    """

    def __init__(self, site: SiteSettings, history: History) -> None:
        battery, self._history = BatteryModel(site), history
        self._every_s = site.battery.full_every_days * DAY_S if battery.grid_charge_w else 0
        charger_w = min(battery.grid_charge_w * battery.converter, battery.max_charge_w)
        room_wh = (100 - battery.min_soc_pct) * battery.wh_per_pct
        hours = room_wh / max(charger_w * battery.cell, 1.0) + _AT_THE_TOP_H
        self._hours = min(hours + _TAPER_H * (battery.taper_pct < 100), _LONGEST_H)
        self._tried_at_s: int | None = None
        self._times_s = range(0)

    def is_planned_at(self, time_s: int) -> bool:
        return time_s in self._times_s

    def update(self, forecast: Forecast, first: int) -> None:
        now_s = forecast.time_s(first)
        if not self._every_s or self.is_planned_at(now_s):
            return
        if self._times_s and now_s >= self._times_s.stop:
            self._tried_at_s = self._times_s.stop
        known_s = (s for s in (self._history.full_at_s, self._tried_at_s) if s and s <= now_s)
        last_s = max(known_s, default=0)
        from_s = max(now_s, last_s + self._every_s - DAY_S - round(self._hours * HOUR_S))
        if from_s <= self._times_s.start < from_s + DAY_S:
            return  # or it would be put off for ever
        start = first + int(from_s - now_s) // forecast.step_s
        length, day = (math.ceil(hours / forecast.hours) for hours in (self._hours, 24))
        self._times_s = range(0)
        if start + day + length <= forecast.times_s.size:
            price = np.where(forecast.grid_off, 2 * np.abs(forecast.price).max(), forecast.price)
            sums = np.convolve(price[start:][: day + length - 1], np.ones(length), "valid")
            start += int(sums.round(9).argmin())
            start_s = forecast.time_s(start)
            self._times_s = range(start_s, start_s + round(length * forecast.hours * HOUR_S))
