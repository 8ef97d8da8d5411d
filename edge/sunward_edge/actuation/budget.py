"""How many writes a change of command takes. A write is one request to the inverter.

Settings that are made once, such as a charge current, are not counted here: the actuator keeps
their writes out of what it offers to a policy.
"""

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings

LEFT_ALONE = Command(Mode.BATTERY)


def writes_between(site: SiteSettings, old: Command, new: Command) -> int:
    if site.inverter.coupling == "switched":
        # One setting picks the load's source and one the charger's.
        return abs(old.mode.code - new.mode.code)
    # The targets and flags of a time-of-use table go in one request.
    return int((old.mode, old.until_soc_pct) != (new.mode, new.until_soc_pct))


def is_affordable(site: SiteSettings, old: Command, new: Command, writes_left: int | None) -> bool:
    """Whether the budget holds the change, and the way back from it. The way back always fits."""
    there, back = writes_between(site, old, new), writes_between(site, new, LEFT_ALONE)
    return writes_left is None or not (there and back) or there + back <= writes_left
