"""Channels that give nothing, come and go, or report what cannot be."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.quality.windows import widened
from sunward_cloud.diagnostics.robust import filled, median, only, quantile, ratio
from sunward_cloud.diagnostics.strings.channels import Part
from sunward_cloud.diagnostics.strings.peers import LIT, Comparison, clear_sky
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.spans import Span, day_span, episodes
from sunward_core.arrays import Bools, Floats, runs

_LEAST_OFFSET = 0.03  # of the peak
_QUIET_DAYS = 5  # that end an intermittent contact


def dead_spans(row: int, dead: Bools, alive: Bools, kind: Kind, least: int) -> Iterator[Span]:
    """Runs of `least` dead steps. Nights and gaps neither end one nor count towards it."""
    places = np.flatnonzero(dead | alive)
    for first, end in zip(*runs(dead.ravel()[places]), strict=True):
        if end - first >= least:
            back = int(places[end]) if end < places.size else None
            yield Span(row, kind, int(places[first]), back, int(places[first + least - 1]))


def dead_channels(comparison: Comparison) -> Iterator[Span]:
    record = comparison.record
    is_inverter = record.channels[0].part is Part.INVERTER
    kind, least = (Kind.INVERTER_DOWN, 1) if is_inverter else (Kind.OPEN, record.steps(1.5))
    for row in np.flatnonzero(comparison.dead.any((1, 2))).tolist():
        alive = (comparison.light > LIT) & (
            record.values[row] > 0.2 * comparison.light * comparison.sizes.healthy[row]
        )
        yield from dead_spans(row, comparison.dead[row], alive & ~comparison.dead[row], kind, least)


def sun_on_dark_plant(record: Record, light: Floats) -> Floats:
    """Where no channel gives anything, the light that there must have been; else NaN.

    Lacking a sensor, other days tell when the sun is up, and a sudden stop tells it from snow.
    """
    dark, usual, poa = light < 0.01, clear_sky(record, light), record.poa_w_m2
    if record.slots == 1:
        return only(poa / 300, dark & (poa > 100))
    # The sensor's clock may be off, so weak light counts only in the plant's own working hours.
    is_sunny = (poa > 400) | ((poa > 200) & (usual > LIT))
    full_w_m2 = filled(median(ratio(poa, only(light, light > 0.3)).ravel()), 1000.0)
    sun = only(poa / np.clip(full_w_m2, 500, 1500), dark & is_sunny)
    places = np.flatnonzero(np.isfinite(light) & (usual > 0.3))
    for first, end in zip(*runs(dark.ravel()[places]), strict=True):
        before = places[max(0, first - 2) : first]
        sudden = (light.ravel()[before[before >= places[first] - 2]] > 0.25).any()
        # A thunderstorm can put out an evening's last hour.
        if sudden and usual.ravel()[places[first:end]].sum() * record.step_s >= 3600:
            unseen = places[first:end][np.isnan(poa.ravel()[places[first:end]])]
            sun.ravel()[unseen] = usual.ravel()[unseen] * median(ratio(light, usual)[usual > 0.3])
    return only(sun, sun > 0)


def intermittent_contacts(comparison: Comparison) -> Iterator[Span]:
    """Dips that come at no fixed hour, and that the peers do not share."""
    record = comparison.record
    if (
        record.slots == 1 or record.channels[0].part is Part.INVERTER
    ):  # `dead_channels` finds its stops
        return
    dips, deep, judged = _dips(comparison)
    counts = np.fmax(dips.sum(-1), record.dropouts)
    for row in np.flatnonzero(counts.sum(1) >= 3).tolist():
        bad = counts[row] > 0
        for first, _, end in episodes(bad, judged[row] & ~bad, 1, _QUIET_DAYS):
            for day in range(first, end or record.days):
                lately = slice(max(first, day - 3), day + 1)
                breaks = np.fmax(deep[row, lately].sum(-1), record.dropouts[row, lately]).sum()
                if counts[row, lately].sum() >= 4 and (
                    breaks >= 3 or _scattered(dips[row, lately])
                ):
                    episode = lately.start + int(bad[lately].argmax()), day, end
                    span = day_span(row, Kind.INTERMITTENT, episode, record.slots)
                    yield replace(span, figures={"dips": float(counts[row, first:end].sum())})
                    break


def _scattered(dips: Bools) -> bool:
    """A new shadow under broken cloud flickers too, but keeps to its hours."""
    times = np.nonzero(dips)[1] / dips.shape[1]
    return bool((np.abs(times - 0.5) < 0.15).sum() >= 2 and np.ptp(times) > 0.25)


def _dips(comparison: Comparison) -> tuple[Bools, Bools, Bools]:
    """Where each dip ends, where one to nothing does, and the days that could show any."""
    record = comparison.record
    shares = ratio(record.values, only(comparison.by_peers, comparison.light > 1.5 * LIT))
    shares = ratio(shares, only(top := quantile(shares, 0.8), top > 0.2)[..., None])
    shaded, reach = comparison.shape < 0.9, record.steps(0.5)
    if record.lit_days < 3:  # too few days to tell what recurs, but a shadow lasts
        shaded = widened(~widened(~shaded, reach, reach), reach, reach)
    shaded = widened(shaded | (comparison.shape > 1.15), reach, reach)
    scatter = filled(quantile(np.abs(shares - 1), 0.5 if len(shares) > 4 else 0, 0), 0.0)
    # Shallow dips count only where the shade is known, and no cloud is smaller than the plant.
    depth = 0.15 if record.channels[0].part is Part.STRING and record.lit_days >= 5 else 0.5
    is_dip = (
        shares < 1 - np.fmax(depth + 2 * comparison.misfit[:, None, None], 8 * scatter)
    ) & ~shaded
    is_dip &= (comparison.light > 0.35) | (shares < 0.3)
    is_dip |= shares < 0.05
    # Only a dip that ends counts; one that stays is an open or a weak string.
    ends = is_dip[..., :-1] & ~is_dip[..., 1:] & (shares[..., 1:] > 0.7)
    # In a shadow, it is the peers that come down to it when a cloud passes.
    ends &= record.values[..., 1:] > 1.08 * record.values[..., :-1]
    return ends, ends & (shares[..., :-1] < 0.05), np.isfinite(shares).sum(-1) >= record.steps(3)


def faulty_sensors(comparison: Comparison) -> Iterator[Span]:
    record = comparison.record
    frozen = record.frozen > 0.05 * comparison.sizes.healthy[:, None, None]
    stuck = frozen.sum(-1) >= record.steps(2)
    moving = (np.isfinite(record.values) & (comparison.light > LIT)).sum(-1) >= record.steps(2)
    # A logger that repeats an inverter's last reading for an afternoon is no reason for a visit.
    needed = 1 if record.channels[0].part is Part.STRING else min(2, record.lit_days)
    for row in np.flatnonzero(stuck.any(1)).tolist():
        for episode in episodes(stuck[row], moving[row] & ~stuck[row], needed, 1):
            span = day_span(row, Kind.SENSOR, episode, record.slots)
            places = span.first + np.flatnonzero(frozen[row].ravel()[span.first : span.end])
            value = float(record.frozen[row].ravel()[places[0]])
            # In coarse digits, a dark afternoon is one small value too.
            if value > LIT * comparison.sizes.healthy[row] or places.size > record.steps(10):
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
