"""A site's stored days go through `diagnostics.pipeline`, and its findings are kept over time."""

from sunward_cloud.checkups.records import Checkup, CheckupState, Days
from sunward_cloud.diagnostics import pipeline, strings
from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_core.clock import DAY_S

_KEPT_S = 400 * DAY_S  # after a finding's end: a year, and a month over
_MOST_ENDED = 100


def judge_strings(
    days: Days, from_s: int, state: CheckupState, before: Checkup
) -> tuple[strings.Report, list[Finding]]:
    """Give the report on the latest days, and all findings. The days from `from_s` are new."""
    totals = [
        pipeline.DayTotals(
            d.start_s, d.end_s, d.pv_kwh, d.performance, d.coldest_c, d.mean_c, d.snowfall_mm
        )
        for d in days.outlines
    ]
    known = [found for found in before.findings if _is_from_strings(found, state.stops_s)]
    earlier = pipeline.Earlier(known, state.norms, before.through_s or 0, new_from_s=from_s)
    return pipeline.judge_strings(days.strings, totals=totals, earlier=earlier)


def combined(of_strings: list[Finding], of_plant: list[Finding], now_s: int) -> list[Finding]:
    """Keep one finding for each cause: lasting faults first, then shade, then what has ended."""
    of_plant = pipeline.unexplained(of_plant, of_strings, includes_faulty_strings=True)
    findings = [*of_strings, *of_plant]
    lasting = [found for found in findings if found.end_s is None]
    lasting.sort(key=lambda f: (not f.kind.is_fault, -(f.lost_kwh_per_day or 0), -f.loss_pct))
    ended = [found for found in findings if found.end_s and found.end_s > now_s - _KEPT_S]
    ended.sort(key=lambda found: -(found.end_s or 0))
    return lasting + ended[:_MOST_ENDED]


def _is_from_strings(found: Finding, stops_s: list[int]) -> bool:
    """The strings' only finding with no inverter is a stop of all inverters at once."""
    return bool(found.inverter) or (found.kind is Kind.INVERTER_DOWN and found.start_s in stops_s)
