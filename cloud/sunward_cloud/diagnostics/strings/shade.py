"""Shadows that fall on a channel at the same time on every sunny day."""

from collections.abc import Iterator

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import filled, largest, only, quantile, ratio
from sunward_cloud.diagnostics.strings.peers import Comparison, usual_shape
from sunward_cloud.diagnostics.strings.spans import Span
from sunward_core.arrays import Bools, Floats, runs

_LEAST_LOSS = 0.01  # of a sunny day


def shadows(comparison: Comparison, faulty: Bools) -> Iterator[tuple[Span, Floats]]:
    """Each with what the channel would give without it.

    Its peers may stand in the same shadow, so the measure is its inverter's best channels.
    """
    record = comparison.record
    if record.slots < 6:
        return
    own = only(record.values, ~comparison.dead & ~faulty)
    best = np.broadcast_to(comparison.light, own.shape).copy()
    for rows in record.inverters().values():
        if rows.size >= 4:
            best[rows] = quantile(own[rows] / comparison.sizes.healthy[rows, None, None], 0.85, 0)
    shares = ratio(own, only(best, best > 0.3))
    levels = quantile(
        only(shares, comparison.light > 0.5 * largest(comparison.light)[:, None]), 0.75
    )
    levels = np.fmin(levels, 1.03 * comparison.sizes.healthy[:, None])
    shares = ratio(shares, levels[..., None])
    shapes = usual_shape(record, shares, comparison.beam, 0.7)
    sunny = np.isfinite(shares) & (comparison.beam > 0.7)
    shaded = np.zeros(shapes.shape, bool)
    for block, around in record.seasons():
        recurs = sunny[:, around].sum(1) >= min(3, (record.lit_days + 2) // 3)
        shape, light = only(shapes[:, block.start], recurs), largest(comparison.light[around], 0)
        for row in np.flatnonzero((shape < 0.8).any(1)).tolist():
            shaded[row, block] = _notches(shape[row], filled(light, 0.0), record.step_s)
    for row in np.flatnonzero(shaded.any((1, 2))).tolist():
        days = np.flatnonzero(shaded[row].any(1))
        unshaded = np.where(
            shaded[row], np.maximum(best[row] * levels[row, :, None], own[row]), own[row]
        )
        # In a long record, ten days' shade may be chance.
        if days.size > min(10, record.lit_days // 3):
            first, end = days[0] * record.slots, (days[-1] + 1) * record.slots
            hours = shaded[row, days].sum(1).mean() * record.step_s / 3600
            span = Span(
                row,
                Kind.SHADE,
                int(first),
                int(end) if end < comparison.light.size else None,
                int(min(first + 3 * record.slots, end) - 1),
                figures={"hours_a_day": float(hours)},
            )
            yield span, unshaded


def _notches(shape: Floats, light: Floats, step_s: int) -> Bools:
    """A shadow has an edge. Another orientation changes smoothly through the day."""
    lag = max(1, 1800 // step_s)
    bends = np.zeros(shape.size)
    bends[lag:-lag] = np.abs(shape[2 * lag :] - 2 * shape[lag:-lag] + shape[: -2 * lag])
    least_bend, steepest = (0.14, 0.38) if step_s <= 1800 else (0.22, 0.6)
    sharp = bends > least_bend
    found = np.zeros(shape.size, bool)
    for first, end in zip(*runs(shape < 0.88), strict=True):
        depth, near = 1 - shape[first:end].min(), slice(max(0, first - lag), end + lag)
        is_steep = largest(np.abs(shape[near][lag:] - shape[near][:-lag])) > steepest * depth
        found[first:end] = end - first >= lag and depth > 0.2 and is_steep and sharp[near].any()
    lost = ((1 - shape) * light)[found].sum()
    return found & bool(lost > _LEAST_LOSS * light.sum())
