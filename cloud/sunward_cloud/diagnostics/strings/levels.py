"""Channels that run low all day: weak, dirty, shorted, or read by a sensor with an offset."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import msgspec
import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import filled, largest, median, only, ratio, spread
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.peers import LIT, Comparison
from sunward_cloud.diagnostics.strings.report import Norm, listed
from sunward_cloud.diagnostics.strings.spans import Span, day_span, episodes
from sunward_cloud.diagnostics.strings.wiring import neighbours
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import DAY_S

_LEAST_VOLTAGE_LOSS = 0.04
_FACES_ELSEWHERE = 0.04  # of misfit
_LOOK_BACK_DAYS = 40
_NORM_DAYS = 10
_NORM_S = 60 * DAY_S


def seasonal(comparison: Comparison, all_drift: bool = False) -> Floats:
    """By channel and day, the level that is normal. Against peers that face another way it drifts
    with the season, so there it follows every change but a sudden one."""
    norms = np.ones(comparison.level.shape)
    for row in np.flatnonzero((comparison.misfit > _FACES_ELSEWHERE) | all_drift):
        levels = comparison.level[row]
        reach = max(comparison.least_loss, comparison.misfit[row], 4 * _noise(levels[None])[0])
        judged = levels[np.isfinite(levels)]
        early, late = (float(filled(median(some), 1.0)) for some in (judged[:5], judged[-5:]))
        was_low = comparison.earlier_kinds[row] and max(early, late) < 1 - reach
        norm = 1.0 if was_low or comparison.sizes.always_low[row] else min(early, 1.05)
        for day, level in enumerate(levels.tolist()):
            norms[row, day] = norm
            if abs(level / norm - 1) < reach:
                norm += 0.15 * (level - norm)
    return norms


def norms_of(
    comparison: Comparison, drift: Floats, spans: list[Span], known: Mapping[Channel, Norm]
) -> Iterator[Norm]:
    """A norm stands while a finding needs it, and else for two months, so that slow dirt shows."""
    record, now_s = comparison.record, int(comparison.record.times_s[-1, 0])
    levels = listed(comparison.sizes.healthy * drift[:, -1] / comparison.sizes.beside)
    volts = listed(comparison.healthy_v / neighbours(comparison.healthy_v, record))
    faulty = {span.row: span.kind for span in spans if "usual_voltage_low_pct" not in span.figures}
    for row, channel in enumerate(record.channels):
        old, fault = known.get(channel), faulty.get(row)
        is_fresh = old and old.level and not old.held_by and now_s - old.since_s < _NORM_S
        if old and (old.held_by if fault else is_fresh and (drift[row] == 1).all()):
            yield msgspec.structs.replace(old, held_by=fault)
        elif fault or np.isfinite(comparison.level[row]).sum() >= _NORM_DAYS:
            yield Norm(channel, levels[row], volts[row], now_s, fault)
        elif np.isfinite(comparison.level[row]).any():
            yield Norm(channel, None, None, now_s, fault)


def low_spans(comparison: Comparison, norms: Floats, least_loss: Floats | float) -> Iterator[Span]:
    record = comparison.record
    loss, voltage_loss = 1 - comparison.level / norms, 1 - comparison.voltage_level
    dim = 0.012 / np.fmax(largest(comparison.light), LIT) - 0.012 if record.slots > 1 else 0.0
    least = np.fmax(least_loss, comparison.misfit)[:, None]
    limit = _limit(loss, least + dim)
    voltage_limit = _limit(voltage_loss, np.full(least.shape, _LEAST_VOLTAGE_LOSS))
    # A low sun's shadow may last all day and take most of the light, but never evenly.
    at_all_hours = 1 - comparison.best_level / norms > np.where(
        loss > 0.4, 0.85 * loss, 0.6 * limit
    )
    bad = ((loss > limit) & at_all_hours) | (voltage_loss > voltage_limit)
    good = (loss < 0.55 * least) & (limit < 3 * least) & ~(voltage_loss > 0.6 * _LEAST_VOLTAGE_LOSS)
    wanted = 2 if record.channels[0].part is Part.STRING and record.slots > 1 else 3
    for row in np.flatnonzero(bad.any(1)).tolist():
        needed = min(wanted, (record.lit_days + 1) // 2)
        for episode in episodes(bad[row], good[row], needed, wanted):
            days = np.zeros(record.days, bool)
            days[episode[0] : episode[2]] = bad[row, episode[0] : episode[2]]
            first = episode[0]
            while first > 0 and loss[row, first - 1] > least[row, 0]:  # low, if not beyond doubt
                first -= 1
            span = day_span(row, Kind.WEAK, (first, *episode[1:]), record.slots)
            if named := _classified(comparison, span, days, loss[row], voltage_loss[row]):
                yield named
    high = loss < -limit
    for row in np.flatnonzero(high.any(1)).tolist():
        for episode in episodes(
            high[row], loss[row] > -0.55 * least[row], min(2, record.lit_days - 1)
        ):
            offset = _offset(comparison, row, slice(episode[0], episode[2]))
            if offset and offset > 0.05 * comparison.sizes.healthy[row]:
                span = day_span(row, Kind.SENSOR, episode, record.slots)
                yield replace(span, figures={"offset": offset})


def _noise(levels: Floats) -> Floats:
    """From one day to the next, so that a step or a slope does not count."""
    steps = np.abs(np.diff(levels, axis=1))
    return np.where(np.isfinite(steps).sum(1) >= 6, 1.05 * median(steps), 0.0)


def _limit(loss: Floats, least: Floats) -> Floats:
    """Higher for a restless channel, and on a day when all are scattered."""
    # The better half shows the scatter, however many are faulty.
    gains = only(median(loss, 0) - loss, loss < median(loss, 0))
    scatter = 1.48 * median(gains, 0) if len(loss) >= 6 else 0.0
    return np.fmax(least, np.fmax(4 * _noise(loss)[:, None], 3.5 * scatter))


def _classified(
    comparison: Comparison, span: Span, days: Bools, loss: Floats, voltage_loss: Floats
) -> Span | None:
    row, slots = span.row, comparison.record.slots
    in_current, in_voltage = float(median(loss[days])), float(median(voltage_loss[days]))
    if in_voltage > 0.6 * _LEAST_VOLTAGE_LOSS:
        # A bad joint costs a few percent of both.
        is_short = in_voltage > 0.085 or not in_current > 0.5 * in_voltage
        figures = {"current_loss_pct": 100 * in_current, "voltage_loss_pct": 100 * in_voltage}
        return replace(span, kind=Kind.SHORTED if is_short else Kind.WEAK, figures=figures)
    if slots > 1:
        if (offset := _offset(comparison, row, days)) is not None:
            return replace(span, kind=Kind.SENSOR, figures={"offset": offset})
        if _only_in_sun(comparison, span, in_current):
            return None
    if (start := _ramp_start(loss, span.first // slots, int(np.flatnonzero(days)[-1]))) is not None:
        return replace(span, kind=Kind.DIRT, first=start * slots)
    # Its slope may have left the days that are judged.
    return replace(span, kind=Kind.DIRT) if comparison.earlier_kinds[row] is Kind.DIRT else span


def _offset(comparison: Comparison, row: int, days: Bools | slice) -> float | None:
    """The amount by which it reads wrong, if that is the same in any light."""
    own = only(comparison.record.values[row, days], ~comparison.dead[row, days])
    expected = only(comparison.by_peers[row, days], comparison.light[days] > LIT / 2)
    own, expected = (values[(own > 0) & (expected > 0)] for values in (own, expected))
    if own.size < 12 or comparison.record.slots == 1:
        return None
    offset, gain = median(own - expected), median(own / expected)
    fits_better = spread(own - expected) < 0.4 * spread(own - gain * expected)
    return float(offset) if fits_better else None


def _only_in_sun(comparison: Comparison, span: Span, loss: float) -> bool:
    """A fault shows under cloud too. A long shadow or another tilt does not."""
    row, slots = span.row, comparison.record.slots
    days = slice(span.first // slots, span.end and span.end // slots + 2)
    dull = (
        (comparison.beam[days] < 0.15)
        & (comparison.light[days] > LIT / 2)
        & ~comparison.dead[row, days]
    )
    # Days after the end say nothing of a fault that was repaired.
    dull[(span.end or comparison.light.size) // slots - span.first // slots :] = False
    shares = ratio(comparison.record.values[row, days], comparison.by_peers[row, days])[dull]
    return bool(
        np.isfinite(shares).sum() >= comparison.record.steps(3) and 1 - median(shares) < 0.3 * loss
    )


def _ramp_start(loss: Floats, first: int, last: int) -> int | None:
    """The day on which a steady decline began, if one fits better than a single step."""
    days = np.arange(max(0, first - _LOOK_BACK_DAYS), min(last, first + 15) + 1)
    days = days[np.isfinite(loss[days])]
    if days.size < 5:
        return None
    values, starts = loss[days] - loss[days].mean(), days[:-1, None]

    def explained(shapes: Floats) -> Floats:
        shapes = shapes - shapes.mean(1, keepdims=True)
        result: Floats = np.maximum(shapes @ values, 0) ** 2 / (shapes**2).sum(1)
        return result

    ramps = explained(np.maximum(days - starts, 0.0))
    ramps[starts[:, 0] > first - 3] = 0
    total, step = values @ values, explained((days > starts).astype(float)).max()
    is_ramp = total - ramps.max() < 0.7 * (total - step) and ramps.max() > 0.5 * total
    return int(starts[ramps.argmax(), 0]) + 1 if is_ramp else None
