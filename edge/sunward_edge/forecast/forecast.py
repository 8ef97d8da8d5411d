"""A forecast is all that a controller may know of the time ahead."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import from_unix, to_unix
from sunward_core.records import Outage
from sunward_edge.forecast.outage_risk import OutageRisk


@dataclass(frozen=True)
class Scenarios:
    """Each row is a way that the time ahead may go, and each column is a step."""

    weights: Floats  # they add up to 1
    pv_w: Floats
    load_w: Floats


@dataclass(frozen=True)
class Forecast:
    """It has expected values for equal steps, and the scenarios that spread about them."""

    times_s: Ints  # the start of each step
    step_s: int
    price: Floats
    export_price: Floats
    pv_w: Floats
    load_w: Floats
    outages: list[Outage]
    grid_off: Bools  # some of the step lies in a certain outage
    scenarios: Scenarios
    risk: OutageRisk = field(default_factory=OutageRisk.none)  # of outages beside the outages
    told_until_s: int | None = None  # later outages are guesses
    is_under_snow: bool = False
    is_load_guessed: bool = False  # the site has hardly any history yet

    @cached_property
    def hours(self) -> float:
        return self.step_s / 3600

    def index(self, moment: datetime) -> int:
        return (to_unix(moment) - int(self.times_s[0])) // self.step_s

    def time(self, index: int) -> datetime:
        return from_unix(self.time_s(index))

    def time_s(self, index: int) -> int:
        return int(self.times_s[0]) + index * self.step_s

    def steps_of(self, outage: Outage) -> range:
        """Give the steps that the outage touches. They may reach beyond the forecast."""
        first_s, last_s = outage.start_s - self.time_s(0), outage.end_s - 1 - self.time_s(0)
        return range(first_s // self.step_s, last_s // self.step_s + 1)


def single_scenario(pv_w: Floats, load_w: Floats) -> Scenarios:
    return Scenarios(np.ones(1), pv_w[None], load_w[None])
