"""A plant is diagnosed by these stages, whether its days come from files or from a checkup.

1. Snow is left out. It is judged on the middle wired channel (`middle_of_wired`), so that one
   string's fault in a frost is not taken for snow.
2. `judge_strings` compares each channel with its peers.
3. `expected.review` compares the whole plant with its own past in similar weather.
4. `unexplained` drops the plant's findings that only repeat those of its strings.

Files have all their readings at hand, so `snow_steps` marks snow before the days are summarised,
and all days are judged at once. A checkup has only stored summaries. It gives `judge_strings` each
day's `totals`, by which whole days are left out, and the `earlier` checkup to go on from.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from sunward_cloud.diagnostics import quality, strings
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.robust import largest, median, quantile, ratio
from sunward_cloud.diagnostics.strings.judge import FIRST_DAYS
from sunward_cloud.diagnostics.strings.wiring import WIRED
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import DAY_S, HOUR_S

# These thresholds were chosen on the simulated plants.
_PEAK_QUANTILE = 0.99  # of a channel's readings, so that a spike is not its peak
_DARK = 0.01  # of the best day's energy
_DARK_DAYS_JUDGED = 3  # at each end of a run of them
_EXPLAINED = 0.5  # of the plant's lost energy: strings that lost so much are its cause


class DayTotals(NamedTuple):
    """A stored day's totals show whether it was dark, or under snow. NaN is unknown."""

    start_s: int
    end_s: int
    pv_kwh: float
    performance: float  # the middle wired channel's output for the light
    coldest_c: float
    mean_c: float
    snowfall_mm: float


@dataclass(frozen=True)
class Earlier:
    """An earlier diagnosis hands on what the latest days alone cannot show."""

    findings: list[Finding]  # of the strings
    norms: list[strings.Norm]
    through_s: int  # the end of the last day that it judged
    new_from_s: int  # the days from here on are new, or have changed


def peak_shares(values: Floats) -> tuple[Floats, Floats]:
    """Give the readings as shares of each channel's peak, and the peaks."""
    peaks = quantile(values, _PEAK_QUANTILE)
    return ratio(values, peaks[:, None]), peaks


def middle_of_wired(values: Floats, sizes: Floats) -> Floats:
    """Take the median over the channels, without those whose size shows them to be unwired."""
    return median(values[sizes >= WIRED * np.fmax(largest(sizes), 0)], 0)


def snow_steps(
    readings: strings.Readings, air_c: Floats | None, snowfall_mm: Floats | None
) -> Bools | None:
    """Mark the steps under snow. That needs the irradiance and the temperature of every hour."""
    if readings.poa_w_m2 is None or air_c is None or readings.step_s > HOUR_S:
        return None
    output = middle_of_wired(*peak_shares(readings.values))
    return quality.snow_covered(output, readings.poa_w_m2, air_c, readings.step_s, snowfall_mm)


def judge_strings(
    days: list[strings.DaySummary],
    *,
    totals: Sequence[DayTotals] = (),
    earlier: Earlier | None = None,
) -> tuple[strings.Report, list[Finding]]:
    """Give the report on the days that were judged last, and all findings of the strings.

    With `totals`, days under snow and long runs of dark days are left out. With `earlier`, only
    the latest window is reported on, and findings that began before it keep their start.
    """
    missed_kwh: dict[int, float] = {}
    if totals:
        days, missed_kwh = _without_long_darkness(_without_snow(days, totals), totals)
    if earlier is None:
        report = _judged(days, [], missed_kwh)
        return report, report.findings
    old = sum(day.start_s < earlier.new_from_s for day in days)
    findings, norms, through_s = earlier.findings, earlier.norms, earlier.through_s
    if len(days) - old > strings.WINDOW_DAYS // 2:  # a past that no window has seen
        report = _judged(days[max(old - strings.WINDOW_DAYS, 0) :], norms, missed_kwh)
        findings, norms = _joined(findings, report, through_s), report.norms
        through_s = totals[-1].end_s if totals else days[-1].start_s + DAY_S
    report = _judged(days[-strings.WINDOW_DAYS :], norms, missed_kwh)
    return report, _joined(findings, report, through_s) if days else findings


