"""From the summaries of a run of days to a report."""

from collections.abc import Sequence

from sunward_cloud.diagnostics.strings.day import DaySummary
from sunward_cloud.diagnostics.strings.report import Norm, Report

WINDOW_DAYS = 45


def judge(days: Sequence[DaySummary], norms: Sequence[Norm] = ()) -> Report:
    """Days may be missing, and channels may come and go. `norms` are an earlier report's."""
    return Report(days_s=sorted(day.start_s for day in days), norms=list(norms))
