"""The owner's word against the plan. It always expires, as people forget to take it back."""

from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import to_unix
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings

LONGEST = timedelta(days=7)

_FULL_PCT = 100.0
_ASKED = {
    Mode.CHARGE: "keep the battery full",
    Mode.BYPASS: "run on the grid",
    Mode.BATTERY: "run on the battery",
}


class Override(msgspec.Struct, frozen=True):
    mode: Mode  # CHARGE keeps the battery full
    until_s: int

    def holds_at(self, moment: datetime) -> bool:
        """Not if it ends too far ahead: then the clock has gone back."""
        return 0 < self.until_s - to_unix(moment) <= LONGEST.total_seconds()

    def command(self, site: SiteSettings) -> Command:
        if self.mode is not Mode.CHARGE:
            return Command(self.mode)
        return (
            Command(Mode.CHARGE, _FULL_PCT) if site.battery.grid_charge_kw else Command(Mode.BYPASS)
        )

    @property
    def reason(self) -> str:
        return f"you asked to {_ASKED[self.mode]}"
