"""All that a controller may know of the time ahead."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import from_unix, to_unix
from sunward_core.records import Cut


@dataclass(frozen=True)
class Scenarios:
    """Ways that the time ahead may go: a row for each, a column for each step."""

    weights: Floats  # they add up to 1
    pv_w: Floats
    load_w: Floats
    grid_off: Bools


@dataclass(frozen=True)
class Forecast:
    """Expected values for equal steps, and the scenarios that spread about them."""

    times_s: Ints  # the start of each step
    step_s: int
    price: Floats
    export_price: Floats
    pv_w: Floats
    load_w: Floats
    cuts: list[Cut]
    grid_off: Bools  # some of the step lies in a certain cut
    scenarios: Scenarios

    @cached_property
    def hours(self) -> float:
        return self.step_s / 3600

    def index(self, moment: datetime) -> int:
        return (to_unix(moment) - int(self.times_s[0])) // self.step_s

    def time(self, index: int) -> datetime:
        return from_unix(int(self.times_s[0]) + index * self.step_s)


def single_scenario(pv_w: Floats, load_w: Floats, grid_off: Bools) -> Scenarios:
    return Scenarios(np.ones(1), pv_w[None], load_w[None], grid_off[None])
