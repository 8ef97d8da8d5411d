"""These checks find channels that give nothing, come and go, or report impossible values.

They look at single steps, where `levels` looks at whole days. A channel is open once it has been
dead for long enough in the light. A contact is intermittent if several dips end within a few days,
outside the channel's usual shade. A sensor is faulty if its value is frozen, or is not zero at
night.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.quality.windows import widened
from sunward_cloud.diagnostics.robust import filled, median, only, quantile, ratio
from sunward_cloud.diagnostics.strings.channels import Part
from sunward_cloud.diagnostics.strings.peers import ALIVE, DARK, LIT, Comparison, clear_sky
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.spans import Span, day_span, episodes
from sunward_core.arrays import Bools, Floats, runs

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_LEAST_OFFSET = 0.03  # of the peak
_QUIET_DAYS = 5  # that end an intermittent contact

# Dead channels, and a dark plant.
_OPEN_H = 1.5  # of light with no output
_FULL_DAY_W_M2 = 300  # a clear day's mean over 24 hours
_SUNNY_DAY_W_M2 = 100
_STRONG_W_M2 = 400
_WEAK_W_M2 = 200
_WORKING = 0.3  # of the peak
_LEAST_FULL_W_M2 = 500  # bounds of the irradiance at which the plant reaches its peak
_MOST_FULL_W_M2 = 1500
_SUDDEN_STOP = 0.25  # of the peak, within two steps before the dark

# Dips.
_DIP_LIGHT = 1.5  # times `LIT`
_DAY_TOP_QUANTILE = 0.8
_SHADED = 0.9  # of the peers' output, on most sunny days
_SHADE_MARGIN_H = 0.5
_PEERS_SHADED = 1.15
_SHALLOW_DIP = 0.15
_SHADE_KNOWN_DAYS = 5
_DEEP_DIP = 0.5
_DIP_SCATTERS = 8  # times the step's scatter among the channels
_GOOD_LIGHT = 0.35  # of the peak
_DIP_IN_POOR_LIGHT = 0.3  # what such a dip leaves at most
_BREAK = 0.05  # what a broken contact leaves at most
_RECOVERED = 0.7
_LEAST_RISE = 1.08  # of its own reading, at a dip's end
_LEAST_JUDGED_H = 3
_FEWEST_DIPS = 3  # in the whole record, to look closer
_DIP_DAYS = 3  # before a day, whose dips count with its own
_ENOUGH_DIPS = 4
_ENOUGH_BREAKS = 3
_NEAR_NOON = 0.15  # of the day's length
_DIP_SPREAD = 0.25  # likewise

# Stuck sensors.
_LEAST_STUCK = 0.05  # of the peak
_STUCK_H = 2
_STUCK_LOW_H = 10  # for a value below `LIT`


def dead_spans(row: int, dead: Bools, alive: Bools, kind: Kind, least: int) -> Iterator[Span]:
    """Yield the runs of `least` dead steps. Nights and gaps neither end one nor count in it."""
    places = np.flatnonzero(dead | alive)
    for first, end in zip(*runs(dead.ravel()[places]), strict=True):
        if end - first >= least:
            back = int(places[end]) if end < places.size else None
            yield Span(row, kind, int(places[first]), back, int(places[first + least - 1]))


def dead_channels(comparison: Comparison) -> Iterator[Span]:
    record = comparison.record
    is_inverter = record.channels[0].part is Part.INVERTER
    kind, least = (Kind.INVERTER_DOWN, 1) if is_inverter else (Kind.OPEN, record.steps(_OPEN_H))
    for row in np.flatnonzero(comparison.dead.any((1, 2))).tolist():
        alive = (comparison.light > LIT) & (
            record.values[row] > ALIVE * comparison.light * comparison.sizes.healthy[row]
        )
        yield from dead_spans(row, comparison.dead[row], alive & ~comparison.dead[row], kind, least)


def sun_on_dark_plant(record: Record, light: Floats) -> Floats:
    """Estimate the light where no channel gives anything. Other steps are NaN.

    Lacking a sensor, other days tell when the sun is up, and a sudden stop tells it from snow.
    """
    dark, usual, poa = light < DARK, clear_sky(record, light), record.poa_w_m2
    if record.slots == 1:
        return only(poa / _FULL_DAY_W_M2, dark & (poa > _SUNNY_DAY_W_M2))
    # The sensor's clock may be off, so weak light counts only in the plant's own working hours.
    is_sunny = (poa > _STRONG_W_M2) | ((poa > _WEAK_W_M2) & (usual > LIT))
    full_w_m2 = filled(median(ratio(poa, only(light, light > _WORKING)).ravel()), 1000.0)
    sun = only(poa / np.clip(full_w_m2, _LEAST_FULL_W_M2, _MOST_FULL_W_M2), dark & is_sunny)
    places = np.flatnonzero(np.isfinite(light) & (usual > _WORKING))
    for first, end in zip(*runs(dark.ravel()[places]), strict=True):
        before = places[max(0, first - 2) : first]
        sudden = (light.ravel()[before[before >= places[first] - 2]] > _SUDDEN_STOP).any()
        # A thunderstorm can put out an evening's last hour.
        if sudden and usual.ravel()[places[first:end]].sum() * record.step_s >= 3600:
            unseen = places[first:end][np.isnan(poa.ravel()[places[first:end]])]
            sun.ravel()[unseen] = usual.ravel()[unseen] * median(
                ratio(light, usual)[usual > _WORKING]
            )
    return only(sun, sun > 0)


def intermittent_contacts(comparison: Comparison) -> Iterator[Span]:
    """Find dips that come at no fixed hour, and that the peers do not share."""
    record = comparison.record
    # An inverter's stops are found by `dead_channels`.
    if record.slots == 1 or record.channels[0].part is Part.INVERTER:
        return
    dips, deep, judged = _dips(comparison)
    counts = np.fmax(dips.sum(-1), record.dropouts)
    for row in np.flatnonzero(counts.sum(1) >= _FEWEST_DIPS).tolist():
        bad = counts[row] > 0
        for first, _, end in episodes(bad, judged[row] & ~bad, 1, _QUIET_DAYS):
            for day in range(first, end or record.days):
                lately = slice(max(first, day - _DIP_DAYS), day + 1)
                breaks = np.fmax(deep[row, lately].sum(-1), record.dropouts[row, lately]).sum()
                if counts[row, lately].sum() >= _ENOUGH_DIPS and (
                    breaks >= _ENOUGH_BREAKS or _scattered(dips[row, lately])
                ):
                    episode = lately.start + int(bad[lately].argmax()), day, end
                    span = day_span(row, Kind.INTERMITTENT, episode, record.slots)
                    yield replace(span, figures={"dips": float(counts[row, first:end].sum())})
                    break


def _scattered(dips: Bools) -> bool:
    """A new shadow under broken cloud flickers too, but keeps to its hours."""
    times = np.nonzero(dips)[1] / dips.shape[1]
    return bool((np.abs(times - 0.5) < _NEAR_NOON).sum() >= 2 and np.ptp(times) > _DIP_SPREAD)


def _dips(comparison: Comparison) -> tuple[Bools, Bools, Bools]:
    """Mark where each dip ends, where each dip to nothing ends, and the days that were judged."""
    record = comparison.record
    shares = ratio(record.values, only(comparison.by_peers, comparison.light > _DIP_LIGHT * LIT))
    shares = ratio(shares, only(top := quantile(shares, _DAY_TOP_QUANTILE), top > ALIVE)[..., None])
    shaded, reach = comparison.shape < _SHADED, record.steps(_SHADE_MARGIN_H)
    if record.lit_days < 3:  # too few days to tell what recurs, but a shadow lasts
        shaded = widened(~widened(~shaded, reach, reach), reach, reach)
    shaded = widened(shaded | (comparison.shape > _PEERS_SHADED), reach, reach)
    scatter = filled(quantile(np.abs(shares - 1), 0.5 if len(shares) > 4 else 0, 0), 0.0)
    # Shallow dips count only where the shade is known, and no cloud is smaller than the plant.
    depth = (
        _SHALLOW_DIP
        if record.channels[0].part is Part.STRING and record.lit_days >= _SHADE_KNOWN_DAYS
        else _DEEP_DIP
    )
    is_dip = (
        shares < 1 - np.fmax(depth + 2 * comparison.misfit[:, None, None], _DIP_SCATTERS * scatter)
    ) & ~shaded
    is_dip &= (comparison.light > _GOOD_LIGHT) | (shares < _DIP_IN_POOR_LIGHT)
    is_dip |= shares < _BREAK
    # Only a dip that ends counts; one that stays is an open or a weak string.
    ends = is_dip[..., :-1] & ~is_dip[..., 1:] & (shares[..., 1:] > _RECOVERED)
    # In a shadow, it is the peers that come down to it when a cloud passes.
    ends &= record.values[..., 1:] > _LEAST_RISE * record.values[..., :-1]
    return (
        ends,
        ends & (shares[..., :-1] < _BREAK),
        np.isfinite(shares).sum(-1) >= record.steps(_LEAST_JUDGED_H),
    )


def faulty_sensors(comparison: Comparison) -> Iterator[Span]:
    record = comparison.record
    frozen = record.frozen > _LEAST_STUCK * comparison.sizes.healthy[:, None, None]
    stuck = frozen.sum(-1) >= record.steps(_STUCK_H)
    moving = (np.isfinite(record.values) & (comparison.light > LIT)).sum(-1) >= record.steps(
        _STUCK_H
    )
    # A logger that repeats an inverter's last reading for an afternoon is no reason to send a crew.
    needed = 1 if record.channels[0].part is Part.STRING else min(2, record.lit_days)
    for row in np.flatnonzero(stuck.any(1)).tolist():
        for episode in episodes(stuck[row], moving[row] & ~stuck[row], needed, 1):
            span = day_span(row, Kind.SENSOR, episode, record.slots)
            places = span.first + np.flatnonzero(frozen[row].ravel()[span.first : span.end])
            value = float(record.frozen[row].ravel()[places[0]])
            # In coarse digits, a dark afternoon is one small value too.
            if value > LIT * comparison.sizes.healthy[row] or places.size > record.steps(
                _STUCK_LOW_H
            ):
                yield replace(span, first=int(places[0]), figures={"stuck_at": value})
    offsets = record.dark / comparison.sizes.healthy[:, None]
    if len(offsets) > 2:
        offsets = offsets - np.clip(median(offsets, 0), -2 * _LEAST_OFFSET, 2 * _LEAST_OFFSET)
    off, true = np.abs(offsets) > _LEAST_OFFSET, np.abs(offsets) < _LEAST_OFFSET / 2
    for row in np.flatnonzero(off.any(1)).tolist():
        for episode in episodes(off[row], true[row], 2 if record.lit_days > 2 else 1):
            offset = float(median(record.dark[row, episode[0] : episode[2]]))
            span = day_span(row, Kind.SENSOR, episode, record.slots)
            yield replace(span, figures={"offset": offset})
