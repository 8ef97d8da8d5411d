"""A relay stands in for curtailment on inverters that cannot hold back PV."""

from datetime import datetime, timedelta

from sunward_core.records import Mode
from sunward_core.settings import SiteSettings
from sunward_edge.control.policy import Observation

_DEAD_BAND_PCT = 5.0
_OVERPOWER = 1.2  # times the rated charging power
# An open relay hides the PV power, so the only way to see it has dropped is to try again.
_OVERPOWER_PAUSE = timedelta(minutes=10)


class PvRelayRule:
    def __init__(self, site: SiteSettings) -> None:
        self._needed = not site.inverter.can_curtail
        self._open_pct = min(site.battery.taper_start_pct, 90.0)  # Q_d
        self._most_w = _OVERPOWER * site.battery.max_charge_kw * 1000
        self._full = False
        self._overpowered_at: datetime | None = None

    def connected(self, seen: Observation, mode: Mode) -> bool:
        if not self._needed or (mode is not Mode.BATTERY and seen.grid_present):
            self._full = False
            return True
        self._full = seen.soc_pct >= self._open_pct - (_DEAD_BAND_PCT if self._full else 0)
        if (seen.pv_w or 0) - (seen.load_w or 0) > self._most_w:
            self._overpowered_at = seen.time
        paused = self._overpowered_at and abs(seen.time - self._overpowered_at) < _OVERPOWER_PAUSE
        return not (self._full or paused)
