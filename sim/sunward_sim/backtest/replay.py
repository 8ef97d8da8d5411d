"""One policy against one series, step by step. The policy sees only steps that are over."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY, HOUR, from_unix, local_date
from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.records import Cut
from sunward_core.settings import SiteSettings
from sunward_edge.control import controller
from sunward_edge.control.optimal.policy import OptimalPolicy, SolverOptions
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.forecaster import Forecaster
from sunward_sim.backtest import oracle
from sunward_sim.backtest.newsdesk import Newsdesk
from sunward_sim.backtest.series import Series
from sunward_sim.backtest.world import World
from sunward_sim.backtest.written import WrittenInverter
from sunward_sim.plant import Conditions, Energies, Plant

POLICIES = (*controller.POLICIES, oracle.NAME)

# The agent solves every hour. Twice a day costs the same to 0.1 %, and takes a twelfth as long.
_EFFORT = SolverOptions(horizon=2 * DAY, lifetime=12 * HOUR)


@dataclass(frozen=True)
class Run:
    """What happened in each scored step."""

    policy: str
    times_s: Ints
    step_s: int
    soc_pct: Floats  # at the step's end
    energies: list[Energies]
    commands: list[Command]
    writes: Ints
    price: Floats
    export_price: Floats
    grid_off: Bools

    def kwh(self, name: str) -> Floats:
        return np.array([getattr(step, name) for step in self.energies])


def replay(
    series: Series,
    site: SiteSettings,
    policy: str,
    steps: range,
    soc_pct: float = 50.0,
    *,
    announced: Sequence[Cut] = (),
    advance: Callable[[], object] = lambda: None,
) -> Run:
    """The `announced` cuts are known a day ahead. The certain ones among them happen."""
    _check(series, site, policy, steps, soc_pct)
    world, forecaster = World.of(series, site, announced), Forecaster(site, series.step_s)
    newsdesk = Newsdesk(series, world, forecaster, announced)
    if policy == oracle.NAME:
        control = oracle.oracle(site, world, steps)
    elif policy == "optimal":
        control = controller.Controller(forecaster, policy, OptimalPolicy(forecaster, _EFFORT))
    else:
        control = controller.Controller(forecaster, policy)
    times = [from_unix(time_s) for time_s in world.times_s.tolist()]
    measured = _measured(series, world)
    for i in range(steps.start):
        forecaster.history.record(times[i], *measured[i])

    plant, inverter = Plant(site, soc_pct), WrittenInverter(site)
    socs, energies, commands, writes = [], [], [], []
    for i in steps:
        now, day = times[i], local_date(times[i], site.zone)
        step = Conditions(float(world.pv_kw[i]), float(world.load_kw[i]), not world.grid_off[i])
        pv_w, load_w = (None if not i or math.isnan(w) else w for w in measured[i - 1][:2])
        seen = Observation(
            now, plant.soc_pct, pv_w, load_w, step.grid_present, inverter.writes_left(day)
        )
        newsdesk.deliver(now)
        written = inverter.set(control.decide(seen), day)
        commands.append(inverter.command)
        energies.append(plant.step(inverter.command, step, series.step_s / 3600))
        socs.append(plant.soc_pct)
        writes.append(written + inverter.stop_at_level(plant.mode, day))
        forecaster.history.record(now, *measured[i])
        advance()
    return Run(
        policy=policy,
        times_s=world.times_s[steps],
        step_s=series.step_s,
        soc_pct=np.array(socs),
        energies=energies,
        commands=commands,
        writes=np.array(writes),
        price=world.price[steps],
        export_price=world.export_price[steps],
        grid_off=world.grid_off[steps],
    )


def _check(series: Series, site: SiteSettings, policy: str, steps: range, soc_pct: float) -> None:
    if policy not in POLICIES:
        raise InputError(f"policy: {policy!r} is unknown. Use one of: {', '.join(POLICIES)}.")
    if not site.has_battery:
        raise InputError("site: this plant has no battery to plan for. Add a [battery] table.")
    if steps.step != 1 or not 0 <= steps.start < steps.stop <= series.pv_kw.size:
        raise InputError(
            f"steps: {steps} is no stretch of the series' {series.pv_kw.size} steps. "
            "Take one from its `window`."
        )
    if not 0 <= soc_pct <= 100:
        raise InputError(f"soc_pct: {soc_pct} is no state of charge. Give 0 to 100.")


def _measured(series: Series, world: World) -> list[tuple[float, float, float, bool]]:
    """What the history gets of each step, once it is over."""
    forecast_kw = series.pv_forecast_kw
    if forecast_kw is None:
        forecast_kw = np.full(series.pv_kw.size, np.nan)
    powers_w = ((1000 * kw).tolist() for kw in (series.pv_kw, series.load_kw, forecast_kw))
    return list(zip(*powers_w, world.surprise_off.tolist(), strict=True))
