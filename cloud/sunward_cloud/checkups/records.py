"""Checkups store these records. A renamed field must keep its stored name."""

from collections.abc import Iterable
from datetime import date
from typing import Self

import msgspec

from sunward_cloud.diagnostics import condition, expected, performance, strings
from sunward_cloud.diagnostics.degradation import Degradation
from sunward_cloud.diagnostics.findings import Finding
from sunward_cloud.diagnostics.soiling import Soiling, WashAdvice
from sunward_cloud.diagnostics.strings import DaySummary
from sunward_core.i18n import Message, all_shown, for_storing


class Hours(msgspec.Struct, frozen=True):
    """These are a weather service's hours. The first begins at `start_s`, and NaN is a gap."""

    start_s: int
    ghi_w_m2: list[float]
    air_c: list[float]
    humidity_pct: list[float]
    rain_mm: list[float]
    snowfall_mm: list[float]


class DayStats(msgspec.Struct, frozen=True, kw_only=True):
    """These figures describe a day that has readings. NaN is unknown."""

    start_s: int
    end_s: int
    pv_kwh: float
    price: float  # of a kWh bought in the hours when the sun gave them
    performance: float  # the median string's output per unit of light
    coldest_c: float
    mean_c: float
    snowfall_mm: float


class Days(msgspec.Struct):
    """Each list holds summaries, oldest first, of only the days that had its data."""

    outlines: list[DayStats] = []
    strings: list[DaySummary] = []
    plant: list[expected.Day] = []
    performance_days: list[performance.Day] = []


class Wash(msgspec.Struct, frozen=True):
    day: date
    cost: float | None = None
    note: str = ""


class TrainingState(msgspec.Struct, frozen=True, kw_only=True):
    """This is what a site's condition model has been trained on."""

    violations: list[int] = []
    counted_s: int = 0  # days before this are in `violations`
    when_faulty: dict[str, tuple[float, ...]] = {}  # by channel: its last such coefficients
    when_judged: dict[int, tuple[float, ...]] = {}  # by alert
    verdicts: list[condition.Assessment] = []
    model: condition.Model | None = None  # None while it is the same as any new site's


class CheckupState(msgspec.Struct, frozen=True, kw_only=True):
    """One checkup hands this state to the next."""

    norms: list[strings.Norm] = []
    stops_s: list[int] = []  # when the strings showed all inverters stopping at once
    plant: expected.ModelState | None = None
    training: TrainingState = msgspec.field(default=TrainingState(), name="lessons")
    soiling: Soiling | None = None  # as last fitted
    fitted_s: int = 0
    fitted_washes: list[date] = []
    degradation_fitted_s: int = msgspec.field(default=0, name="aged_s")


class FleetSummary(msgspec.Struct, frozen=True, kw_only=True):
    """This is a site's line in the fleet. Money is None where no price is known."""

    through_s: int | None = None  # the end of the last day that had readings
    faults: int = 0  # that have not ended
    lost_kwh_per_day: float = 0.0  # to those and to soiling
    lost_per_day: float | None = None
    lost_so_far: float | None = None  # to those faults
    worst_state: condition.State | None = None
    dust_pct: float | None = None  # the loss to soiling; 0 if none is detectable


class Checkup(msgspec.Struct, frozen=True, kw_only=True):
    through_s: int | None = None
    price: float | None = None
    findings: list[Finding] = []  # lasting faults first, then shade, then those that ended
    report: strings.Report = strings.Report()  # without its findings and norms
    conditions: list[condition.Condition] = []
    soiling: Soiling | None = None
    advice: WashAdvice | None = None
    degradation: Degradation | None = None
    notes: list[str] = []  # in English
    note_messages: list[Message | None] = []  # one for each note; the first release stored none

    @property
    def shown_notes(self) -> list[str]:
        """The notes are given in the present language, each with its message if it has one."""
        return all_shown(self.notes, self.note_messages)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """Replace the notes, keeping the English and the message of each."""
        english, messages = for_storing(notes)
        return msgspec.structs.replace(self, notes=english, note_messages=messages)

    @property
    def faults(self) -> list[Finding]:
        """Give the faults that have not ended."""
        return [each for each in self.findings if each.end_s is None and each.kind.is_fault]

    def money(self, kwh: float | None) -> float | None:
        return None if kwh is None or self.price is None else round(kwh * self.price, 2)
