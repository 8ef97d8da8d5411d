"""What really happened in each step of a series, with its gaps filled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import from_unix
from sunward_core.outages import merged, off_share, scheduled_cuts
from sunward_core.records import Cut
from sunward_core.settings import SiteSettings
from sunward_core.tariff import PublishedPrices, Tariff
from sunward_sim.backtest.series import Series


@dataclass(frozen=True)
class World:
    times_s: Ints
    step_s: int
    pv_kw: Floats
    load_kw: Floats
    grid_off: Bools
    surprise_off: Bools  # the part of `grid_off` that nobody announced
    price: Floats
    export_price: Floats

    @classmethod
    def of(cls, series: Series, site: SiteSettings, announced: Sequence[Cut] = ()) -> Self:
        times_s, step_s = series.times_s, series.step_s
        span = from_unix(int(times_s[0])), from_unix(int(times_s[-1]) + step_s)
        recurring = scheduled_cuts(site.outages.schedule, site.zone, *span)
        cuts = merged([*recurring, *(cut for cut in announced if cut.certain)])
        told = off_share(cuts, times_s, step_s) >= 0.5
        lost = _absent(series)
        price, export_price = Tariff(site.tariff, site.zone).prices(times_s, step_s)
        return cls(
            times_s,
            step_s,
            _filled(series.pv_kw, 86_400 // step_s),
            _filled(series.load_kw, 86_400 // step_s),
            told | lost,
            lost & ~told,
            _preferring(series.price, price),
            _preferring(series.export_price, export_price),
        )

    def cuts(self) -> list[Cut]:
        return _as_cuts(self.grid_off, int(self.times_s[0]), self.step_s)


def cuts_in(series: Series) -> list[Cut]:
    return _as_cuts(_absent(series), series.start_s, series.step_s)


def with_prices(series: Series, site: SiteSettings, prices: PublishedPrices | None) -> Series:
    """A series' own price columns come before the site's price file."""
    if prices is None:
        return series
    tariff = Tariff(site.tariff, site.zone)
    tariff.published = prices
    price, export_price = tariff.prices(series.times_s, series.step_s)
    return replace(
        series,
        price=_preferring(series.price, price),
        export_price=_preferring(series.export_price, export_price),
    )


def _absent(series: Series) -> Bools:
    present = series.grid_present
    return np.zeros(series.pv_kw.size, dtype=bool) if present is None else present < 0.5


def _as_cuts(off: Bools, start_s: int, step_s: int) -> list[Cut]:
    edges_s = (start_s + step_s * np.flatnonzero(np.diff(off, prepend=0, append=0))).tolist()
    return [Cut(*pair) for pair in zip(edges_s[::2], edges_s[1::2], strict=True)]


def _preferring(column: Floats | None, otherwise: Floats) -> Floats:
    return otherwise if column is None else np.where(np.isnan(column), otherwise, column)


def _filled(values: Floats, per_day: int) -> Floats:
    """A gap repeats the day before. Interpolating would let the future leak into the past."""
    filled = values.copy()
    for i in np.flatnonzero(np.isnan(values)).tolist():
        filled[i] = filled[i - per_day] if i >= per_day else filled[i - 1] if i else 0.0
    return filled
