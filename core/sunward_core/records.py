"""What a site reports: rows of numbers, events, the plan and the site's own description.

These records go on the wire as they are, so their times are Unix seconds (`_s`).
The meaning of every row field is in docs/reference/api.md.
"""

from enum import StrEnum
from typing import Literal

import msgspec

from sunward_core.i18n import Message, keep_messages, shown

Stream = Literal["samples", "intervals"]
Severity = Literal["info", "warning", "alarm"]

# Site and device names become parts of topics, tags and Grafana variables.
ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"
FIELD_PATTERN = r"^[a-z][a-z0-9_]{0,63}$"

# The device name of the rows that describe the plant as a whole.
PLANT = "plant"


class Mode(StrEnum):
    """What the inverter is told to do."""

    BATTERY = "battery"  # the load runs on PV and the battery
    BYPASS = "bypass"  # the grid carries the load; only PV charges the battery
    CHARGE = "charge"  # as bypass, and the grid charges the battery too

    @property
    def code(self) -> int:
        """The number that stands for this mode in a row."""
        return _MODE_CODES[self]


_MODE_CODES = {mode: code for code, mode in enumerate(Mode)}


class Row(msgspec.Struct, frozen=True):
    """One device's values at one time. An interval's time is its start."""

    stream: Stream
    device: str
    time_s: int
    values: dict[str, float]  # a missing reading has no key


class Event(msgspec.Struct, frozen=True, omit_defaults=True):
    """Something that happened. A site's events are told apart by time, kind and subject."""

    time_s: int
    kind: str
    text: str
    severity: Severity = "info"
    subject: str = ""  # the device or setting concerned
    values: dict[str, float] = {}
    message: Message | None = None  # of `text`, which is its English

    def __post_init__(self) -> None:
        keep_messages(self, text="message")


class Outage(msgspec.Struct, frozen=True, order=True, omit_defaults=True):
    """A time with no grid, as a schedule announces it."""

    start_s: int
    end_s: int
    certain: bool = True  # False: the operator says only that power may be off


Cut = Outage  # its name in the first release

# What goes into a phrase. A name that ends in _s is a Unix time.
Params = dict[str, float | str]


class Verdict(msgspec.Struct, frozen=True, omit_defaults=True):
    """Whether the battery carries the home through one cut."""

    start_s: int  # the cut's
    lasts: bool | None  # True: even on a bad day. False: not on a usual one. None: it is not known
    text: str
    code: str
    params: Params = {}


class PlanSpan(msgspec.Struct, frozen=True, omit_defaults=True):
    """A stretch of one mode, and why."""

    start_s: int
    end_s: int
    mode: Mode
    reason: str  # plain words, without the times: "the evening peak costs most"
    end_soc_pct: float | None = None
    grid_off: bool = False  # an outage: whatever the mode, the sun and the battery carry the load
    reason_code: str = ""  # see phrases.py. `reason` is its English, and serves if it is unknown
    reason_params: Params = {}
    is_open_ended: bool = False  # an outage whose end nobody has announced: `end_s` is a guess


class Advice(msgspec.Struct, frozen=True, omit_defaults=True):
    kind: str  # "load", "outage", "forecast", ...
    text: str
    severity: Severity = "info"
    values: dict[str, float] = {}
    code: str = ""  # of `text`, whose parameters are the `values`
    message: Message | None = None  # of a `text` that has no code

    def __post_init__(self) -> None:
        keep_messages(self, text="message")


class Plan(msgspec.Struct, frozen=True, omit_defaults=True):
    """What the controller means to do. The lists run in parallel, one entry to a step."""

    made_s: int
    policy: str
    summary: str
    spans: list[PlanSpan]
    start_s: int  # of the first step: the local midnight before `made_s`
    step_s: int
    price: list[float]
    pv_forecast_w: list[float | None]
    load_forecast_w: list[float | None]
    soc_pct: list[float | None]  # expected at each step's end; None for steps gone by
    applied: bool = False  # the present step's mode has been read back from the inverter
    advice: list[Advice] = []
    cuts: list[Outage] = []
    in_control: bool = False  # control.apply is true. If both are False, the plan is only advice
    verdicts: list[Verdict] = []  # for the cuts that are not over
    summary_code: str = ""
    summary_params: Params = {}
    told_until_s: int | None = None  # the schedule ends here. Later possible cuts are guesses


class SiteInfo(msgspec.Struct, frozen=True):
    """What the cloud must know to show a site."""

    name: str
    timezone: str
    currency: str
    latitude: float
    longitude: float
    pv_kwp: float
    battery_kwh: float
    min_soc_pct: float
    poll_s: float
    simulated: bool = False

    def for_reader(self) -> "SiteInfo":
        """The demo's sites have their names in the catalog. Any other name is the owner's text."""
        if not self.simulated:
            return self
        return msgspec.structs.replace(self, name=str(shown(Message(self.name), self.name)))
