"""This module holds what the agent's loop shows to the parts that run beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from sunward_core.command import Command
from sunward_core.records import Advice, Event, Plan
from sunward_edge.control.override import Override
from sunward_edge.devices.base import Values


@dataclass(frozen=True)
class Snapshot:
    """It is replaced whole at each turn, so any thread may read it."""

    time: datetime
    clock_is_right: bool = True  # while it is not, nothing is recorded or planned
    flows: Values = field(default_factory=dict)  # the fields of the plant's samples
    command: Command | None = None  # None: Sunward is not in control
    plan: Plan | None = None
    undated_outage: Advice | None = None  # the hours left, while a wrong clock allows no plan
    can_resume: bool = False  # a setting that was changed by hand holds the plan back
    override: Override | None = None  # only while it holds
    notes: Sequence[Advice] = ()  # what is wrong now
    today: Mapping[str, float] = field(default_factory=dict)  # sums of the closed intervals
    yesterday: Event | None = None  # the daily report
    counters_wh: Mapping[str, float] = field(default_factory=dict)  # they never fall, or restart


class Service(Protocol):
    """A service runs on threads of its own.

    Neither call may raise, or wait for long on a device.
    """

    @property
    def problem(self) -> str | None:
        """Say in a sentence what the owner should know."""

    def start(self) -> None: ...

    def stop(self) -> None: ...
