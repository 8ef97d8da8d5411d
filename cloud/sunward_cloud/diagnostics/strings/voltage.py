"""Low voltage, which strings in parallel share, and which a string may have been built with."""

from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import median, ratio
from sunward_cloud.diagnostics.strings.channels import Part
from sunward_cloud.diagnostics.strings.peers import Comparison
from sunward_cloud.diagnostics.strings.spans import Span


def one_for_each_tracker(seen: Comparison, spans: list[Span]) -> list[Span]:
    """Of strings that lost voltage together, the one that lost most current is the one to visit."""
    low = [span for span in spans if "voltage_loss_pct" in span.figures]
    kept = [span for span in spans if "voltage_loss_pct" not in span.figures]
    for span in low:
        mates = [o for o in low if span.overlaps(o) and _in_parallel(seen, span, o.row)]
        worst = max([span, *mates], key=lambda s: (s.figures["current_loss_pct"], -s.row))
        # A string that opens or weakens moves its tracker's voltage too.
        pulled = not mates and any(
            o.kind in (Kind.OPEN, Kind.WEAK)
            and span.overlaps(o)
            and _in_parallel(seen, span, o.row)
            for o in spans
        )
        if worst is span and not pulled:
            remark = _sharing(seen, [mate.row for mate in mates])
            kept.append(replace(span, kind=Kind.SHORTED if mates else span.kind, remark=remark))
    return kept


def with_short_strings(seen: Comparison, spans: list[Span]) -> list[Span]:
    """Strings may differ in length. But one that alone is short, among equals, has lost modules,
    and a short tracker is a clue to a string of it that lacks current."""
    record, spans = seen.record, list(spans)
    for rows in record.inverters().values() if record.channels[0].part is Part.STRING else []:
        share = seen.healthy_v[rows] / median(seen.healthy_v[rows])
        if (np.abs(share - 1) < 0.03).sum() < max(3, 0.7 * np.isfinite(share).sum()):
            continue
        short = {
            int(row): 100 * (1 - own) for row, own in zip(rows, share, strict=True) if own < 0.92
        }
        blamed = [s for s in spans if s.row in short and s.first < record.slots and not s.figures]
        for span in blamed:
            mates = [row for row in short if _in_parallel(seen, span, row)]
            figures = {"tracker_voltage_low_pct": short[span.row]}
            spans[spans.index(span)] = replace(span, remark=_sharing(seen, mates), figures=figures)
        if len(short) == 1 and not blamed:
            (row,) = short
            figures = {"voltage_loss_pct": short[row], "usual_voltage_low_pct": short[row]}
            spans.append(Span(row, Kind.SHORTED, 0, None, record.slots - 1, figures=figures))
    return spans


def _sharing(seen: Comparison, rows: list[int]) -> str:
    names = ", ".join(dict.fromkeys(seen.record.channels[row].name for row in rows))
    return f"It shares a low voltage with {names}: check them together." if rows else ""


def _in_parallel(seen: Comparison, span: Span, row: int) -> bool:
    record = seen.record
    if row == span.row or record.channels[row].inverter != record.channels[span.row].inverter:
        return False
    own, its = (record.volts[each].ravel()[span.first : span.end] for each in (span.row, row))
    return bool(median(np.abs(ratio(own, its) - 1)) < 0.006)
