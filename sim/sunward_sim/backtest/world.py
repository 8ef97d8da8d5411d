"""What really happened in each step of a series, with its gaps filled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import from_unix
from sunward_core.outages import scheduled_outages
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_core.tariff import PublishedPrices, Tariff
from sunward_sim.backtest.series import Series
from sunward_sim.plant import Conditions


@dataclass(frozen=True)
class World:
    times_s: Ints
    step_s: int
    pv_kw: Floats
    load_kw: Floats
    grid_off: Bools
    price: Floats
    export_price: Floats

    @classmethod
    def of(
        cls,
        series: Series,
        site: SiteSettings,
        announced: Sequence[Outage] = (),
        happened: Sequence[Outage] | None = None,
    ) -> Self:
        """Unless `happened` is given, the certain outages and those of the series all happen."""
        times_s, step_s = series.times_s, series.step_s
        if happened is None:
            span = from_unix(int(times_s[0])), from_unix(int(times_s[-1]) + step_s)
            recurring = scheduled_outages(site.outages.schedule, site.zone, *span)
            happened = [
                *recurring,
                *(outage for outage in announced if outage.certain),
                *outages_in(series),
            ]
        grid_off = np.zeros(times_s.size, dtype=bool)
        for outage in happened:  # a step is off if its middle is
            first, stop = np.searchsorted(times_s + step_s // 2, [outage.start_s, outage.end_s])
            grid_off[first:stop] = True
        price, export_price = Tariff(site.tariff, site.zone).prices(times_s, step_s)
        return cls(
            times_s,
            step_s,
            _filled(series.pv_kw, 86_400 // step_s),
            _filled(series.load_kw, 86_400 // step_s),
            grid_off,
            _preferring(series.price, price),
            _preferring(series.export_price, export_price),
        )

    @cached_property
    def conditions(self) -> list[Conditions]:
        columns = self.pv_kw.tolist(), self.load_kw.tolist(), (~self.grid_off).tolist()
        return [Conditions(*step) for step in zip(*columns, strict=True)]

    def outages(self) -> list[Outage]:
        return _as_outages(self.grid_off, int(self.times_s[0]), self.step_s)


def outages_in(series: Series) -> list[Outage]:
    return _as_outages(_absent(series), series.start_s, series.step_s)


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


def _as_outages(off: Bools, start_s: int, step_s: int) -> list[Outage]:
    edges_s = (start_s + step_s * np.flatnonzero(np.diff(off, prepend=0, append=0))).tolist()
    return [Outage(*pair) for pair in zip(edges_s[::2], edges_s[1::2], strict=True)]


def _preferring(column: Floats | None, otherwise: Floats) -> Floats:
    return otherwise if column is None else np.where(np.isnan(column), otherwise, column)


def _filled(values: Floats, per_day: int) -> Floats:
    """A gap repeats the day before. Interpolating would let the future leak into the past."""
    filled = values.copy()
    for i in np.flatnonzero(np.isnan(values)).tolist():
        filled[i] = filled[i - per_day] if i >= per_day else filled[i - 1] if i else 0.0
    return filled
