"""A policy is a way of driving the battery. All policies have this interface."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from sunward_core.command import Command
from sunward_core.phrases import Phrase, phrase
from sunward_core.records import Advice, Mode
from sunward_edge.control.battery import BatteryModel
from sunward_edge.forecast.forecast import Forecast
from sunward_edge.forecast.forecaster import Forecaster


@dataclass(frozen=True, slots=True)
class Observation:
    time: datetime
    soc_pct: float
    pv_w: float | None = None
    load_w: float | None = None
    grid_present: bool = True
    writes_left: int | None = None  # of today's budget; None while only advising
    modes: tuple[Mode, ...] = tuple(Mode)  # those that the inverter has


@dataclass(frozen=True, slots=True)
class Step:
    """A plan has one of these for each step."""

    mode: Mode
    reason: Phrase
    end_soc_pct: float


@dataclass(frozen=True)
class Projection:
    """This is what a policy expects to do, from the present step of a forecast onwards."""

    summary: Phrase
    steps: list[Step]
    advice: list[Advice] = field(default_factory=list)
    adapts: bool = False  # the policy would charge more if the day went worse than expected


class Policy(Protocol):
    def decide(self, seen: Observation) -> Command:
        """This is called at every reading, in time order."""

    def project(self, seen: Observation, forecast: Forecast) -> Projection:
        """This is called after `decide`, and changes nothing."""


class SelfUse:
    """This policy stores any surplus and discharges on any deficit, as an inverter does alone."""

    def __init__(self, forecaster: Forecaster) -> None:
        self._battery = BatteryModel(forecaster.site)
        self._reason = phrase("self_use" if forecaster.site.has_pv else "self_use_no_pv")

    def decide(self, seen: Observation) -> Command:
        return Command(Mode.BATTERY)

    def project(self, seen: Observation, forecast: Forecast) -> Projection:
        steps, soc_pct = [], seen.soc_pct
        for i in range(forecast.index(seen.time), forecast.times_s.size):
            soc_pct = self._battery.after(soc_pct, self.decide(seen), forecast, i)
            steps.append(Step(Mode.BATTERY, self._reason, soc_pct))
        return Projection(phrase("self_use_summary"), steps)
