"""Each inverter as one channel, for what befalls all its inputs at once."""

from dataclasses import replace

import numpy as np

from sunward_cloud.diagnostics.findings import Finding, Kind
from sunward_cloud.diagnostics.strings.breaks import dead_spans, sun_on_dark_plant
from sunward_cloud.diagnostics.strings.causes import by_cause
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.describe import describe
from sunward_cloud.diagnostics.strings.levels import low_spans, seasonal
from sunward_cloud.diagnostics.strings.peers import LIT, compare, light_and_dead
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.robust import filled, largest, median, only, upper
from sunward_core.arrays import Bools

WHOLE_PLANT = "plant"


def inverter_findings(record: Record) -> tuple[list[Finding], Bools]:
    """And the steps in which a channel's inverter was down, which say nothing of the channel."""
    seen = compare(whole := _as_channels(record), {})
    sun = sun_on_dark_plant(whole, seen.light)
    light = filled(sun, seen.light)
    down = np.zeros(record.values.shape, bool)
    groups = list(record.inverters().values())
    dead = seen.dead | (np.isfinite(sun) & np.isfinite(whole.values))
    spans = [span for span in low_spans(seen, seasonal(seen)) if groups[span.row].size > 1]
    for row, rows in enumerate(groups):
        down[rows] = dead[row]
        alive = (light > LIT) & (whole.values[row] > 0) & ~dead[row]
        spans += dead_spans(row, dead[row], alive, Kind.INVERTER_DOWN, whole.steps(0.5))
    by_light = light * seen.sizes.healthy[:, None, None]
    expected = np.where(np.isfinite(sun), by_light, filled(seen.by_peers * seen.shape, by_light))
    return [describe(seen, span, expected[span.row]) for span in by_cause(seen, spans)], down


def _as_channels(record: Record) -> Record:
    """What an inverter would give if all its inputs did as well as the better ones."""
    _, dead, tops = light_and_dead(record)
    shares = record.values / tops[:, None, None]
    channels, values, volts = [], [], []
    for name, rows in record.inverters().items():
        first = record.channels[rows[0]]
        own_name = first.name if rows.size == 1 and first.part is Part.INVERTER else WHOLE_PLANT
        channels.append(Channel(name or own_name, name, Part.BOX, first.unit))
        better = filled(upper(only(shares[rows], ~dead[rows])), largest(shares[rows], 0))
        # Dead inputs beside a gap are no proof that the inverter is down.
        unproven = dead[rows].any(0) & (dead[rows].sum(0) < 0.7 * rows.size) & (better < 0.03)
        values.append(only(better, ~unproven) * tops[rows].sum())
        volts.append(median(record.volts[rows], 0))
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
