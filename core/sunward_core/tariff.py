"""What a kWh costs at any time: the published price, an estimate of it, or the zone's."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import DAY_S, to_unix
from sunward_core.settings.tariff import TariffSettings
from sunward_core.step_series import step_means

_ESTIMATE_DAYS = 7


@dataclass(frozen=True, eq=False)
class PublishedPrices:
    """Final prices per kWh for equal steps, with NaN for holes."""

    start_s: int
    step_s: int
    price: Floats
    export_price: Floats | None = None


class _Stretch(NamedTuple):
    """Time at one zone's prices and one offset from UTC. It lasts until the next stretch."""

    start_s: int
    offset_s: int
    price: float
    export_price: float


class Tariff:
    def __init__(self, settings: TariffSettings, zone: tzinfo) -> None:
        self.published: PublishedPrices | None = None
        self._rates = settings.rates
        self._zone = zone
        self._utc_day = lru_cache(maxsize=1024)(self._walk_utc_day)

    def price(self, moment: datetime) -> float:
        return self._at(to_unix(moment))[0]

    def export_price(self, moment: datetime) -> float:
        return self._at(to_unix(moment))[1]

    def prices(self, starts_s: Ints, step_s: int) -> tuple[Floats, Floats]:
        """Give the mean import and export price per kWh of each step."""
        if not starts_s.size:
            return np.empty(0), np.empty(0)
        edges_s, price, export = self._steps(int(starts_s.min()), int(starts_s.max()) + step_s)
        return (
            step_means(edges_s, price, starts_s, step_s),
            step_means(edges_s, export, starts_s, step_s),
        )

    def _at(self, time_s: int) -> tuple[float, float]:
        if self.published is None:
            stretch, _ = self._stretch_from(time_s)
            return stretch.price, stretch.export_price
        edges_s, price, export = self._steps(time_s, time_s + 1)
        place = edges_s.searchsorted(time_s, "right") - 1
        return float(price[place]), float(export[place])

    def _steps(self, start_s: int, end_s: int) -> tuple[Ints, Floats, Floats]:
        """Give edges that span the time, and the import and export prices between them."""
        days = range(start_s // DAY_S, (end_s - 1) // DAY_S + 1)
        starts_s, _, price, export = np.concatenate([self._utc_day(day) for day in days]).T
        zone_edges_s = np.append(starts_s, days.stop * DAY_S).astype(np.int64)
        if (published := self.published) is None:
            return zone_edges_s, price, export

        first_s = start_s - (start_s - published.start_s) % published.step_s
        edges_s = np.union1d(zone_edges_s, np.arange(first_s, end_s, published.step_s))
        edges_s = np.unique(edges_s.clip(start_s, end_s))
        zones = zone_edges_s.searchsorted(edges_s[:-1], "right") - 1

        def overlaid(series: Floats | None, by_zone: Floats) -> Floats:
            if series is None:
                return by_zone[zones]
            known = self._known_or_estimated(published, series, edges_s[:-1])
            return np.where(np.isnan(known), by_zone[zones], known)

        return edges_s, overlaid(published.price, price), overlaid(published.export_price, export)

    def _known_or_estimated(self, grid: PublishedPrices, series: Floats, times_s: Ints) -> Floats:
        """An estimate is the mean at that wall-clock time on the last days published before it."""
        values = _look_up(grid, series, times_s)
        missing = np.flatnonzero(np.isnan(values))
        if not missing.size:
            return values
        known_s = grid.start_s + grid.step_s * np.flatnonzero(~np.isnan(series))
        if not known_s.size:
            return values
        missing = missing[times_s[missing] > known_s[0]]
        if not missing.size:
            return values
        wanted_s = times_s[missing]
        known_until_s = known_s[known_s.searchsorted(wanted_s) - 1] + grid.step_s
        lags = (wanted_s - known_until_s) // DAY_S + 1 + np.arange(_ESTIMATE_DAYS)[:, None]
        earlier_s = wanted_s - lags * DAY_S
        earlier_s += self._offsets_s(wanted_s) - self._offsets_s(earlier_s)
        earlier = _look_up(grid, series, earlier_s)
        days = np.isfinite(earlier).sum(axis=0)
        values[missing] = np.nansum(earlier, axis=0) / np.where(days, days, np.nan)
        return values

    def _offsets_s(self, times_s: Ints) -> Ints:
        days = np.unique(times_s // DAY_S).tolist()
        starts_s, offsets_s, _, _ = np.concatenate([self._utc_day(day) for day in days]).T
        found: Ints = offsets_s[starts_s.searchsorted(times_s, "right") - 1].astype(np.int64)
        return found

    def _walk_utc_day(self, day: int) -> Floats:
        """Give a row for each stretch of the day."""
        stretches, time_s = [], day * DAY_S
        while time_s < (day + 1) * DAY_S:
            stretch, time_s = self._stretch_from(time_s)
            stretches.append(stretch)
        return np.array(stretches, dtype=np.float64)

    def _stretch_from(self, time_s: int) -> tuple[_Stretch, int]:
        """Give the stretch and its end, which is the zone's edge or an earlier clock change."""
        local = datetime.fromtimestamp(time_s, self._zone)
        minute, offset_s = local.hour * 60 + local.minute, self._offset_s(time_s)
        rate = next(r for r in self._rates[local.month, local.weekday()] if minute < r.end_minute)
        end_s = time_s + (rate.end_minute - minute) * 60 - local.second
        if self._offset_s(end_s) != offset_s:
            seconds = range(time_s, end_s)
            end_s = time_s + bisect_left(seconds, True, key=lambda s: self._offset_s(s) != offset_s)
        return _Stretch(time_s, offset_s, rate.price, rate.export_price), end_s

    def _offset_s(self, time_s: int) -> int:
        offset = datetime.fromtimestamp(time_s, self._zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0


def _look_up(grid: PublishedPrices, series: Floats, times_s: Ints) -> Floats:
    slots = (times_s - grid.start_s) // grid.step_s
    inside = (slots >= 0) & (slots < series.size)
    values = np.full(times_s.shape, np.nan)
    values[inside] = series[slots[inside]]
    return values
