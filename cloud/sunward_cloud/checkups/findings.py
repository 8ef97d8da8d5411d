"""A site's findings, from its strings and from the plant as a whole, kept whole over time. Pure."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from sunward_cloud.checkups.records import Checkup, Days
from sunward_cloud.diagnostics import quality, strings
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_core.clock import DAY_S

_KEPT_S = 400 * DAY_S
_MOST_ENDED = 100


def judge_strings(
    days: Days, from_s: int, norms: list[strings.Norm], before: Checkup
) -> tuple[strings.Report, list[Finding]]:
    """The report on the latest days, and all findings. The days from `from_s` are new."""
    bare = _without_snow(days)
    old = sum(day.start_s < from_s for day in bare)
    findings = [found for found in before.findings if found.inverter]
    through_s = before.through_s or 0
    if len(bare) - old > strings.WINDOW_DAYS // 2:  # a past that no window has seen
        report = strings.judge(bare[max(old - strings.WINDOW_DAYS, 0) :], norms)
        findings, norms = _joined(findings, report, through_s), report.norms
        through_s = days.outlines[-1].end_s
    report = strings.judge(bare[-strings.WINDOW_DAYS :], norms)
    return report, _joined(findings, report, through_s) if bare else findings


def combined(of_strings: list[Finding], of_plant: list[Finding], now_s: int) -> list[Finding]:
    """One finding for one cause. Lasting faults come first, then shade, then what has ended."""
    findings = [*of_strings, *(found for found in of_plant if not _explained(found, of_strings))]
    lasting = [found for found in findings if found.end_s is None]
    lasting.sort(key=lambda f: (not f.kind.is_fault, -(f.lost_kwh_per_day or 0), -f.loss_pct))
    ended = [found for found in findings if found.end_s and found.end_s > now_s - _KEPT_S]
    ended.sort(key=lambda found: -(found.end_s or 0))
    return lasting + ended[:_MOST_ENDED]


def _without_snow(days: Days) -> list[strings.DaySummary]:
    outlines = days.outlines
    columns = [(o.performance, o.coldest_c, o.mean_c, o.snowfall_mm) for o in outlines]
    performance, coldest_c, mean_c, snowfall_mm = np.array(columns, float).reshape(-1, 4).T
    covered = quality.snow_days(performance, coldest_c, mean_c, snowfall_mm)
    snowed = {outline.start_s for outline, snow in zip(outlines, covered, strict=True) if snow}
    return [day for day in days.strings if day.start_s not in snowed]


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
