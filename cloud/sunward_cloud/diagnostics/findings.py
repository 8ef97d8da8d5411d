"""A finding tells a crew what is wrong, what it costs, and what to check on site."""

import math
from enum import StrEnum

import msgspec

from sunward_core.i18n import Message, Text, keep_messages, shown, tr_in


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
        """Recurring shade comes from how the plant was built, so it needs no crew."""
        return self is not Kind.SHADE


def kind_name(kind: Kind, *, of_string: bool = True) -> Text:
    """Name a kind of finding in the present language, as a heading or a label.

    Without `of_string`, the name also suits a combiner box or an inverter.
    """
    names = {
        Kind.OPEN: tr_in("finding", "Open string") if of_string else tr_in("finding", "No output"),
        Kind.WEAK: tr_in("finding", "Weak string") if of_string else tr_in("finding", "Low output"),
        Kind.SHORTED: tr_in("finding", "Shorted modules"),
        Kind.INTERMITTENT: tr_in("finding", "Intermittent contact"),
        Kind.SENSOR: tr_in("finding", "Faulty sensor"),
        Kind.SHADE: tr_in("finding", "Shade"),
        Kind.DIRT: tr_in("finding", "Soiling"),
        Kind.INVERTER_DOWN: tr_in("finding", "Inverter down"),
        Kind.LOW_YIELD: tr_in("finding", "Low yield"),
    }
    return names[kind]


class Trace(msgspec.Struct, frozen=True, omit_defaults=True):
    """A trace plots a channel beside what was expected of it. None is a gap."""

    title: str
    unit: str
    times_s: list[int]
    own: list[float | None]
    expected: list[float | None]
    title_message: Message | None = None
    unit_message: Message | None = None

    def __post_init__(self) -> None:
        keep_messages(self, title="title_message", unit="unit_message")

    @property
    def shown_title(self) -> str:
        return shown(self.title_message, self.title)

    @property
    def shown_unit(self) -> str:
        return shown(self.unit_message, self.unit)


class Finding(msgspec.Struct, frozen=True, kw_only=True):
    """A finding is one cause on one channel, for one stretch of time.

    `summary` and `check` are English. Their `shown_` forms are in the present language.
    """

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
    summary_message: Message | None = None
    check_message: Message | None = None

    def __post_init__(self) -> None:
        keep_messages(self, summary="summary_message", check="check_message")

    @property
    def shown_summary(self) -> str:
        return shown(self.summary_message, self.summary)

    @property
    def shown_check(self) -> str:
        return shown(self.check_message, self.check)

    def overlaps(self, other: "Finding") -> bool:
        """Tell whether the two findings share any time."""
        return self.start_s < (other.end_s or math.inf) and other.start_s < (self.end_s or math.inf)
