"""An override replaces the plan at the owner's request. It always expires, as people forget it."""

from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import to_unix
from sunward_core.command import Command
from sunward_core.i18n import tr
from sunward_core.phrases import ENGLISH
from sunward_core.records import Mode
from sunward_core.settings import SiteSettings

LONGEST = timedelta(days=7)

_FULL_PCT = 100.0


class Override(msgspec.Struct, frozen=True):
    mode: Mode | None  # CHARGE keeps the battery full. None is a pause: the owner's own settings
    until_s: int

    def holds_at(self, moment: datetime) -> bool:
        """An override that ends too far ahead is not in force, as the clock has then gone back."""
        return 0 < self.until_s - to_unix(moment) <= LONGEST.total_seconds()

    def command(self, site: SiteSettings) -> Command:
        """In a pause nothing is commanded, and the plan takes the battery to carry the load."""
        if self.mode is not Mode.CHARGE:
            return Command(self.mode or Mode.BATTERY)
        return (
            Command(Mode.CHARGE, _FULL_PCT) if site.battery.grid_charge_kw else Command(Mode.BYPASS)
        )

    @property
    def reason_code(self) -> str:
        return f"asked_{self.mode or 'pause'}"

    @property
    def reason(self) -> str:
        return tr(ENGLISH[self.reason_code])
