"""The inverter's settings in a backtest: what gets written, and the daily budget."""

from collections import Counter
from dataclasses import replace
from datetime import date

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.budget import LEFT_ALONE, is_affordable, writes_between


class WrittenInverter:
    """Like the agent, it lets go for the day when the budget would be passed."""

    def __init__(self, site: SiteSettings) -> None:
        self._site = site
        self._used: Counter[date] = Counter()
        self._spent_on: date | None = None
        self.command = LEFT_ALONE

    def writes_left(self, day: date) -> int:
        return self._site.control.write_budget - self._used[day]

    def set(self, command: Command, day: date) -> int:
        """Gives the number of settings written."""
        if not is_affordable(self._site, self.command, command, self.writes_left(day)):
            self._spent_on = day
        if self._spent_on == day:
            command = replace(command, mode=Mode.BATTERY, until_soc_pct=None)
        written = writes_between(self._site, self.command, command)
        self._used[day] += written
        self.command = command
        return written

    def stop_at_level(self, plant_mode: Mode, day: date) -> int:
        """A level reached within a step is a write too: a switched inverter must be told."""
        told = self._site.inverter.coupling == "switched" and self.command.until_soc_pct is not None
        if told and plant_mode is Mode.BYPASS:
            return self.set(Command(Mode.BYPASS), day)
        return 0
