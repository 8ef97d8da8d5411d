"""This module does all sums of the daily write budget. A write is one request to the inverter.

The day's writes are spent in this order of right:

1. The restore is always allowed, and room for it is kept.
2. Keep full has a reserve that nothing else may use.
3. The plan and the other overrides have the rest.

The actuator counts real requests. A policy plans with `writes_between`, which leaves out settings
that are made only once, such as the charge current. `Budget.offer` holds those back for it.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sunward_core.clock import DAY, day_bounds, local_date
from sunward_core.command import Command
from sunward_core.i18n import mark, tr
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.actuation.messages import RefusalError

LEFT_ALONE = Command(Mode.BATTERY)
KEEP_FULL = Command(Mode.CHARGE, 100.0)

_ALL_SPENT = mark("Today's write budget is spent, so the inverter runs on its own settings.")
_SPENT = mark(
    "The plan has spent its part of today's write budget, so the inverter runs on its own "
    "settings. The rest is kept for Keep full."
)
_RESERVE_SHARE = 3  # the way out of Keep full is reserved only within a third of the budget


@dataclass(frozen=True)
class Budget:
    per_day: int
    used: int
    keep_full: int  # the writes from the owner's settings to Keep full; as many lead back
    planned: int  # those of them that a policy counts by itself

    @classmethod
    def of(cls, site: SiteSettings, per_day: int) -> Self:
        full = KEEP_FULL if site.battery.grid_charge_kw else Command(Mode.BYPASS)
        planned = writes_between(site, LEFT_ALONE, full)
        return cls(per_day, used=0, keep_full=planned, planned=planned)

    def check(self, there: int, back: int, *, is_keep_full: bool) -> None:
        """Refuse a change of `there` writes that does not fit. Undoing it takes `back` writes."""
        kept = min(back, self._reserve - self.keep_full) if is_keep_full else back + self._reserve
        if there and there + kept > self._left:
            raise RefusalError("write_budget", tr(_ALL_SPENT if is_keep_full else _SPENT))

    def offer(self, back: int) -> int:
        """Return what a policy may spend, while a restore would take `back` writes."""
        once_only = max(self.keep_full, back, self.planned) - self.planned
        return max(0, self._left - self._reserve - 2 * once_only)

    @property
    def _left(self) -> int:
        return self.per_day - self.used

    @property
    def _reserve(self) -> int:
        return min(2 * self.keep_full, max(self.keep_full, self.per_day // _RESERVE_SHARE))


def writes_between(site: SiteSettings, old: Command, new: Command) -> int:
    if site.inverter.coupling == "switched":
        # One setting picks the load's source and one the charger's.
        return abs(old.mode.code - new.mode.code)
    # The targets and flags of a time-of-use table go in one request.
    return int((old.mode, old.until_soc_pct) != (new.mode, new.until_soc_pct))


def is_affordable(
    site: SiteSettings,
    old: Command,
    new: Command,
    writes_left: int | None,
    outage_ahead: bool = False,
) -> bool:
    """Tell whether a policy has the writes for the change, and for the restore after it."""
    if writes_left is None:
        return True
    there = writes_between(site, old, new)
    if outage_ahead and new.mode is Mode.BATTERY and old.mode is not Mode.BATTERY:
        # Running the battery down is safe only with the writes left to fill it again.
        return is_affordable(site, new, KEEP_FULL, writes_left - there)
    back = writes_between(site, new, LEFT_ALONE)
    return not (there and back) or there + back <= writes_left


def write_penalty(site: SiteSettings, now: datetime, writes_left: int | None) -> float:
    """Return how many times its usual cost a write has, if the budget goes faster than the day."""
    if writes_left is None:
        return 1.0
    day_left = (day_bounds(local_date(now, site.zone), site.zone)[1] - now) / DAY
    # A usual day spends half the budget evenly, and keeps 4 writes for a charge and its way back.
    even = 0.5 * site.control.write_budget * day_left + 4
    return max(1.0, even / max(writes_left, 1)) ** 3
