"""A span is a stretch of time in which one thing is wrong with one channel.

One fault often trips several checks, so `by_cause` merges a channel's spans that overlap, or that
repeat within days. The merged span takes the kind that explains the others. Strings in parallel
share their voltage, so only one string of a tracker keeps a span for low voltage.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import median, ratio
from sunward_cloud.diagnostics.strings.channels import Part
from sunward_cloud.diagnostics.strings.peers import Comparison
from sunward_core.arrays import Bools
from sunward_core.i18n import tr

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_PATIENCE_DAYS = 10  # bad days that are further apart do not add up
_RELAPSE_DAYS = 6  # a fault that returns within these is the same fault
# Each kind explains the signs of those after it.
_ORDER = [Kind.SENSOR, Kind.SHORTED, Kind.INTERMITTENT, Kind.DIRT, Kind.WEAK]
_MOSTLY_OPEN = 0.3  # of a fault's time, for it to count as an open string
_EQUAL_VOLTAGE = 0.03
_MOSTLY_EQUAL = 0.7  # of an inverter's strings
_SHORT_STRING = 0.92  # of the middle string's voltage
_SAME_TRACKER = 0.006  # the usual relative difference of voltages in parallel


@dataclass(frozen=True)
class Span:
    """Places count a record's slots, day after day."""

    row: int
    kind: Kind
    first: int
    end: int | None  # None while it lasts
    found: int
    since: int | None = None  # where this kind began, if the trouble began as another
    remark: str = ""
    figures: dict[str, float] = field(default_factory=dict)

    def overlaps(self, other: "Span", slack: int = 0) -> bool:
        return all(
            a.end is None or b.first < a.end + slack for a, b in ((self, other), (other, self))
        )


def episodes(
    bad: Bools, good: Bools, needed: int, to_end: int = 2
) -> Iterator[tuple[int, int, int | None]]:
    """Yield the first day, the day of proof and the end of each run of `needed` bad days.

    `to_end` good days in a row end it, and a day that is neither does not count.
    """
    if not bad.any():
        return
    first, found, last, score, clean = 0, None, 0, 0, 0
    for day in np.flatnonzero(bad | good).tolist():
        if bad[day]:
            if found is None and (score == 0 or day - last > _PATIENCE_DAYS):
                first, score = day, 0
            score += 1
            found = day if found is None and score >= needed else found
            last, clean = day, 0
            continue
        clean += 1
        if found is None:
            score = 0
        elif clean >= to_end:
            yield first, found, last + 1 + int(good[last + 1 :].argmax())
            found, score = None, 0
    if found is not None:
        yield first, found, None


def day_span(row: int, kind: Kind, episode: tuple[int, int, int | None], slots: int) -> Span:
    first, found, end = episode
    return Span(row, kind, first * slots, end and end * slots, (found + 1) * slots - 1)


