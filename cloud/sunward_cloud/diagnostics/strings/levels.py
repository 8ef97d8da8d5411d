"""Channels that run low all day: weak, dirty, shorted, or read by a sensor with an offset."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.strings.channels import Part
from sunward_cloud.diagnostics.strings.peers import LIT, Comparison
from sunward_cloud.diagnostics.strings.robust import filled, largest, median, only, ratio, spread
from sunward_cloud.diagnostics.strings.spans import Span, day_span, episodes
from sunward_core.arrays import Bools, Floats

_LEAST_VOLTAGE_LOSS = 0.04
_FACES_ELSEWHERE = 0.04  # of misfit
_LOOK_BACK_DAYS = 40


def seasonal(seen: Comparison) -> Floats:
    """By channel and day, the level that is normal. Against peers that face another way it drifts
    with the season, so there it follows every change but a sudden one."""
    norms = np.ones(seen.level.shape)
    for row in np.flatnonzero(seen.misfit > _FACES_ELSEWHERE):
        levels = seen.level[row]
        reach = max(seen.least_loss, seen.misfit[row], 4 * _noise(levels[None])[0])
        early = float(filled(median(levels[np.isfinite(levels)][:5]), 1.0))
        norm = 1.0 if seen.sizes.born_low[row] else early
        for day, level in enumerate(levels.tolist()):
            norms[row, day] = norm
            if abs(level / norm - 1) < reach:
                norm += 0.15 * (level - norm)
    return norms


def low_spans(seen: Comparison, norms: Floats) -> Iterator[Span]:
    record = seen.record
    loss, voltage_loss = 1 - seen.level / norms, 1 - seen.voltage_level
    dim = 0.012 / np.fmax(largest(seen.light), LIT) - 0.012 if record.slots > 1 else 0.0
    least = np.fmax(seen.least_loss, seen.misfit)[:, None]
    limit = _limit(loss, least + dim)
    voltage_limit = _limit(voltage_loss, np.full(least.shape, _LEAST_VOLTAGE_LOSS))
    bad = (loss > limit) | (voltage_loss > voltage_limit)
    good = (loss < 0.55 * least) & (limit < 3 * least) & ~(voltage_loss > 0.6 * _LEAST_VOLTAGE_LOSS)
    grave = ((loss > 3 * limit) | (voltage_loss > 3 * voltage_limit)) & (record.slots > 1)
    wanted = 2 if record.channels[0].part is Part.STRING and record.slots > 1 else 3
    for row in np.flatnonzero(bad.any(1)).tolist():
        needed = min(wanted, (np.isfinite(loss[row]).sum() + 1) // 2)
        for episode in episodes(bad[row], good[row], needed, wanted, grave[row]):
            days = np.zeros(record.days, bool)
            days[episode[0] : episode[2]] = bad[row, episode[0] : episode[2]]
            span = day_span(row, Kind.WEAK, episode, record.slots)
            if named := _named(seen, span, days, loss[row], voltage_loss[row]):
                yield named
    high = loss < -limit
    for row in np.flatnonzero(high.any(1)).tolist():
        for episode in episodes(
            high[row], loss[row] > -0.55 * least[row], min(2, record.lit_days - 1)
        ):
            offset = _offset(seen, row, slice(episode[0], episode[2]))
            if offset and offset > 0.05 * seen.sizes.healthy[row]:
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


def _named(
    seen: Comparison, span: Span, days: Bools, loss: Floats, voltage_loss: Floats
) -> Span | None:
    row, slots = span.row, seen.record.slots
    in_current, in_voltage = float(median(loss[days])), float(median(voltage_loss[days]))
    if in_voltage > 0.6 * _LEAST_VOLTAGE_LOSS:
        is_short = not in_current > 0.5 * in_voltage
        figures = {"current_loss_pct": 100 * in_current, "voltage_loss_pct": 100 * in_voltage}
        return replace(span, kind=Kind.SHORTED if is_short else Kind.WEAK, figures=figures)
    if slots > 1:
        if (offset := _offset(seen, row, days)) is not None:
            return replace(span, kind=Kind.SENSOR, figures={"offset": offset})
        if _only_in_sun(seen, span, in_current):
            return None
    if (start := _ramp_start(loss, span.first // slots, int(np.flatnonzero(days)[-1]))) is not None:
        return replace(span, kind=Kind.DIRT, first=start * slots)
    return span


def _offset(seen: Comparison, row: int, days: Bools | slice) -> float | None:
    """The amount by which it reads wrong, if that is the same in any light."""
    own = only(seen.record.values[row, days], ~seen.dead[row, days])
    expected = only(seen.by_peers[row, days], seen.light[days] > LIT / 2)
    own, expected = (values[(own > 0) & (expected > 0)] for values in (own, expected))
    if own.size < 12 or seen.record.slots == 1:
        return None
    offset, gain = median(own - expected), median(own / expected)
    fits_better = spread(own - expected) < 0.4 * spread(own - gain * expected)
    return float(offset) if fits_better else None


def _only_in_sun(seen: Comparison, span: Span, loss: float) -> bool:
    """A fault shows under cloud too. A long shadow or another tilt does not."""
    row, slots = span.row, seen.record.slots
    days = slice(span.first // slots, span.end and span.end // slots + 2)
    dull = (seen.beam[days] < 0.15) & (seen.light[days] > LIT / 2) & ~seen.dead[row, days]
    # Days after the end say nothing of a fault that was repaired.
    dull[(span.end or seen.light.size) // slots - span.first // slots :] = False
    shares = ratio(seen.record.values[row, days], seen.by_peers[row, days])[dull]
    return bool(
        np.isfinite(shares).sum() >= seen.record.steps(3) and 1 - median(shares) < 0.3 * loss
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
