"""One cause, one finding."""

from dataclasses import replace

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.strings.peers import Comparison
from sunward_cloud.diagnostics.strings.spans import Span
from sunward_cloud.diagnostics.strings.voltage import one_for_each_tracker

# What explains the signs of those after it.
_ORDER = [Kind.SENSOR, Kind.SHORTED, Kind.INTERMITTENT, Kind.DIRT, Kind.WEAK]
_RELAPSE_DAYS = 6


def by_cause(seen: Comparison, spans: list[Span]) -> list[Span]:
    """An inverter's stops stay apart: they say nothing of why its array is weak."""
    slots = seen.record.slots
    stops = [span for span in spans if span.kind is Kind.INVERTER_DOWN]
    others = one_for_each_tracker(
        seen, [span for span in spans if span.kind is not Kind.INVERTER_DOWN]
    )
    groups = [*_groups(stops, slots // 2), *_groups(others, _RELAPSE_DAYS * slots)]
    return [_merged(group, seen) for group in groups]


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


def _merged(group: list[Span], seen: Comparison) -> Span:
    slots, size = seen.record.slots, seen.light.size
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
        if lasts or not rest or length >= max(slots, 0.3 * (max(ends) - group[0].first)):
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
