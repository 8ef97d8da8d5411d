"""A site's findings, from its strings and from the plant as a whole, kept whole over time. Pure."""

from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

import numpy as np
from msgspec.structs import replace

from sunward_cloud.checkups.records import Checkup, CheckupState, Days, DayStats
from sunward_cloud.diagnostics import quality, strings
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_core.clock import DAY_S

_KEPT_S = 400 * DAY_S
_MOST_ENDED = 100
_DARK = 0.01  # of the best day's energy
_DARK_DAYS_JUDGED = 3  # at each end of a run of them


def judge_strings(
    days: Days, from_s: int, memory: CheckupState, before: Checkup
) -> tuple[strings.Report, list[Finding]]:
    """The report on the latest days, and all findings. The days from `from_s` are new."""
    bare, missed_kwh = _without_long_darkness(_without_snow(days), days.outlines)
    old = sum(day.start_s < from_s for day in bare)
    findings = [f for f in before.findings if f.inverter or _is_stop(f, memory.stops_s)]
    norms, through_s = memory.norms, before.through_s or 0
    if len(bare) - old > strings.WINDOW_DAYS // 2:  # a past that no window has seen
        report = _judged(bare[max(old - strings.WINDOW_DAYS, 0) :], norms, missed_kwh)
        findings, norms = _joined(findings, report, through_s), report.norms
        through_s = days.outlines[-1].end_s
    report = _judged(bare[-strings.WINDOW_DAYS :], norms, missed_kwh)
    return report, _joined(findings, report, through_s) if bare else findings


def combined(of_strings: list[Finding], of_plant: list[Finding], now_s: int) -> list[Finding]:
    """One finding for one cause. Lasting faults come first, then shade, then what has ended."""
    findings = [*of_strings, *(found for found in of_plant if not _explained(found, of_strings))]
    lasting = [found for found in findings if found.end_s is None]
    lasting.sort(key=lambda f: (not f.kind.is_fault, -(f.lost_kwh_per_day or 0), -f.loss_pct))
    ended = [found for found in findings if found.end_s and found.end_s > now_s - _KEPT_S]
    ended.sort(key=lambda found: -(found.end_s or 0))
    return lasting + ended[:_MOST_ENDED]


def _is_stop(found: Finding, stops_s: list[int]) -> bool:
    return found.kind is Kind.INVERTER_DOWN and found.start_s in stops_s


def _without_snow(days: Days) -> list[strings.DaySummary]:
    outlines = days.outlines
    columns = [(o.performance, o.coldest_c, o.mean_c, o.snowfall_mm) for o in outlines]
    performance, coldest_c, mean_c, snowfall_mm = np.array(columns, float).reshape(-1, 4).T
    covered = quality.snow_days(performance, coldest_c, mean_c, snowfall_mm)
    snowed = {outline.start_s for outline, snow in zip(outlines, covered, strict=True) if snow}
    return [day for day in days.strings if day.start_s not in snowed]


def _without_long_darkness(
    bare: list[strings.DaySummary], outlines: list[DayStats]
) -> tuple[list[strings.DaySummary], dict[int, float]]:
    """In a window full of dark days, noise would pass for output.

    Also gives the starts of those left out, each with the kWh of a usual day before it.
    """
    kwh = {outline.start_s: outline.pv_kwh for outline in outlines}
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
    """The outages that span a day that was left out share its loss."""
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
    edge_s = report.days_s[0] + 3 * DAY_S  # a report's first days have none to be compared with
    older = [found for found in known if found.start_s < edge_s]
    findings = []
    for found in report.findings:
        same = next((o for o in older if o.channel == found.channel and _goes_on(o, found)), None)
        if same:
            older.remove(same)
            found = _carried_on(same, found, known_to_s, report.days_s)
        findings.append(found)
    gone = [found for found in older if found.kind.is_fault]
    return findings + [replace(found, end_s=found.end_s or known_to_s) for found in gone]


def _goes_on(old: Finding, new: Finding) -> bool:
    return old.overlaps(new) and old.kind.is_fault == new.kind.is_fault


def _carried_on(old: Finding, new: Finding, known_to_s: int, days_s: list[int]) -> Finding:
    if old.end_s and new.end_s:
        return old
    if old.start_s >= new.start_s:
        return new
    since = sum(known_to_s <= day_s < (new.end_s or np.inf) for day_s in days_s)
    lost_kwh = new.lost_kwh
    if old.lost_kwh is not None:
        lost_kwh = round(old.lost_kwh + since * (new.lost_kwh_per_day or 0), 2)
    return replace(new, start_s=old.start_s, found_s=old.found_s, lost_kwh=lost_kwh)


def _explained(whole: Finding, of_strings: list[Finding]) -> bool:
    causes = [found for found in of_strings if found.kind.is_fault and found.overlaps(whole)]
    if whole.kind is Kind.INVERTER_DOWN:
        return any(found.kind is Kind.INVERTER_DOWN for found in causes)
    return bool(causes) and sum(f.lost_kwh or 0 for f in causes) >= (whole.lost_kwh or 0) / 2
