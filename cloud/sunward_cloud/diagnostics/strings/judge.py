"""The summaries of a run of days are judged together, and give a report.

For each family of channels that can be peers, unwired inputs are set aside first (`wiring`). Whole
inverters come next (`inverters`), and their stops are left out of the channels' readings. Each
channel is then compared with its peers (`peers`), and checked step by step (`breaks`) and day by
day (`levels`). The spans of one cause are merged (`spans`), and each becomes a finding
(`describe`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.robust import filled, only, ratio
from sunward_cloud.diagnostics.strings.breaks import (
    dead_channels,
    faulty_sensors,
    intermittent_contacts,
)
from sunward_cloud.diagnostics.strings.channels import Channel
from sunward_cloud.diagnostics.strings.day import DaySummary
from sunward_cloud.diagnostics.strings.describe import describe
from sunward_cloud.diagnostics.strings.indicators import indicators, trends
from sunward_cloud.diagnostics.strings.inverters import beyond_inverters, inverter_findings
from sunward_cloud.diagnostics.strings.levels import low_spans, norms_of, seasonal
from sunward_cloud.diagnostics.strings.peers import LIT, Comparison, compare
from sunward_cloud.diagnostics.strings.record import Record, records
from sunward_cloud.diagnostics.strings.report import History, Norm, Report, listed
from sunward_cloud.diagnostics.strings.shade import shadows
from sunward_cloud.diagnostics.strings.spans import Span, by_cause, with_short_strings
from sunward_cloud.diagnostics.strings.wiring import wired
from sunward_core.arrays import Floats
from sunward_core.i18n import Text, tr

WINDOW_DAYS = 30
_MOST_NAMED = 8  # channels in a note
FIRST_DAYS = 3  # of a report, which have no earlier days to be compared with


def judge(days: Sequence[DaySummary], norms: Sequence[Norm] = ()) -> Report:
    """Days may be missing, and channels may come and go. `norms` are an earlier report's."""
    days = sorted(days, key=lambda day: day.start_s)
    known = {norm.channel: norm for norm in norms}
    report = Report(days_s=[day.start_s for day in days])
    notes: list[str] = []
    for record in records(days) if days else []:
        _judge_family(record, known, report, notes)
    report.findings.sort(
        key=lambda found: (not found.kind.is_fault, bool(found.end_s), -found.loss_pct)
    )
    known |= {norm.channel: norm for norm in report.norms}
    report.norms[:] = known.values()
    return report.with_notes(notes)


def _judge_family(
    record: Record, known: Mapping[Channel, Norm], report: Report, notes: list[str]
) -> None:
    is_wired = wired(record, known)
    for name, rows in record.inverters().items():
        # Nothing on any input, beside inverters that work, is an inverter that is down.
        if name and is_wired.any() and not is_wired[rows].any():
            is_wired[rows] = np.isfinite(record.values[rows]).any((1, 2))
    report.unused.extend(c for c, used in zip(record.channels, is_wired, strict=True) if not used)
    if not is_wired.any():
        return
    record = record.rows(np.flatnonzero(is_wired))
    of_inverters, their_norms, down = inverter_findings(record, known)
    report.norms.extend(their_norms)
    report.findings.extend(of_inverters)
    if len(record.channels) < 2:
        return
    comparison = compare(replace(record, values=only(record.values, ~down)), known)
    drift = seasonal(comparison)
    spans = [
        *dead_channels(comparison),
        *intermittent_contacts(comparison),
        *faulty_sensors(comparison),
        *low_spans(comparison, drift, comparison.least_loss),
    ]
    spans = with_short_strings(comparison, by_cause(comparison, spans))
    spans = [
        s for s in spans if not _lacks_earlier_days(s, record, known.get(record.channels[s.row]))
    ]
    findings = _findings(comparison, drift, spans)
    report.findings.extend(beyond_inverters(comparison, findings, of_inverters))
    report.histories.extend(_histories(comparison, drift, record.values))
    report.norms.extend(norms_of(comparison, drift, spans, known))
    if smaller := [record.channels[row].name for row in np.flatnonzero(comparison.sizes.smaller)]:
        notes.append(_smaller_note(smaller))


def _smaller_note(names: list[str]) -> Text:
    if len(names) <= _MOST_NAMED:
        return tr(
            "Steadily below the others, and taken to be built smaller: {names:commas}.", names=names
        )
    return tr(
        "Steadily below the others, and taken to be built smaller: {names:commas} and {more} more.",
        names=names[:_MOST_NAMED],
        more=len(names) - _MOST_NAMED,
    )


def _lacks_earlier_days(span: Span, record: Record, norm: Norm | None) -> bool:
    """Distrust an ended span in the first days if the last report, with more past, had none."""
    is_new = norm is not None and norm.level is not None and norm.held_by is not span.kind
    return is_new and span.first < FIRST_DAYS * record.slots and span.end is not None


def _findings(comparison: Comparison, drift: Floats, spans: list[Span]) -> list[Finding]:
    expected = filled(
        comparison.by_peers * comparison.shape * drift[..., None],
        comparison.light * comparison.sizes.healthy[:, None, None],
    )
    findings = [describe(comparison, span, expected[span.row]) for span in spans]
    erratic = np.zeros(expected.shape, bool)
    for span in spans:
        if span.kind in (Kind.INTERMITTENT, Kind.SENSOR, Kind.OPEN):
            days = slice(
                span.first // comparison.record.slots,
                span.end and span.end // comparison.record.slots + 1,
            )
            erratic[span.row, days] = True
    return findings + [describe(comparison, *shadow) for shadow in shadows(comparison, erratic)]


def _histories(comparison: Comparison, drift: Floats, values: Floats) -> list[History]:
    """`values` include its inverter's stops, which are a loss but say nothing of its state."""
    record = comparison.record
    # Where the peers face another way, their own curve is no measure.
    shape = np.where(drift[..., None] == 1, 1.0, comparison.shape * drift[..., None])
    peers = only(comparison.by_peers * shape, (comparison.light > LIT) & np.isfinite(values))
    daily = indicators(record.values, peers)
    slopes = trends(daily, record.times_s[:, 0])
    gave = np.nansum(only(values, np.isfinite(peers)), -1) * filled(comparison.voltage_level, 1.0)
    loss_pct = 100 * (1 - ratio(gave, np.nansum(peers, -1)))
    return [
        History(
            channel=channel,
            peers=[record.channels[peer].name for peer in comparison.peers[row]],
            loss_pct=listed(loss_pct[row]),
            indicators={name: listed(series[row]) for name, series in daily.items()},
            trend_per_month={
                name: round(float(s[row]), 2) for name, s in slopes.items() if np.isfinite(s[row])
            },
        )
        for row, channel in enumerate(record.channels)
    ]
