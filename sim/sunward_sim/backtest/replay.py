"""One policy against one series, step by step. The policy sees only steps that are over."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from sunward_core.arrays import Bools, Floats, Ints
from sunward_core.clock import DAY, DAY_S, HOUR, from_unix, local_date, to_unix
from sunward_core.command import Command
from sunward_core.errors import InputError
from sunward_core.records import Outage
from sunward_core.settings import SiteSettings
from sunward_edge.control import controller
from sunward_edge.control.optimal.policy import OptimalPolicy, SolverOptions
from sunward_edge.control.policy import Observation, SelfUse
from sunward_edge.forecast.forecaster import Forecaster
from sunward_edge.forecast.outage_risk import MEMORY_DAYS
from sunward_edge.forecast.training import FULL_PCT
from sunward_sim.backtest import oracle, rivals
from sunward_sim.backtest.delayed_feeds import DelayedFeeds
from sunward_sim.backtest.inverter_writes import InverterWrites
from sunward_sim.backtest.schedule import Announcement, told_a_day_ahead
from sunward_sim.backtest.series import Series
from sunward_sim.backtest.world import World
from sunward_sim.plant import Energies, Plant

POLICIES = ("self-use", rivals.TIMER, rivals.KEEP_FULL, "scenario", "optimal", oracle.NAME)

# The agent solves every hour. Twice a day costs the same to 0.1 %, and takes a twelfth as long.
_SOLVER = SolverOptions(horizon=2 * DAY, lifetime=12 * HOUR)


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
    dark_hours: Floats
    start_soc_pct: float

    def kwh(self, name: str) -> Floats:
        return np.array([getattr(step, name) for step in self.energies])


def replay(
    series: Series,
    site: SiteSettings,
    policy: str,
    steps: range,
    soc_pct: float = 50.0,
    *,
    announced: Sequence[Outage] = (),
    advance: Callable[[], object] = lambda: None,
    schedule: Sequence[Announcement] = (),
    happened: Sequence[Outage] | None = None,
    shed_as_advised: bool = False,
    watch: Callable[[controller.Controller, Observation], object] | None = None,
) -> Run:
    """Replay one policy over `steps` of the series.

    The `announced` outages are known a day ahead, and those of `schedule` when each is told. The
    certain ones happen, unless `happened` lists the real ones. Only circuits with a relay are shed,
    unless the people at home `shed_as_advised`. `watch` sees each decision.
    """
    _check(series, site, policy, steps, soc_pct)
    schedule = [*told_a_day_ahead(announced, site.zone), *schedule]
    world = World.of(series, site, [each.outage for each in schedule], happened)
    forecaster = Forecaster(site, series.step_s)
    feeds = DelayedFeeds(series, world, forecaster, schedule)
    times = [from_unix(time_s) for time_s in world.times_s.tolist()]
    measured = _measured(series)

    def record(i: int) -> None:
        notice_h = forecaster.notice_h(times[i]) if world.grid_off[i] else None
        forecaster.history.record(times[i], *measured[i], notice_h)

    for i in range(steps.start):
        if (steps.start - i) * series.step_s <= (MEMORY_DAYS + 2) * DAY_S:
            feeds.deliver(times[i])
            forecaster.observe(times[i], not world.grid_off[i])
        record(i)

    control, own = _controller(policy, forecaster, world, steps, soc_pct)
    # A series does not tell when the battery was last full, so none is owed at its start.
    histories = forecaster.history, control.forecaster.history
    for history in histories:
        history.full_at_s = to_unix(times[steps.start])
    plant, inverter = Plant(site, soc_pct), InverterWrites(site)
    switched = frozenset(relay.circuit for relay in site.relays if relay.circuit)
    socs, energies, commands, writes, dark_hours = [], [], [], [], []
    for i in steps:
        now, day, step = times[i], local_date(times[i], site.zone), world.conditions[i]
        pv_w, load_w = (None if not i or math.isnan(w) else w for w in measured[i - 1][:2])
        seen = Observation(
            now, plant.soc_pct, pv_w, load_w, step.grid_present, inverter.writes_left(day)
        )
        feeds.deliver(now)
        command, written = control.decide(seen), 0
        if watch:
            watch(control, seen)
        if own:
            setting = own.at(to_unix(now))
            command = replace(setting, shed=command.shed, essential_only=command.essential_only)
        else:
            written, command = inverter.set(command, day), inverter.command
        if not (step.grid_present or shed_as_advised):
            command = replace(command, shed=command.shed & switched, essential_only=False)
        commands.append(command)
        energies.append(plant.step(command, step, series.step_s / 3600))
        socs.append(plant.soc_pct)
        dark_hours.append(plant.dark_hours)
        if inverter.must_be_stopped(plant.mode):
            later, left = now + timedelta(seconds=series.step_s - 1), inverter.writes_left(day)
            seen = replace(seen, time=later, soc_pct=plant.soc_pct, writes_left=left)
            written += inverter.set(control.decide(seen), day)
        writes.append(written)
        record(i)
        for history in histories if plant.soc_pct >= FULL_PCT else ():
            history.full_at_s = to_unix(now)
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
        dark_hours=np.array(dark_hours),
        start_soc_pct=soc_pct,
    )


def _controller(
    policy: str, forecaster: Forecaster, world: World, steps: range, soc_pct: float
) -> tuple[controller.Controller, rivals.FixedSettings | None]:
    """With fixed settings the inverter needs no writes, and the controller only sheds loads."""
    site = forecaster.site
    if policy == oracle.NAME:
        return oracle.oracle(site, world, steps), None
    if policy == "optimal":
        return controller.Controller(forecaster, policy, OptimalPolicy(forecaster, _SOLVER)), None
    if policy in controller.POLICIES:
        return controller.Controller(forecaster, policy), None
    is_timer = policy == rivals.TIMER
    own = rivals.best_timer(site, world, steps, soc_pct) if is_timer else rivals.keep_full(world)
    return controller.Controller(forecaster, policy, SelfUse(forecaster)), own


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


def _measured(series: Series) -> list[tuple[float, float, float]]:
    """List what the history gets from each step, once the step is over."""
    forecast_kw = series.pv_forecast_kw
    if forecast_kw is None:
        forecast_kw = np.full(series.pv_kw.size, np.nan)
    powers_w = ((1000 * kw).tolist() for kw in (series.pv_kw, series.load_kw, forecast_kw))
    return list(zip(*powers_w, strict=True))
