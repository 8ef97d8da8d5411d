"""The `oracle` policy: the optimiser, told the future. It shows about what there is to gain."""

from datetime import datetime

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.clock import DAY, to_unix
from sunward_core.settings import SiteSettings
from sunward_edge.control.controller import Controller
from sunward_edge.control.optimal.policy import OptimalPolicy, SolverOptions
from sunward_edge.forecast.forecast import Forecast, single_scenario
from sunward_edge.forecast.forecaster import Forecaster
from sunward_sim.backtest.world import World

NAME = "oracle"

_SOLVER = SolverOptions(horizon=7 * DAY, lifetime=4 * DAY, levels=641, write_cost=0.0001)


class _Foresight(Forecaster):
    """After the last scored step nothing costs or is needed, so no charge is kept for it."""

    def __init__(self, site: SiteSettings, world: World, stop: int) -> None:
        super().__init__(site, world.step_s)
        self._world, self._stop = world, stop
        self.outages = world.outages()

    def forecast(self, start: datetime, end: datetime) -> Forecast:
        world = self._world
        times_s = np.arange(to_unix(start), to_unix(end), self.step_s)
        rows = (times_s - world.times_s[0]) // self.step_s
        inside = (rows >= 0) & (rows < self._stop)
        rows = np.where(inside, rows, 0)

        def told(values: Floats) -> Floats:
            return np.where(inside, values[rows], 0.0)

        pv_w, load_w = 1000 * told(world.pv_kw), 1000 * told(world.load_kw)
        grid_off = inside & world.grid_off[rows]
        return Forecast(
            times_s,
            self.step_s,
            told(world.price),
            told(world.export_price),
            pv_w,
            load_w,
            self.outages_between(start, end),
            grid_off,
            single_scenario(pv_w, load_w),
        )


def oracle(site: SiteSettings, world: World, steps: range) -> Controller:
    foresight = _Foresight(site, world, steps.stop)
    return Controller(foresight, NAME, OptimalPolicy(foresight, _SOLVER))
