"""The [outages] table: when the power is to be cut, and what to keep for cuts that are not."""

from pydantic import Field

from sunward_core.settings.section import Section
from sunward_core.settings.tariff import DailyHours


class Outages(Section):
    reserve_hours: float = Field(default=0, ge=0, le=72)
    """Hours of `load.essential_w` that are kept in the battery for cuts that nobody announced."""
    schedule: tuple[DailyHours, ...] = ()
    """Cuts that recur, such as [{ from = "16:00", to = "20:00", days = "weekdays" }]."""
