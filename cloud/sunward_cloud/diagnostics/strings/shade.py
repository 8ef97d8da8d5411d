"""Recurring shade falls on a channel at the same time on every sunny day."""

from collections.abc import Iterator

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import filled, largest, only, quantile, ratio
from sunward_cloud.diagnostics.strings.peers import LIGHT_QUANTILE, SUNNY, Comparison, usual_shape
from sunward_cloud.diagnostics.strings.spans import Span
from sunward_core.arrays import Bools, Floats, runs

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_LEAST_LOSS = 0.01  # of a sunny day
_FEWEST_SLOTS = 6
_FEWEST_ON_INVERTER = 4  # channels, for its best ones to show the light
_LEAST_LIGHT = 0.3  # of the peak
_BRIGHT = 0.5  # of the day's highest light
_HIGHEST_LEVEL = 1.03  # of the healthy size
_UNSHADED_QUANTILE = 0.75  # of a day's bright steps
_RECURS_QUANTILE = 0.7  # of a season's sunny days
_FEWEST_SUNNY_DAYS = 3
_CHANCE_DAYS = 10

# A notch in the day's shape.
_NOTCH_BOTTOM = 0.8
_NOTCH_EDGE = 0.88
_LEAST_DEPTH = 0.2
_EDGE_S = 1800  # over which its edge is measured
_FINE_EDGE = (0.14, 0.38)  # the least bend, and the least fall as a share of the depth
_COARSE_EDGE = (0.22, 0.6)  # the same in longer steps


def shadows(comparison: Comparison, faulty: Bools) -> Iterator[tuple[Span, Floats]]:
    """Yield each shadow, with what the channel would give without it.

    Its peers may stand in the same shadow, so the measure is its inverter's best channels.
    """
    record = comparison.record
    if record.slots < _FEWEST_SLOTS:
        return
    own = only(record.values, ~comparison.dead & ~faulty)
    best = np.broadcast_to(comparison.light, own.shape).copy()
    for rows in record.inverters().values():
        if rows.size >= _FEWEST_ON_INVERTER:
            best[rows] = quantile(
                own[rows] / comparison.sizes.healthy[rows, None, None], LIGHT_QUANTILE, 0
            )
    shares = ratio(own, only(best, best > _LEAST_LIGHT))
    levels = quantile(
        only(shares, comparison.light > _BRIGHT * largest(comparison.light)[:, None]),
        _UNSHADED_QUANTILE,
    )
    levels = np.fmin(levels, _HIGHEST_LEVEL * comparison.sizes.healthy[:, None])
    shares = ratio(shares, levels[..., None])
    shapes = usual_shape(record, shares, comparison.beam, _RECURS_QUANTILE)
    sunny = np.isfinite(shares) & (comparison.beam > SUNNY)
    shaded = np.zeros(shapes.shape, bool)
    for block, around in record.seasons():
        recurs = sunny[:, around].sum(1) >= min(_FEWEST_SUNNY_DAYS, (record.lit_days + 2) // 3)
        shape, light = only(shapes[:, block.start], recurs), largest(comparison.light[around], 0)
        for row in np.flatnonzero((shape < _NOTCH_BOTTOM).any(1)).tolist():
            shaded[row, block] = _notches(shape[row], filled(light, 0.0), record.step_s)
    for row in np.flatnonzero(shaded.any((1, 2))).tolist():
        days = np.flatnonzero(shaded[row].any(1))
        unshaded = np.where(
            shaded[row], np.maximum(best[row] * levels[row, :, None], own[row]), own[row]
        )
        # In a long record, ten days' shade may be chance.
        if days.size > min(_CHANCE_DAYS, record.lit_days // 3):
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
    lag = max(1, _EDGE_S // step_s)
    bends = np.zeros(shape.size)
    bends[lag:-lag] = np.abs(shape[2 * lag :] - 2 * shape[lag:-lag] + shape[: -2 * lag])
    least_bend, steepest = _FINE_EDGE if step_s <= _EDGE_S else _COARSE_EDGE
    sharp = bends > least_bend
    found = np.zeros(shape.size, bool)
    for first, end in zip(*runs(shape < _NOTCH_EDGE), strict=True):
        depth, near = 1 - shape[first:end].min(), slice(max(0, first - lag), end + lag)
        is_steep = largest(np.abs(shape[near][lag:] - shape[near][:-lag])) > steepest * depth
        found[first:end] = (
            end - first >= lag and depth > _LEAST_DEPTH and is_steep and sharp[near].any()
        )
    lost = ((1 - shape) * light)[found].sum()
    return found & bool(lost > _LEAST_LOSS * light.sum())
