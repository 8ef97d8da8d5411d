"""The energy balance tells how reliably designs serve a load, and the least size that does.

Each design's battery is followed through the steps, and a step in which it would go below empty
counts as partly unserved. More PV or battery never serves less, so the least size is found by
narrowing a range: several sizes are tried in one pass, evenly spaced on a logarithmic scale.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sunward_cloud.design.battery import charges
from sunward_cloud.design.size.request import SizeRequest
from sunward_core.arrays import Bools, Floats, Ints

_RANGE = 10_000.0  # the largest size that is tried, over the smallest
_PRECISION = 1.0012  # the search ends when a size is known to this ratio
_DESIGNS_AT_ONCE = 200
_SLACK = 1e-9  # for rounding errors
# Our own choice of a run-in long enough that the battery's first charge no longer matters.
_LEAD_DAYS = 14
_LEAD_DAYS_PER_DAY_STORED = 6


class Designs(NamedTuple):
    """Each array has a value for each design."""

    plane: Ints  # a column of `Balance.pv_kwh`
    kwp: Floats
    battery_kwh: Floats

    def only(self, kept: Bools | Ints) -> "Designs":
        return Designs(self.plane[kept], self.kwp[kept], self.battery_kwh[kept])

    def sized(self, sizes: Floats, of_battery: bool) -> "Designs":
        return self._replace(battery_kwh=sizes) if of_battery else self._replace(kwp=sizes)


class Service(NamedTuple):
    reliability: Floats  # R, the share of hours served; LPSP is the rest
    llp: Floats  # the share of the energy that was not


@dataclass(frozen=True)
class Balance:
    """Each array has a row for each step. The load is that of the time without a grid."""

    request: SizeRequest
    step_h: float
    pv_kwh: Floats  # from 1 kWp, with a column for each plane
    load_kwh: Floats
    grid_kwh: Floats  # that the charger could take
    weights: Floats  # the hours that count

    @property
    def daily_kwh(self) -> float:
        """This is the mean over the days that have a load."""
        per_day = round(24 / self.step_h)
        days = np.add.reduceat(self.load_kwh, np.arange(0, self.load_kwh.size, per_day))
        return float(days[days > 0].mean())

    def service(self, designs: Designs) -> Service:
        request, steps = self.request, self.load_kwh.size
        usable_kwh = designs.battery_kwh * request.depth_of_discharge
        # The record's end leads into its start, so that the battery does not begin empty.
        lead_days = min(
            _LEAD_DAYS + _LEAD_DAYS_PER_DAY_STORED * usable_kwh.max() / self.daily_kwh, 365
        )
        lead = np.arange(-round(lead_days * 24 / self.step_h), 0)
        kept = (1 - request.self_discharge_per_day) ** (self.step_h / 24)
        drawn_kwh = self.load_kwh / request.inverter_efficiency / request.discharge_efficiency
        hours_per_kwh = self.weights / np.where(drawn_kwh > 0, drawn_kwh, np.inf)
        measures = np.array(
            [hours_per_kwh / self.weights.sum(), np.full(steps, 1 / drawn_kwh.sum())]
        )
        unserved = np.zeros((2, usable_kwh.size))
        for run, charge_kwh in charges(
            lambda run: self._gains_kwh(designs, run % steps),
            np.append(lead, np.arange(steps)),
            usable_kwh,
            kept,
        ):
            unserved -= (measures[:, run % steps] * (run >= 0)) @ np.minimum(charge_kwh, 0)
        return Service(1 - unserved[0], unserved[1])

    def least(self, designs: Designs, of_battery: bool, most: float, target: float) -> Floats:
        """Find each design's least battery, or PV, that reaches the target; inf if over `most`."""
        count = designs.plane.size

        def reach(sizes: Floats) -> Bools:
            """`sizes` has a row for each try."""
            tried = designs.only(np.arange(sizes.size) % count).sized(sizes.ravel(), of_battery)
            return (self.service(tried).reliability >= target - _SLACK).reshape(sizes.shape)

        # A pass over the steps costs much the same for a few designs as for some hundreds.
        parts = max(2, _DESIGNS_AT_ONCE // count)
        span, high = _RANGE, np.full(count, most)
        while span > _PRECISION:
            span **= 1 / parts
            high /= span ** reach(high / span ** np.arange(1, parts)[:, None]).sum(0)
        if (high == most).any() or (high < most / _RANGE * _PRECISION**2).any():
            needs_none, is_reachable = reach(np.array([0 * high, high]))
            high = np.where(needs_none, 0, np.where(is_reachable, high, np.inf))
        return high

    def _gains_kwh(self, designs: Designs, run: Ints) -> Floats:
        request = self.request
        gains: Floats = self.pv_kwh[run].take(designs.plane, 1)
        gains *= designs.kwp * request.controller_efficiency
        demand_kwh = self.load_kwh[run, None] / request.inverter_efficiency
        if self.step_h >= 24:  # the paper's balance, in which all energy passes through the battery
            return gains * request.charge_efficiency - demand_kwh / request.discharge_efficiency
        gains += self.grid_kwh[run, None] - demand_kwh
        stored = gains * request.charge_efficiency
        gains *= 1 / request.discharge_efficiency
        return np.minimum(gains, stored, out=gains)