def unexplained(
    of_plant: Sequence[Finding], of_strings: Sequence[Finding], *, includes_faulty_strings: bool
) -> list[Finding]:
    """Keep the whole plant's findings that its strings' findings do not explain.

    A plant's measured output `includes_faulty_strings`. One that was estimated from its better
    channels does not, so no string explains its low yield.
    """

    def is_explained(whole: Finding) -> bool:
        causes = [found for found in of_strings if found.kind.is_fault and found.overlaps(whole)]
        if whole.kind is Kind.INVERTER_DOWN:
            return any(found.kind is Kind.INVERTER_DOWN for found in causes)
        if not (causes and includes_faulty_strings):
            return False
        return sum(found.lost_kwh or 0 for found in causes) >= _EXPLAINED * (whole.lost_kwh or 0)

    return [found for found in of_plant if not is_explained(found)]


def _without_snow(
    days: list[strings.DaySummary], totals: Sequence[DayTotals]
) -> list[strings.DaySummary]:
    columns = [(day.performance, day.coldest_c, day.mean_c, day.snowfall_mm) for day in totals]
    covered = quality.snow_days(*np.array(columns, float).T)
    snowed = {day.start_s for day, snow in zip(totals, covered, strict=True) if snow}
    return [day for day in days if day.start_s not in snowed]


def _without_long_darkness(
    bare: list[strings.DaySummary], totals: Sequence[DayTotals]
) -> tuple[list[strings.DaySummary], dict[int, float]]:
    """Drop the middle of each run of dark days, since in a dark window noise passes for output.

    Also give the starts of the dropped days, each with the kWh of a usual day before it.
    """
    kwh = {day.start_s: day.pv_kwh for day in totals}
    dark_kwh = _DARK * max(kwh.values())
    lit_kwh: list[float] = []
    missed_kwh: dict[int, float] = {}
    for is_dark, run in groupby((day.start_s for day in bare), lambda s: kwh[s] < dark_kwh):
        if is_dark:
            usual_kwh = fmean(lit_kwh[-strings.WINDOW_DAYS :] or [0])
            missed_kwh |= dict.fromkeys(list(run)[_DARK_DAYS_JUDGED:-_DARK_DAYS_JUDGED], usual_kwh)
        else:
            lit_kwh += [kwh[start_s] for start_s in run]
    return [day for day in bare if day.start_s not in missed_kwh], missed_kwh


def _judged(
    window: list[strings.DaySummary], norms: list[strings.Norm], missed_kwh: dict[int, float]
) -> strings.Report:
    """Judge the days. The stops that span a dropped day share its loss."""
    report = strings.judge(window, norms)
    findings = report.findings
    for day_s, kwh in missed_kwh.items():
        causes = [
            at
            for at, found in enumerate(findings)
            if found.kind is Kind.INVERTER_DOWN and found.start_s < day_s < (found.end_s or np.inf)
        ]
        for at in causes:
            lost_kwh = (findings[at].lost_kwh or 0) + kwh / len(causes)
            findings[at] = replace(findings[at], lost_kwh=round(lost_kwh, 2))
    return report


def _joined(known: Sequence[Finding], report: strings.Report, known_to_s: int) -> list[Finding]:
    """A report sees only its own days. What began before them keeps its start and its loss."""
    edge_s = report.days_s[0] + FIRST_DAYS * DAY_S
    older = [found for found in known if found.start_s < edge_s]
    findings = []
    for found in report.findings:
        same = next((o for o in older if o.channel == found.channel and _is_same(o, found)), None)
        if same:
            older.remove(same)
            found = _continued(same, found, known_to_s, report.days_s)
        findings.append(found)
    gone = [found for found in older if found.kind.is_fault]
    return findings + [replace(found, end_s=found.end_s or known_to_s) for found in gone]


def _is_same(old: Finding, new: Finding) -> bool:
    return old.overlaps(new) and old.kind.is_fault == new.kind.is_fault


def _continued(old: Finding, new: Finding, known_to_s: int, days_s: list[int]) -> Finding:
    if old.end_s and new.end_s:
        return old
    if old.start_s >= new.start_s:
        return new
    since = sum(known_to_s <= day_s < (new.end_s or np.inf) for day_s in days_s)
    lost_kwh = new.lost_kwh
    if old.lost_kwh is not None:
        lost_kwh = round(old.lost_kwh + since * (new.lost_kwh_per_day or 0), 2)
    return replace(new, start_s=old.start_s, found_s=old.found_s, lost_kwh=lost_kwh)
