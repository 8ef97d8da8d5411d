"""The inverter's settings in a backtest, and the requests that it takes to change them."""

from collections import Counter
from dataclasses import replace
from datetime import date

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.budget import KEEP_FULL, LEFT_ALONE, Budget
from sunward_edge.actuation.messages import RefusalError


class InverterWrites:
    """It counts a write for each setting that changes, under the agent's own daily budget."""

    def __init__(self, site: SiteSettings) -> None:
        self._is_switched = site.inverter.coupling == "switched"
        self._per_day = site.control.write_budget
        self._used: Counter[date] = Counter()
        self.command = LEFT_ALONE

    def writes_left(self, day: date) -> int:
        return self._budget(day).offer(self._writes(self.command, LEFT_ALONE))

    def set(self, command: Command, day: date) -> int:
        """Apply a command and count its writes. If it is refused, the owner's settings return."""
        there, back = self._writes(self.command, command), self._writes(command, LEFT_ALONE)
        try:
            self._budget(day).check(there, back, is_keep_full=False)
        except RefusalError:
            command = replace(command, mode=LEFT_ALONE.mode, until_soc_pct=None)
            there = self._writes(self.command, command)
        self._used[day] += there
        self.command = command
        return there

    def must_be_stopped(self, plant_mode: Mode) -> bool:
        """A switched inverter knows no levels, so reaching one within a step takes a write."""
        has_level = self.command.until_soc_pct is not None
        return self._is_switched and has_level and plant_mode is Mode.BYPASS

    def _budget(self, day: date) -> Budget:
        keep_full = self._writes(LEFT_ALONE, KEEP_FULL)
        return Budget(self._per_day, self._used[day], keep_full, planned=keep_full)

    def _writes(self, old: Command, new: Command) -> int:
        return len(self._settings(new).items() - self._settings(old).items())

    def _settings(self, command: Command) -> dict[str, object]:
        if self._is_switched:
            return {
                "load_on_grid": command.mode is not Mode.BATTERY,
                "charger_on_grid": command.mode is Mode.CHARGE,
            }
        return {"time_of_use_table": (command.mode, command.until_soc_pct)}
