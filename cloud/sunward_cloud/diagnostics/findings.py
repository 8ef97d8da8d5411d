"""What diagnostics tell a crew."""

import math
from enum import StrEnum

import msgspec


class Kind(StrEnum):
    OPEN = "open"
    WEAK = "weak"
    SHORTED = "shorted"
    INTERMITTENT = "intermittent"
    SENSOR = "sensor"
    SHADE = "shade"
    DIRT = "dirt"
    INVERTER_DOWN = "inverter_down"
    LOW_YIELD = "low_yield"  # a whole plant, against its own past in like weather

    @property
    def is_fault(self) -> bool:
        """Recurring shade is how the plant was built, and calls no crew."""
        return self is not Kind.SHADE


class Trace(msgspec.Struct, frozen=True):
    """A channel beside what it is judged against. None is a gap."""

    title: str
    unit: str
    times_s: list[int]
    own: list[float | None]
    expected: list[float | None]


class Finding(msgspec.Struct, frozen=True, kw_only=True):
    """One cause on one channel, for one stretch of time."""

    channel: str  # an inverter's own name, if the finding is about all of it
    inverter: str = ""
    kind: Kind
    loss_pct: float
    start_s: int
    end_s: int | None  # None while it lasts
    found_s: int | None = None  # when the evidence first sufficed
    summary: str
    check: str  # what to look at on site
    lost_kwh: float | None = None  # so far; None if the data have no scale
    lost_kwh_per_day: float | None = None
    indicators: dict[str, float] = {}
    evidence: list[Trace] = []

    def overlaps(self, other: "Finding") -> bool:
        """In time."""
        return self.start_s < (other.end_s or math.inf) and other.start_s < (self.end_s or math.inf)
