"""What the alerts take in and give out."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, get_args

import msgspec

from sunward_cloud.diagnostics.findings import Finding
from sunward_core.records import Severity

SEVERITIES: tuple[Severity, ...] = get_args(Severity)  # mildest first

State = Literal["open", "acknowledged", "snoozed", "resolved"]
News = Literal["new", "worse", "back", "reminder", "resolved"]
Condition = Literal["normal", "minor_deviations", "pre_failure", "failure"]

STATES: tuple[State, ...] = get_args(State)


class Family(StrEnum):
    FINDING = "finding"
    DEVICE = "device"
    GRID = "grid"
    BATTERY = "battery"
    SILENT = "silent"
    RELAY = "relay"
    CONTROL = "control"
    DISK = "disk"


class CrewVerdict(StrEnum):
    REPAIRED = "repaired"
    CONFIRMED = "confirmed"  # real, and not yet repaired
    ACCEPTED = "accepted"  # real, and to be left as it is
    PLANNED = "planned"  # work on the plant or the grid
    FALSE_ALARM = "false_alarm"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


@dataclass(frozen=True)
class PricedFinding:
    """A finding, with what only the caller knows of it."""

    finding: Finding  # its channel must be unique in the site, and the same from day to day
    device: str  # that the channel belongs to; `PLANT` for the plant as a whole
    link: str | None = None  # the path of its evidence page, from "/"
    lost_money: float | None = None
    lost_money_per_day: float | None = None


class Cause(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Something that is wrong at a site now."""

    family: Family
    subject: str = ""  # a finding's channel, a device or a circuit
    kind: str  # may change while the cause lasts
    severity: Severity
    title: str
    text: str
    check: str
    start_s: int
    # From when it may raise an alert. None: it can only keep up one that is raised.
    ripe_s: int | None
    device: str = ""
    loss_pct: float | None = None
    lost_money: float | None = None
    lost_money_per_day: float | None = None
    link: str | None = None

    @property
    def key(self) -> str:
        return f"{self.family}:{self.subject}"

    @property
    def gravity(self) -> int:
        return SEVERITIES.index(self.severity)


@dataclass(frozen=True, kw_only=True)
class Alert:
    id: int = 0  # until it is stored
    site: str
    holds: str | None  # the cause's key, while its return would be this same alert
    cause: Cause
    gravity: int
    worst_loss_pct: float
    state: State = "open"
    opened_s: int
    gone_s: int | None = None  # since when the cause has not been seen
    returns: int = 0
    snoozed_until_s: int | None = None
    resolved_s: int | None = None
    verdict: CrewVerdict | None = None  # None if it resolved by itself
    verdict_s: int | None = None
    note: str = ""
    condition: Condition | None = None  # as the crew saw it

    @property
    def severity(self) -> Severity:
        """The worst so far."""
        return SEVERITIES[self.gravity]

    @property
    def lasts(self) -> bool:
        """Whether the cause is still there, whatever the crew has done with the alert."""
        return self.holds is not None and self.gone_s is None


@dataclass(frozen=True)
class AlertCounts:
    """A site's alerts that are not resolved."""

    active: int
    severity: Severity  # of the worst
