"""The chooser turns the modes' expected costs into a command that the write budget allows."""

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.budget import is_affordable, write_penalty, writes_between
from sunward_edge.control.battery import BatteryModel
from sunward_edge.control.optimal.solver import Choices
from sunward_edge.control.policy import Observation

# A charge this near to a level has reached it. Targets and floors are rounded to this step.
_AT_LEVEL_PCT = 0.1
# Of targets whose costs differ by less than this share of a write's cost, the highest is chosen.
# It only breaks near ties in favour of a fuller battery, and is a judgement, not a measurement.
_AS_GOOD_WRITES = 0.1
_FULL_PCT = 100.0  # where charging stops if its command has no target
_LEVEL_DECIMALS = 1  # as in the solver's targets
_ON_GRID = Command(Mode.BYPASS)


class Chooser:
    def __init__(self, site: SiteSettings) -> None:
        self._site = site
        self._battery = battery = BatteryModel(site)
        has_reserve = battery.reserve_pct > battery.min_soc_pct
        floor_pct = round(battery.reserve_pct, _LEVEL_DECIMALS) if has_reserve else None
        self._on_battery = Command(Mode.BATTERY, floor_pct)

    def choose(
        self,
        choices: Choices,
        write_cost: float,
        before: Command,
        seen: Observation,
        outage_ahead: bool,
    ) -> Command:
        if before.mode is Mode.CHARGE:
            before = self.stopped(before, seen)
        charge = self._charging(choices, write_cost, before, seen.soc_pct)
        options = [self._on_battery, _ON_GRID, *filter(None, [charge])]
        options = [
            new
            for new in options
            if new.mode in seen.modes
            and is_affordable(self._site, before, new, seen.writes_left, outage_ahead)
        ]
        write_cost *= write_penalty(self._site, seen.time, seen.writes_left)

        def cost(new: Command) -> float:
            writes = writes_between(self._site, before, new)
            return choices.cost(new.mode, seen.soc_pct) + writes * write_cost

        return self.stopped(min(options, key=cost, default=before), seen)

    def stopped(self, command: Command, seen: Observation) -> Command:
        """A switched inverter knows no levels: it is told when one is reached."""
        if not self._battery.is_switched or command.mode is Mode.BYPASS:
            return command
        if command.mode is Mode.CHARGE:
            reached = seen.soc_pct >= (command.until_soc_pct or _FULL_PCT) - _AT_LEVEL_PCT
        else:
            is_low = seen.soc_pct <= self._battery.reserve_pct + _AT_LEVEL_PCT
            reached = is_low and (seen.pv_w or 0.0) <= (seen.load_w or 0.0)
        if not (reached and Mode.BYPASS in seen.modes):
            return command
        fits = is_affordable(self._site, command, _ON_GRID, seen.writes_left)
        return _ON_GRID if fits else command

    def _charging(
        self, choices: Choices, write_cost: float, before: Command, soc_pct: float
    ) -> Command | None:
        """Give the command to charge, or None if more charge would not pay."""
        if before.mode is Mode.CHARGE and not self._battery.is_switched:
            # The target is one of this inverter's settings, so moving it must be worth a write.
            good_pct = choices.targets_pct(write_cost)
            if good_pct[0] <= (before.until_soc_pct or 0.0) <= good_pct[-1]:
                return before
        target_pct = choices.targets_pct(_AS_GOOD_WRITES * write_cost)[-1]
        if target_pct > soc_pct + _AT_LEVEL_PCT and self._battery.grid_charge_w:
            return Command(Mode.CHARGE, target_pct)
        return None
