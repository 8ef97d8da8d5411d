"""One cause, one finding."""

from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.strings.peers import Comparison
from sunward_cloud.diagnostics.strings.robust import median, ratio
from sunward_cloud.diagnostics.strings.spans import Span

# What explains the signs of those after it.
_ORDER = [Kind.SENSOR, Kind.INTERMITTENT, Kind.SHORTED, Kind.DIRT, Kind.WEAK]
_RELAPSE_DAYS = 6


def by_cause(seen: Comparison, spans: list[Span]) -> list[Span]:
    """An inverter's stops stay apart: they say nothing of why its array is weak."""
    slots = seen.record.slots
    stops = [span for span in spans if span.kind is Kind.INVERTER_DOWN]
    others = _shared_voltage(seen, [span for span in spans if span.kind is not Kind.INVERTER_DOWN])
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


def _shared_voltage(seen: Comparison, spans: list[Span]) -> list[Span]:
    """Strings on one tracker have one voltage. If it is low, the string that lacks current is the
    one to visit; if none does, and it was always so, they were built shorter."""
    low = [span for span in spans if "voltage_loss_pct" in span.figures]
    kept = [span for span in spans if "voltage_loss_pct" not in span.figures]
    for span in low:
        mates = [o for o in low if o.row != span.row and _on_one_tracker(seen, span, o)]
        worst = max([span, *mates], key=lambda s: (s.figures["current_loss_pct"], -s.row))
        if not mates:
            if span.kind is not Kind.SHORTED or not _among_short_strings(seen, span):
                kept.append(span)
        elif worst is span:
            names = ", ".join(dict.fromkeys(seen.record.channels[o.row].name for o in mates))
            remark = f"It shares the low voltage with {names}: check them together."
            lacks_current = span.figures["current_loss_pct"] > 100 * seen.least_loss
            if not seen.voltage_sizes.born_low[span.row]:
                kept.append(replace(span, remark=remark))
            elif lacks_current:
                # What voltage it was built for is unknown, so only the current counts as lost.
                figures = {"tracker_voltage_low_pct": span.figures["voltage_loss_pct"]}
                kept.append(replace(span, kind=Kind.WEAK, remark=remark, figures=figures))
    return kept


def _among_short_strings(seen: Comparison, span: Span) -> bool:
    """Several strings of one inverter that always had less voltage were built so."""
    short, channels = seen.voltage_sizes.born_low, seen.record.channels
    return bool(
        short[span.row] and short[seen.record.inverters()[channels[span.row].inverter]].sum() > 1
    )


def _on_one_tracker(seen: Comparison, one: Span, other: Span) -> bool:
    record = seen.record
    if record.channels[one.row].inverter != record.channels[other.row].inverter:
        return False
    first = max(one.first, other.first)
    own, its = (record.volts[span.row].ravel()[first : one.end] for span in (one, other))
    return one.overlaps(other) and bool(median(np.abs(ratio(own, its) - 1)) < 0.006)
