"""The [outages] table says when outages are announced, and what to keep for the others."""

import re
from typing import Literal

from pydantic import Field, field_validator

from sunward_core.settings.outside import FileOrUrl
from sunward_core.settings.tariff import DailyHours

Priority = Literal["never dark", "light first", "balanced", "cheapest"]


class Outages(FileOrUrl):
    priority: Priority = "light first"
    """How much money may be spent to be ready for outages. The choices go from most to least."""
    reserve_hours: float = Field(default=0, ge=0, le=72)
    """The battery always keeps enough for this many hours of `load.essential_w`."""
    schedule: tuple[DailyHours, ...] = ()
    """Outages that repeat, such as [{ from = "16:00", to = "20:00", days = "weekdays" }]."""
    group: str | None = Field(default=None, min_length=1, max_length=20)
    """The site's group in a Yasno or DTEK schedule, such as "3.1"."""

    @field_validator("group", mode="before")
    @classmethod
    def _as_the_feeds_write_it(cls, group: object) -> object:
        if isinstance(group, bool) or not isinstance(group, str | int | float):
            return group
        return group_name(str(group))


def group_name(text: str) -> str:
    return re.sub(r"^(GPV|GROUP|ГРУПА|(ПІД)?ЧЕРГА)\s*", "", text.strip().upper()).replace(",", ".")
