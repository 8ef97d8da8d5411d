"""These records hold what is said to an owner, and what is kept from one scan to the next."""

import msgspec

from sunward_cloud.settings.alerts import Topic
from sunward_core.records import Outage, Params, Severity


class Said(msgspec.Struct, frozen=True):
    """A sentence is stored as a code with parameters. Its English `text` is the fallback."""

    code: str
    params: Params
    text: str


class Bulletin(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A bulletin says what is true now of one subject. A recipient gets each edition once."""

    topic: Topic
    subject: str
    edition: str
    severity: Severity | None  # None for good news
    title: Said
    title_of_change: Said | None = None  # for a recipient that got an earlier edition
    lines: list[list[Said]]


class Switch(msgspec.Struct, frozen=True):
    """The grid was found to be off, or on."""

    time_s: int
    is_on: bool
    # If readings were missing before it, the time of the last one, or 0 if that is not known.
    gap_from_s: int | None = None


class PowerState(msgspec.Struct, frozen=True, kw_only=True):
    """This follows the latest run of outages, which have under half an hour between them."""

    number: int = 0  # counts the runs
    last_start_s: int = 0  # of its latest outage
    stage: int = 0  # counts its messages: odd after "off", and even after "back"
    is_late: bool = False  # it has outlasted its announced end


class BatteryState(msgspec.Struct, frozen=True, kw_only=True):
    warned: list[Outage] = []  # each as it stood when it was first warned of
    short_since_s: int | None = None  # since when the hours left have been too few


class DayState(msgspec.Struct, frozen=True, kw_only=True):
    """This is a day's schedule as it was last told."""

    outages: list[Outage]  # that reach into the day, whole
    edition: int  # 0 if there was nothing to tell
    changed_s: int


class OwnerState(msgspec.Struct, frozen=True, kw_only=True):
    sampled: list[Switch] = []  # those that a sample showed and no event had reported
    power: PowerState = PowerState()
    battery: BatteryState = msgspec.field(default_factory=BatteryState)
    days: dict[str, DayState] | None = None  # by ISO date. None until there has been a plan
