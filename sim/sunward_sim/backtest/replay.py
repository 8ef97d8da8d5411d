"""One policy against one series, step by step. The policy sees only steps that are over."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import from_unix, local_date
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.control.controller import Controller
from sunward_edge.control.policy import Observation
from sunward_edge.forecast.outlook import Forecaster
from sunward_sim.backtest.series import Series
from sunward_sim.plant import Conditions, Energies, Plant

_LEFT_ALONE = Command(Mode.BATTERY)


@dataclass(frozen=True)
class Run:
    """What happened in each scored step."""

    policy: str
    times_s: Ints
    step_s: int
    start_soc_pct: float
    soc_pct: Floats  # at the step's end
    energies: list[Energies]
    commands: list[Command]
    writes: Ints
    price: Floats
    export_price: Floats

    def kwh(self, name: str) -> Floats:
        return np.array([getattr(step, name) for step in self.energies])


@dataclass(frozen=True)
class ColumnForecast:
    series: Series

    def mean_w(self, starts_s: Ints, step_s: int) -> Floats:
        kw = self.series.pv_forecast_kw
        assert kw is not None
        rows = (starts_s - self.series.start_s) // self.series.step_s
        inside = (rows >= 0) & (rows < kw.size)
        return np.where(inside, 1000 * kw[np.where(inside, rows, 0)], np.nan)


def replay(
    series: Series,
    site: SiteSettings,
    policy: str,
    steps: range,
    soc_pct: float = 50.0,
    advance: Callable[[], object] = lambda: None,
) -> Run:
    forecaster = Forecaster(site, series.step_s)
    if series.pv_forecast_kw is not None:
        forecaster.pv_forecast = ColumnForecast(series)
    times = [from_unix(time_s) for time_s in series.times_s.tolist()]
    pv_w, load_w = (1000 * series.pv_kw).tolist(), (1000 * series.load_kw).tolist()
    for i in range(steps.start):
        forecaster.history.record(times[i], pv_w[i], load_w[i])

    controller, plant = Controller(forecaster, policy), Plant(site, soc_pct)
    inverter = _WrittenInverter(site)
    world = _world(series)
    socs, energies, commands, writes = [], [], [], []
    for i in steps:
        before = [None if i == 0 or math.isnan(w[i - 1]) else w[i - 1] for w in (pv_w, load_w)]
        seen = Observation(times[i], plant.soc_pct, before[0], before[1], world[i].grid_present)
        command, written = inverter.set(controller.decide(seen), local_date(times[i], site.zone))
        energies.append(plant.step(command, world[i], series.step_s / 3600))
        socs.append(plant.soc_pct)
        commands.append(command)
        writes.append(written)
        forecaster.history.record(times[i], pv_w[i], load_w[i])
        advance()
    return Run(
        policy=policy,
        times_s=series.times_s[steps],
        step_s=series.step_s,
        start_soc_pct=soc_pct,
        soc_pct=np.array(socs),
        energies=energies,
        commands=commands,
        writes=np.array(writes),
        price=np.array([forecaster.tariff.price(times[i]) for i in steps]),
        export_price=np.array([forecaster.tariff.export_price(times[i]) for i in steps]),
    )


def _world(series: Series) -> list[Conditions]:
    per_day = 86_400 // series.step_s
    pv_kw, load_kw = _filled(series.pv_kw, per_day), _filled(series.load_kw, per_day)
    grid = [1.0] * len(pv_kw) if series.grid_present is None else series.grid_present.tolist()
    return [
        Conditions(pv, load, on >= 0.5) for pv, load, on in zip(pv_kw, load_kw, grid, strict=True)
    ]


def _filled(values: Floats, per_day: int) -> list[float]:
    """A gap repeats the day before. Interpolating would let the future leak into the past."""
    filled: list[float] = values.tolist()
    for i in np.flatnonzero(np.isnan(values)).tolist():
        filled[i] = filled[i - per_day] if i >= per_day else filled[i - 1] if i else 0.0
    return filled


class _WrittenInverter:
    """Counts the settings written, and lets go for the day when the budget would be passed."""

    def __init__(self, site: SiteSettings) -> None:
        self._site = site
        self._command = _LEFT_ALONE
        self._used: Counter[date] = Counter()
        self._spent_on: date | None = None

    def set(self, command: Command, day: date) -> tuple[Command, int]:
        needed = self._writes(self._command, command)
        way_back = self._writes(command, _LEFT_ALONE)
        if needed and self._used[day] + needed + way_back > self._site.control.write_budget:
            self._spent_on = day
        if self._spent_on == day:
            command = Command(Mode.BATTERY, None, command.pv_connected, command.essential_only)
        written = self._writes(self._command, command)
        self._used[day] += written
        self._command = command
        return command, written

    def _writes(self, old: Command, new: Command) -> int:
        if self._site.inverter.coupling == "switched":
            # One setting picks the load's source and one the charger's.
            return abs(old.mode.code - new.mode.code)
        return int((old.mode, old.until_soc_pct) != (new.mode, new.until_soc_pct))
