"""Each inverter is judged as one channel, to find what affects all its inputs at once."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import msgspec
import numpy as np

from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.robust import filled, largest, median, only, upper
from sunward_cloud.diagnostics.strings.breaks import dead_spans, sun_on_dark_plant
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.describe import describe
from sunward_cloud.diagnostics.strings.levels import low_spans, norms_of, seasonal
from sunward_cloud.diagnostics.strings.peers import DEAD, LIT, Comparison, compare, light_and_dead
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.report import Norm
from sunward_cloud.diagnostics.strings.spans import Span, by_cause
from sunward_core.arrays import Bools, Ints
from sunward_core.clock import DAY_S
from sunward_core.records import PLANT

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_LEAST_LOSS = 0.1  # whole inverters stand on different roofs
_DOWN_H = 0.5  # of light with no output
_LEAST_VOLTAGE_LOSS_PCT = 8
_OWN_LOSS_PCT = 7  # beyond its inverter's, for a channel to have a finding of its own

# An inverter is down although one or two of its sensors still show something.
_FEWEST_INPUTS = 5
_FALSE_READING = 0.45  # of the light
_STILL = 0.01  # of the peak: the swing of a stuck reading
_MOSTLY_DEAD = 0.7  # of the inputs


def inverter_findings(
    record: Record, known: Mapping[Channel, Norm]
) -> tuple[list[Finding], list[Norm], Bools]:
    """Give the findings and norms, and the steps when each channel's inverter was down."""
    comparison = compare(whole := _as_channels(record), known)
    drift = seasonal(comparison, all_drift=True)
    sun = sun_on_dark_plant(whole, comparison.light)
    light = filled(sun, comparison.light)
    down = np.zeros(record.values.shape, bool)
    groups = list(record.inverters().values())
    dead = comparison.dead | (np.isfinite(sun) & np.isfinite(whole.values))
    spans = [
        span
        for span in low_spans(comparison, drift, _LEAST_LOSS + 2 * comparison.misfit)
        if _is_shared(span, groups[span.row])
    ]
    for row, rows in enumerate(groups):
        alive = (light > LIT) & (whole.values[row] > 0) & ~dead[row]
        stops = list(dead_spans(row, dead[row], alive, Kind.INVERTER_DOWN, whole.steps(_DOWN_H)))
        for span in stops:
            dead[row].ravel()[span.first : span.end] = True
        down[rows] = dead[row]
        spans += [span for span in stops if not _logger_started_late(whole, span, alive)]
    by_light = light * comparison.sizes.healthy[:, None, None]
    expected = np.where(
        np.isfinite(sun),
        by_light,
        filled(comparison.by_peers * comparison.shape * drift[..., None], by_light),
    )
    findings = [
        describe(comparison, span, expected[span.row]) for span in by_cause(comparison, spans)
    ]
    return (
        _all_at_once(findings, len(groups)),
        list(norms_of(comparison, drift, spans, known)) if len(groups) > 1 else [],
        down,
    )


def _all_at_once(findings: list[Finding], inverters: int) -> list[Finding]:
    """When every inverter stops at the same moment, the cause is the plant's."""
    by_start = defaultdict(list)
    for found in findings:
        by_start[found.kind, found.start_s].append(found)
    merged = []
    for (kind, _), its in by_start.items():
        if kind is Kind.INVERTER_DOWN and len(its) == inverters > 1:
            last = max(its, key=lambda found: found.end_s or np.inf)
            sums = {
                name: None if None in kwh else round(sum(kwh), 2)
                for name in ("lost_kwh", "lost_kwh_per_day")
                for kwh in [[getattr(found, name) for found in its]]
            }
            its = [msgspec.structs.replace(last, channel=PLANT, inverter="", **sums)]
        merged += its
    return merged


def _is_shared(span: Span, rows: Ints) -> bool:
    """Whole inverters differ by some percent in voltage, as their roofs do in heat."""
    slight = (
        span.kind is Kind.SHORTED and span.figures["voltage_loss_pct"] < _LEAST_VOLTAGE_LOSS_PCT
    )
    return rows.size > 1 and not slight


