"""These records hold what is known of a site's soiling."""

from datetime import date, timedelta
from typing import NamedTuple

import msgspec

from sunward_cloud.diagnostics.soiling.model import SoilingModel

_LEAST_LOSS = 0.001  # a smaller loss is below the accuracy of any irradiance sensor


class Loss(NamedTuple):
    """A loss is a share of one day's output, with its 95 % interval."""

    pct: float
    low_pct: float
    high_pct: float

    @property
    def detectable(self) -> bool:
        return self.low_pct >= 100 * _LEAST_LOSS


class Soiling(msgspec.Struct, frozen=True, kw_only=True):
    """A ratio is soiled output over clean output. `low` to `high` is a 95 % interval."""

    ratio: float  # from `first` to `measured_to`, weighted by insolation
    low: float
    high: float
    rate_pct_per_day: float  # between cleanings
    lost_kwh: float
    first: date
    measured_to: date  # later days come from the weather alone
    daily: list[float]  # each day's ratio, from `first`
    daily_low: list[float]
    daily_high: list[float]
    measured: list[float | None]  # each day's output over what clean glass would have given
    cleanings: list[date]  # that show in the output
    washes: list[date]  # that were recorded
    model: SoilingModel  # fitted to `daily`
    residue_share: float  # of the last day's dust, which rain will leave
    humidity_pct: float  # the mean of the last weeks
    rinsed_per_day: float  # the share of loose dust that rain usually takes in the coming weeks

    @property
    def detectable(self) -> bool:
        """Tell whether the whole record shows a loss. If not, `low` still bounds it."""
        return self.high <= 1 - _LEAST_LOSS

    @property
    def dates(self) -> list[date]:
        return [self.first + timedelta(day) for day in range(len(self.daily))]

    @property
    def last(self) -> date:
        return self.first + timedelta(len(self.daily) - 1)

    @property
    def today(self) -> Loss:
        """Give the loss on the `last` day."""
        ratios = self.daily[-1], self.daily_high[-1], self.daily_low[-1]
        return Loss(*(round(100 * (1 - ratio), 2) for ratio in ratios))