def by_cause(comparison: Comparison, spans: list[Span]) -> list[Span]:
    """Merge the spans of each cause. An inverter's stops do not explain a weak array."""
    slots = comparison.record.slots
    stops = [span for span in spans if span.kind is Kind.INVERTER_DOWN]
    others = _one_for_each_tracker(
        comparison, [span for span in spans if span.kind is not Kind.INVERTER_DOWN]
    )
    groups = [*_groups(stops, slots // 2), *_groups(others, _RELAPSE_DAYS * slots)]
    return [_merged(group, comparison) for group in groups]


def _groups(spans: list[Span], slack: int) -> list[list[Span]]:
    groups: list[list[Span]] = []
    for span in sorted(spans, key=lambda span: (span.row, span.first)):
        last = groups[-1] if groups else []
        if any(
            o.row == span.row and o.overlaps(span, slack if o.kind is span.kind else 1)
            for o in last
        ):
            last.append(span)
        else:
            groups.append([span])
    return groups


def _merged(group: list[Span], comparison: Comparison) -> Span:
    slots, size = comparison.record.slots, comparison.light.size
    ends = [span.end or size + 1 for span in group]
    opens = [span for span in group if span.kind is Kind.OPEN]
    rest = [span for span in group if span.kind is not Kind.OPEN]
    longest = max(opens, key=lambda span: (span.end or size) - span.first, default=None)
    lead = min(
        rest, key=lambda s: _ORDER.index(s.kind) if s.kind in _ORDER else 0, default=group[0]
    )
    comes_and_goes = lead.kind is Kind.INTERMITTENT or (len(opens) >= 2 and slots > 1)
    if longest:
        length = (longest.end or size) - longest.first
        lasts = longest.end is None and not comes_and_goes
        if lasts or not rest or length >= max(slots, _MOSTLY_OPEN * (max(ends) - group[0].first)):
            lead = longest
        if comes_and_goes and length < 2 * slots and lead.kind is not Kind.SENSOR:
            lead = replace(lead, kind=Kind.INTERMITTENT, first=group[0].first)
    began_otherwise = lead.kind is Kind.OPEN and group[0].kind is not Kind.OPEN
    return replace(
        lead,
        first=group[0].first,
        end=None if max(ends) > size else max(ends),
        found=min(span.found for span in group),
        since=lead.first if began_otherwise else None,
        remark=lead.remark or next((span.remark for span in group if span.remark), ""),
    )


def _one_for_each_tracker(comparison: Comparison, spans: list[Span]) -> list[Span]:
    """Of strings that lost voltage together, keep the one that lost most current."""
    low = [span for span in spans if "voltage_loss_pct" in span.figures]
    kept = [span for span in spans if "voltage_loss_pct" not in span.figures]
    for span in low:
        parallel = [o for o in low if span.overlaps(o) and _in_parallel(comparison, span, o.row)]
        worst = max([span, *parallel], key=lambda s: (s.figures["current_loss_pct"], -s.row))
        # A string that opens or weakens moves its tracker's voltage too.
        pulled = not parallel and any(
            o.kind in (Kind.OPEN, Kind.WEAK)
            and span.overlaps(o)
            and _in_parallel(comparison, span, o.row)
            for o in spans
        )
        if worst is span and not pulled:
            remark = _sharing(comparison, [other.row for other in parallel])
            kept.append(replace(span, kind=Kind.SHORTED if parallel else span.kind, remark=remark))
    return kept


def with_short_strings(comparison: Comparison, spans: list[Span]) -> list[Span]:
    """Add what a voltage that has always been low shows.

    Strings may differ in length. But the only short one among equals has lost modules, and a
    tracker's low voltage helps to explain a string of it that lacks current.
    """
    record, spans = comparison.record, list(spans)
    for rows in record.inverters().values() if record.channels[0].part is Part.STRING else []:
        share = comparison.healthy_v[rows] / median(comparison.healthy_v[rows])
        if (np.abs(share - 1) < _EQUAL_VOLTAGE).sum() < max(
            3, _MOSTLY_EQUAL * np.isfinite(share).sum()
        ):
            continue
        short = {
            int(row): 100 * (1 - own)
            for row, own in zip(rows, share, strict=True)
            if own < _SHORT_STRING
        }
        suspects = [s for s in spans if s.row in short and s.first < record.slots and not s.figures]
        for span in suspects:
            parallel = [row for row in short if _in_parallel(comparison, span, row)]
            figures = {"tracker_voltage_low_pct": short[span.row]}
            spans[spans.index(span)] = replace(
                span, remark=_sharing(comparison, parallel), figures=figures
            )
        if len(short) == 1 and not suspects:
            (row,) = short
            figures = {"voltage_loss_pct": short[row], "usual_voltage_low_pct": short[row]}
            spans.append(Span(row, Kind.SHORTED, 0, None, record.slots - 1, figures=figures))
    return spans


def _sharing(comparison: Comparison, rows: list[int]) -> str:
    if not (names := list(dict.fromkeys(comparison.record.channels[row].name for row in rows))):
        return ""
    return tr("It shares a low voltage with {names:commas}: check them together.", names=names)


def _in_parallel(comparison: Comparison, span: Span, row: int) -> bool:
    record = comparison.record
    if row == span.row or record.channels[row].inverter != record.channels[span.row].inverter:
        return False
    own, its = (record.volts[each].ravel()[span.first : span.end] for each in (span.row, row))
    return bool(median(np.abs(ratio(own, its) - 1)) < _SAME_TRACKER)