def _logger_started_late(whole: Record, span: Span, alive: Bools) -> bool:
    """Modules have a voltage from dawn. A morning without it is a night's row, repeated."""
    day, slot = divmod(span.first, whole.slots)
    if span.end is None or span.end - span.first > whole.slots or alive[day, :slot].any():
        return False
    volts = whole.volts[span.row]
    return bool(
        np.isfinite(volts).any() and np.isnan(volts[day, : min(slot + 2, whole.slots)]).all()
    )


def _as_channels(record: Record) -> Record:
    """Estimate what each inverter would give if all its inputs did as well as the better ones."""
    light, dead, tops = light_and_dead(record)
    shares = record.values / tops[:, None, None]
    channels, values, volts = [], [], []
    for name, rows in record.inverters().items():
        first = record.channels[rows[0]]
        own_name = first.name if rows.size == 1 and first.part is Part.INVERTER else PLANT
        channels.append(Channel(name or own_name, name, Part.BOX, first.unit))
        better = filled(upper(only(shares[rows], ~dead[rows])), largest(shares[rows], 0))
        if rows.size >= _FEWEST_INPUTS:  # a false sensor or two may still show something
            most = (dead[rows].sum(0) >= 3) & (
                (np.isfinite(shares[rows]) & ~dead[rows]).sum(0) <= 2
            )
            shown = only(better, most)
            still = largest(shown) < _FALSE_READING * largest(only(light, most))
            still |= (largest(shown) + largest(-shown) < _STILL) & (most.sum(1) > 3)
            better[most & still[:, None]] = 0
        # Dead inputs beside a gap are no proof that the inverter is down.
        unproven = (
            dead[rows].any(0) & (dead[rows].sum(0) < _MOSTLY_DEAD * rows.size) & (better < DEAD)
        )
        values.append(only(better, ~unproven) * tops[rows].sum())
        own = median(median(record.volts[rows]))
        volts.append(upper(record.volts[rows] / own[:, None, None]) * median(own))
    nothing = np.full((len(channels), *record.values.shape[1:]), np.nan)
    return replace(
        record,
        channels=channels,
        values=np.array(values),
        volts=np.array(volts),
        frozen=nothing,
        dark=nothing[..., 0],
        dropouts=nothing[..., 0],
    )


def beyond_inverters(
    comparison: Comparison, findings: list[Finding], of_inverters: list[Finding]
) -> list[Finding]:
    """Drop the findings that only repeat a finding of the channel's inverter."""
    for whole in of_inverters:
        rows = comparison.record.inverters().get(whole.inverter, np.array([], int))
        # A false sensor can hide a stop's first hours.
        near = msgspec.structs.replace(whole, start_s=whole.start_s - DAY_S)
        its = [f for f in findings if f.inverter == whole.inverter and f.overlaps(near)]
        if whole.kind is Kind.INVERTER_DOWN:
            opens = [found for found in its if found.kind is Kind.OPEN]
            repeats = opens if len(opens) > max(2, rows.size / 2) else []
        else:
            repeats = [found for found in its if _is_only_as_low(comparison, found, whole)]
        findings = [found for found in findings if not any(found is r for r in repeats)]
    return findings


def _is_only_as_low(comparison: Comparison, found: Finding, whole: Finding) -> bool:
    """Against peers on its own inverter, a current is low for a reason of its own."""
    channels = comparison.record.channels
    row = [(c.inverter, c.name) for c in channels].index((found.inverter, found.channel))
    beside = sum(channels[peer].inverter == found.inverter for peer in comparison.peers[row])
    by_others = found.kind in (Kind.WEAK, Kind.DIRT) and beside <= comparison.peers[row].size / 2
    return (
        by_others or found.kind is Kind.SHORTED
    ) and found.loss_pct < whole.loss_pct + _OWN_LOSS_PCT
