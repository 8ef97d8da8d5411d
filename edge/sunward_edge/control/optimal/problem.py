"""A problem keeps its solution, and can be solved again with an input left out."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.budget import writes_between
from sunward_edge.control.optimal.choice import Chooser
from sunward_edge.control.optimal.features import Features
from sunward_edge.control.optimal.solver import Solution, solve
from sunward_edge.control.optimal.stages import Stages
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.outage_risk import OutageRisk

# What can make a plan charge or hold the battery, beside the prices of import.
Input = Literal["outages", "reserve", "risk", "import_limit", "export_price"]


@dataclass(frozen=True, eq=False)
class Problem:
    """It covers `forecast` from `first` on, and is solved when a choice is first asked for."""

    site: SiteSettings
    forecast: Forecast
    first: int
    features: Features
    levels_pct: Floats
    write_cost: float

    @cached_property
    def inputs(self) -> list[Input]:
        """List the inputs that this problem has."""
        site, forecast = self.site, self.forecast
        price, export_price = forecast.price[self.first :], forecast.export_price[self.first :]
        has: dict[Input, object] = {
            "outages": self._has_outage_after(forecast.time_s(self.first)),
            "reserve": site.outages.reserve_hours,
            "risk": forecast.risk,
            "import_limit": site.grid.max_import_kw,
            "export_price": site.grid.max_export_kw and export_price.max() > max(price.min(), 0),
        }
        return [name for name, value in has.items() if value]

    @cached_property
    def has_nothing_to_gain(self) -> bool:
        """With one price, an inverter that is left alone does the best there is."""
        price = self.forecast.price[self.first :]
        wear = self.site.battery.wear_cost_per_kwh / self.site.inverter.efficiency
        return bool(not self.inputs and np.ptp(price) < 1e-9 and price.min() > wear)

    @cached_property
    def chooser(self) -> Chooser:
        return Chooser(self.site)

    def choose(self, features: Floats, before: Command, seen: Observation) -> Command:
        step = min(self.forecast.index(seen.time) - self.first, len(features) - 1)
        choices = self._solution.choices(step, features[step])
        outage_ahead = self._has_outage_after(seen.time.timestamp()) or self.forecast.risk.is_learnt
        return self.chooser.choose(choices, self.write_cost, before, seen, outage_ahead)

    def without(self, inputs: Collection[Input]) -> Self:
        if (key := frozenset(inputs)) not in self._others:
            self._others[key] = self._without(key)
        return self._others[key]

    def _without(self, inputs: frozenset[Input]) -> Self:
        site, forecast = self.site, self.forecast
        if "outages" in inputs:
            forecast = replace(forecast, outages=[], grid_off=np.zeros_like(forecast.grid_off))
        if "risk" in inputs:
            forecast = replace(forecast, risk=OutageRisk.none())
        if "export_price" in inputs:
            forecast = replace(forecast, export_price=np.zeros_like(forecast.export_price))
        if "reserve" in inputs:
            outages = site.outages.model_copy(update={"reserve_hours": 0})
            site = site.model_copy(update={"outages": outages})
        if "import_limit" in inputs:
            grid = site.grid.model_copy(update={"max_import_kw": None})
            site = site.model_copy(update={"grid": grid})
        return replace(self, site=site, forecast=forecast)

    def _has_outage_after(self, time_s: float) -> bool:
        return bool(self.forecast.outages) and self.forecast.outages[-1].end_s > time_s

    @cached_property
    def _others(self) -> dict[frozenset[Input], Self]:
        return {}

    @cached_property
    def _solution(self) -> Solution:
        stages = Stages(self.site, self.forecast, self.first, self.levels_pct, self.write_cost)
        writes = [[writes_between(self.site, Command(a), Command(b)) for b in Mode] for a in Mode]
        return solve(stages, self.features, np.array(writes) * self.write_cost)
