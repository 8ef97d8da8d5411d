"""A channel that is low all day is weak, soiled, shorted, or read by a sensor with an offset.

A day is bad if the loss of current or voltage passes a limit, which rises in dull weather and with
the scatter. It is good if the loss is well under the lowest limit. Other days do not count. A few
bad days begin a span, and as many good ones end it. The first rule that fits names its kind:

1. A loss of voltage means shorted modules, or a bad joint if it is small and the current fell too.
2. The same error in any light is a sensor's offset.
3. A loss that vanishes under cloud is shade or another tilt, and is dropped.
4. A decline that fits a slope better than a step is soiling. Anything else is a weak channel.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import msgspec
import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import (
    MAD_TO_SIGMA,
    filled,
    largest,
    median,
    only,
    ratio,
    spread,
)
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.peers import LIT, Comparison
from sunward_cloud.diagnostics.strings.report import Norm, listed
from sunward_cloud.diagnostics.strings.spans import Span, day_span, episodes
from sunward_cloud.diagnostics.strings.wiring import neighbours
from sunward_core.arrays import Bools, Floats
from sunward_core.clock import DAY_S

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_LEAST_VOLTAGE_LOSS = 0.04
_FACES_ELSEWHERE = 0.04  # of misfit
_LOOK_BACK_DAYS = 40
_NORM_DAYS = 10  # that a new norm needs
_NORM_S = 60 * DAY_S

# The seasonal norm.
_NOISE_SIGMAS = 4
_EDGE_DAYS = 5  # at each end of the record
_HIGHEST_NORM = 1.05
_NORM_GAIN = 0.15  # of each day's difference

# Which days are low, and which are healthy.
_DIM_ERROR = 0.012  # of the peak: an error that weighs more on a dull day
_DEEP_LOSS = 0.4
_DEEP_EVENNESS = 0.85  # of a deep loss must show in the best hours too
_EVENNESS = 0.6  # of the limit must show there, for any other loss
_RECOVERED = 0.55  # of the least loss
_MOST_LIMIT = 3  # times the least loss: a noisier day proves no health
_VOLTAGE_RECOVERED = 0.6  # of the least voltage loss
_STRING_DAYS = 2  # in a row begin or end a finding
_OTHER_DAYS = 3  # the same for boxes, inverters and daily yields
_FEWEST_SAMPLES = 6  # of days or channels, to estimate a scatter
_STEP_TO_SIGMA = 1.05  # from the median step between normal samples: 1.48 over the root of 2
_SCATTER_SIGMAS = 3.5

# Which kind of fault it is.
_SURELY_SHORTED = 0.085  # of the voltage
_JOINT_CURRENT_LOSS = 0.5  # of the voltage loss
_LEAST_HIGH_OFFSET = 0.05  # of the peak
_FEWEST_OFFSET_STEPS = 12
_OFFSET_FIT = 0.4  # of the scatter that a wrong gain would leave
_DULL = 0.15  # of `Comparison.beam`
_LEAST_DULL_H = 3
_LEAST_DULL_LOSS = 0.3  # of the loss must show under cloud
_LOOK_AHEAD_DAYS = 15
_FEWEST_RAMP_DAYS = 5
_RAMP_LEAD_DAYS = 3  # a decline began at least so long before the first low day
_RAMP_FIT = 0.7  # of the variance that a step would leave
_RAMP_EXPLAINS = 0.5  # of the variance


def seasonal(comparison: Comparison, all_drift: bool = False) -> Floats:
    """Give the normal level by channel and day.

    Against peers that face another way, the level drifts with the season. There the norm follows
    every change but a sudden one.
    """
    norms = np.ones(comparison.level.shape)
    for row in np.flatnonzero((comparison.misfit > _FACES_ELSEWHERE) | all_drift):
        levels = comparison.level[row]
        reach = max(
            comparison.least_loss, comparison.misfit[row], _NOISE_SIGMAS * _noise(levels[None])[0]
        )
        judged = levels[np.isfinite(levels)]
        early, late = (
            float(filled(median(some), 1.0)) for some in (judged[:_EDGE_DAYS], judged[-_EDGE_DAYS:])
        )
        was_low = comparison.earlier_kinds[row] and max(early, late) < 1 - reach
        norm = 1.0 if was_low or comparison.sizes.always_low[row] else min(early, _HIGHEST_NORM)
        for day, level in enumerate(levels.tolist()):
            norms[row, day] = norm
            if abs(level / norm - 1) < reach:
                norm += _NORM_GAIN * (level - norm)
    return norms


def norms_of(
    comparison: Comparison, drift: Floats, spans: list[Span], known: Mapping[Channel, Norm]
) -> Iterator[Norm]:
    """Keep a norm while a finding needs it, or else for two months, so that slow soiling shows."""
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
    dim = (
        _DIM_ERROR / np.fmax(largest(comparison.light), LIT) - _DIM_ERROR
        if record.slots > 1
        else 0.0
    )
    least = np.fmax(least_loss, comparison.misfit)[:, None]
    limit = _limit(loss, least + dim)
    voltage_limit = _limit(voltage_loss, np.full(least.shape, _LEAST_VOLTAGE_LOSS))
    # A low sun's shadow may last all day and take most of the light, but never evenly.
    at_all_hours = 1 - comparison.best_level / norms > np.where(
        loss > _DEEP_LOSS, _DEEP_EVENNESS * loss, _EVENNESS * limit
    )
    bad = ((loss > limit) & at_all_hours) | (voltage_loss > voltage_limit)
    good = (
        (loss < _RECOVERED * least)
        & (limit < _MOST_LIMIT * least)
        & ~(voltage_loss > _VOLTAGE_RECOVERED * _LEAST_VOLTAGE_LOSS)
    )
    wanted = (
        _STRING_DAYS if record.channels[0].part is Part.STRING and record.slots > 1 else _OTHER_DAYS
    )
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
            high[row], loss[row] > -_RECOVERED * least[row], min(2, record.lit_days - 1)
        ):
            offset = _offset(comparison, row, slice(episode[0], episode[2]))
            if offset and offset > _LEAST_HIGH_OFFSET * comparison.sizes.healthy[row]:
                span = day_span(row, Kind.SENSOR, episode, record.slots)
                yield replace(span, figures={"offset": offset})


def _noise(levels: Floats) -> Floats:
    """Measure the noise from one day to the next, so that a step or a slope does not count."""
    steps = np.abs(np.diff(levels, axis=1))
    return np.where(
        np.isfinite(steps).sum(1) >= _FEWEST_SAMPLES, _STEP_TO_SIGMA * median(steps), 0.0
    )


def _limit(loss: Floats, least: Floats) -> Floats:
    """Raise the limit for a noisy channel, and for a day when all channels are scattered."""
    # The better half shows the scatter, however many are faulty.
    gains = only(median(loss, 0) - loss, loss < median(loss, 0))
    scatter = MAD_TO_SIGMA * median(gains, 0) if len(loss) >= _FEWEST_SAMPLES else 0.0
    return np.fmax(least, np.fmax(_NOISE_SIGMAS * _noise(loss)[:, None], _SCATTER_SIGMAS * scatter))


def _classified(
    comparison: Comparison, span: Span, days: Bools, loss: Floats, voltage_loss: Floats
) -> Span | None:
    row, slots = span.row, comparison.record.slots
    in_current, in_voltage = float(median(loss[days])), float(median(voltage_loss[days]))
    if in_voltage > _VOLTAGE_RECOVERED * _LEAST_VOLTAGE_LOSS:
        # A bad joint costs a few percent of both.
        is_short = in_voltage > _SURELY_SHORTED or not in_current > _JOINT_CURRENT_LOSS * in_voltage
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
    """Give the amount by which a sensor reads wrong, if that is the same in any light."""
    own = only(comparison.record.values[row, days], ~comparison.dead[row, days])
    expected = only(comparison.by_peers[row, days], comparison.light[days] > LIT / 2)
    own, expected = (values[(own > 0) & (expected > 0)] for values in (own, expected))
    if own.size < _FEWEST_OFFSET_STEPS or comparison.record.slots == 1:
        return None
    offset, gain = median(own - expected), median(own / expected)
    fits_better = spread(own - expected) < _OFFSET_FIT * spread(own - gain * expected)
    return float(offset) if fits_better else None


def _only_in_sun(comparison: Comparison, span: Span, loss: float) -> bool:
    """A fault shows under cloud too. A long shadow or another tilt does not."""
    row, slots = span.row, comparison.record.slots
    days = slice(span.first // slots, span.end and span.end // slots + 2)
    dull = (
        (comparison.beam[days] < _DULL)
        & (comparison.light[days] > LIT / 2)
        & ~comparison.dead[row, days]
    )
    # Days after the end say nothing of a fault that was repaired.
    dull[(span.end or comparison.light.size) // slots - span.first // slots :] = False
    shares = ratio(comparison.record.values[row, days], comparison.by_peers[row, days])[dull]
    return bool(
        np.isfinite(shares).sum() >= comparison.record.steps(_LEAST_DULL_H)
        and 1 - median(shares) < _LEAST_DULL_LOSS * loss
    )


def _ramp_start(loss: Floats, first: int, last: int) -> int | None:
    """Find the day on which a steady decline began, if one fits better than a single step."""
    days = np.arange(max(0, first - _LOOK_BACK_DAYS), min(last, first + _LOOK_AHEAD_DAYS) + 1)
    days = days[np.isfinite(loss[days])]
    if days.size < _FEWEST_RAMP_DAYS:
        return None
    values, starts = loss[days] - loss[days].mean(), days[:-1, None]

    def explained(shapes: Floats) -> Floats:
        shapes = shapes - shapes.mean(1, keepdims=True)
        result: Floats = np.maximum(shapes @ values, 0) ** 2 / (shapes**2).sum(1)
        return result

    ramps = explained(np.maximum(days - starts, 0.0))
    ramps[starts[:, 0] > first - _RAMP_LEAD_DAYS] = 0
    total, step = values @ values, explained((days > starts).astype(float)).max()
    is_ramp = (
        total - ramps.max() < _RAMP_FIT * (total - step) and ramps.max() > _RAMP_EXPLAINS * total
    )
    return int(starts[ramps.argmax(), 0]) + 1 if is_ramp else None
