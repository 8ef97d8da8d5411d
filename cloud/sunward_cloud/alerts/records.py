"""These records describe causes and alerts, and turn an alert into a table row and back."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Any, Literal, get_args

import msgspec
import sqlalchemy as sa

from sunward_cloud.diagnostics.findings import Finding
from sunward_core.clock import site_zone, wall_time
from sunward_core.i18n import Message, Text, keep_messages, shown, tr, tr_in
from sunward_core.records import Severity, SiteInfo

SEVERITIES: tuple[Severity, ...] = get_args(Severity)  # mildest first

State = Literal["open", "acknowledged", "snoozed", "resolved"]
Change = Literal["new", "worse", "back", "reminder", "resolved"]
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
    def label(self) -> Text:
        return {
            CrewVerdict.REPAIRED: tr_in("verdict", "Repaired"),
            CrewVerdict.CONFIRMED: tr_in("verdict", "Confirmed"),
            CrewVerdict.ACCEPTED: tr_in("verdict", "Accepted"),
            CrewVerdict.PLANNED: tr_in("verdict", "Planned"),
            CrewVerdict.FALSE_ALARM: tr_in("verdict", "False alarm"),
        }[self]


@dataclass(frozen=True)
class PricedFinding:
    """This adds to a finding what only the caller knows of it."""

    finding: Finding  # its channel must be unique in the site, and the same from day to day
    device: str  # that the channel belongs to; `PLANT` for the plant as a whole
    link: str | None = None  # the path of its evidence page, from "/"
    lost_money: float | None = None
    lost_money_per_day: float | None = None


class Cause(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A cause is something that is wrong at a site now.

    `title`, `text` and `check` are English. Their `shown_` forms are in the present language.
    """

    family: Family
    subject: str = ""  # a finding's channel, a device or a circuit
    kind: str  # may change while the cause lasts
    severity: Severity
    title: str
    text: str
    check: str
    start_s: int
    # From when it may raise an alert. None: it can only keep up one that is raised.
    raise_after_s: int | None = msgspec.field(name="ripe_s")
    device: str = ""
    loss_pct: float | None = None
    lost_money: float | None = None
    lost_money_per_day: float | None = None
    link: str | None = None
    title_message: Message | None = None
    text_message: Message | None = None
    check_message: Message | None = None

    def __post_init__(self) -> None:
        keep_messages(self, title="title_message", text="text_message", check="check_message")

    @property
    def shown_title(self) -> str:
        return shown(self.title_message, self.title)

    @property
    def shown_text(self) -> str:
        return shown(self.text_message, self.text)

    @property
    def shown_check(self) -> str:
        return shown(self.check_message, self.check)

    @property
    def key(self) -> str:
        return f"{self.family}:{self.subject}"

    @property
    def severity_rank(self) -> int:
        return SEVERITIES.index(self.severity)


@dataclass(frozen=True, kw_only=True)
class Alert:
    id: int = 0  # until it is stored
    site: str
    dedup_key: str | None  # the cause's key, while its return would be this same alert
    cause: Cause
    severity_rank: int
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
        """This is the worst severity so far."""
        return SEVERITIES[self.severity_rank]

    @property
    def lasts(self) -> bool:
        """Tell whether the cause is still there, whatever the crew has done with the alert."""
        return self.dedup_key is not None and self.gone_s is None


@dataclass(frozen=True)
class AlertCounts:
    """This counts a site's alerts that are not resolved."""

    active: int
    severity: Severity  # of the worst


def moment_text(time_s: int, info: SiteInfo | None) -> Text:
    """Word a time as the site's own clock shows it."""
    return tr("{at:time} on {at:short_date}", at=wall_time(time_s, site_zone(info)))


def loss_text(cause: Cause, info: SiteInfo | None) -> str:
    """Word the money that the cause has lost. The text is empty if no loss is known."""

    def money(amount: float) -> Text:
        if info is None or not info.currency:
            return tr("{amount:,.2f}", amount=amount)
        return tr("{amount:,.2f} {currency:currency}", amount=amount, currency=info.currency)

    total, daily = cause.lost_money, cause.lost_money_per_day
    if total and daily:
        return tr("Lost: {total} so far, {daily} a day.", total=money(total), daily=money(daily))
    if total:
        return tr("Lost: {total} so far.", total=money(total))
    return tr("Lost: {daily} a day.", daily=money(daily)) if daily else ""


_COLUMNS = {field.name: field.name for field in fields(Alert)}
_COLUMNS |= {"dedup_key": "holds", "severity_rank": "gravity"}  # as the first release named them


def alert_from(row: sa.Row[Any]) -> Alert:
    values = {name: getattr(row, column) for name, column in _COLUMNS.items()}
    values["cause"] = msgspec.json.decode(row.cause, type=Cause)
    values["verdict"] = row.verdict and CrewVerdict(row.verdict)
    return Alert(**values)


def columns_of(alert: Alert) -> dict[str, object]:
    values = {column: getattr(alert, name) for name, column in _COLUMNS.items() if name != "id"}
    verdict = alert.verdict and alert.verdict.value
    return values | {"cause": msgspec.json.encode(alert.cause).decode(), "verdict": verdict}
