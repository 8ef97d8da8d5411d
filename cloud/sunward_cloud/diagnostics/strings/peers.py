"""Each channel beside the channels whose day runs most like its own."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunward_cloud.diagnostics.findings import Kind
from sunward_cloud.diagnostics.robust import (
    filled,
    largest,
    median,
    only,
    quantile,
    ratio,
    upper,
)
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.report import Norm
from sunward_cloud.diagnostics.strings.wiring import Sizes, neighbours, peaks, sizes, usual
from sunward_core.arrays import Bools, Floats, Ints

LIT = 0.15  # of the peak; in less light a sensor's offset outweighs a fault
_MOST_PEERS = 9
_BRIGHT_W_M2 = 800
_LEAST_PEAK_A = 5


@dataclass(frozen=True)
class Comparison:
    """Arrays are by channel, day and slot, or the first of these."""

    record: Record
    peers: list[Ints]
    sizes: Sizes  # in the channels' unit, at the plant's peak
    healthy_v: Floats
    light: Floats  # by day and slot: the plant's output as a share of its peak
    beam: Floats  # likewise: 0 under cloud, 1 in clear sun
    dead: Bools  # gave nothing while others did
    by_peers: Floats  # what its peers gave, at its size
    shape: Floats  # how it usually differs from them in this light, at this time of day
    misfit: Floats  # how much it does so for most of the day: it faces another way
    level: Floats  # of the day, against `by_peers` times `shape`
    best_level: Floats  # likewise, in its better hours
    voltage_level: Floats
    earlier_kinds: list[Kind | None]  # of its finding in the last report

    @property
    def least_loss(self) -> float:
        return least_loss(self.record)


def least_loss(record: Record) -> float:
    """The smallest loss that is told from mismatch, which averages out over an inverter."""
    first = record.channels[0]
    return 0.05 if first.part is Part.INVERTER and record.slots > 1 else 0.07


def compare(record: Record, norms: Mapping[Channel, Norm]) -> Comparison:
    known = [norms.get(channel) for channel in record.channels]
    light, dead, tops = light_and_dead(record)
    live = only(record.values, ~dead)
    plant = upper(live / tops[:, None, None])
    bright = (plant > 0.35 * largest(plant)[:, None]) & (plant > LIT)
    to_plant = ratio(live, only(plant, bright))
    rough = _day_level(to_plant, record, 0.7)
    peers = _choose_peers(record, to_plant / rough[..., None], plant)
    beam = _beam(record, plant)

    own = filled(usual(rough), tops)
    by_peers = _peers_median(live, own, rough, peers) * own[:, None, None]
    to_peers = ratio(live, only(by_peers, plant > LIT))
    sunny = usual_shape(
        record, to_peers / _day_level(only(to_peers, bright), record, 0.7)[..., None], beam
    )
    misfit = filled(quantile(median(only(np.abs(sunny - 1), bright)), 0.7), 0.0)
    shape = 1 + (filled(sunny, 1.0) - 1) * filled(beam, 1.0)
    to_expected = only(ratio(to_peers, shape), bright)
    level = _day_level(to_expected, record, 0.5)

    levels = _valid_levels(level, rough / own[:, None], peers) * own[:, None]
    tolerance = least_loss(record) + 2 * np.maximum(misfit - 0.015, 0)
    tolerance += 0.015 if record.channels[0].part is Part.STRING else 0  # its sensor's own error
    # In a low sun, shade and orientation outweigh how a channel was built.
    tolerance += 0 if largest(light.ravel()) > 0.55 else 0.5
    size = sizes(levels, record, peers, tolerance, known)
    correction = size.healthy / own
    volts, voltage_level = _voltage(
        record,
        bright & ~dead,
        np.array([n.voltage if n and n.held_by and n.voltage else np.nan for n in known]),
    )
    return Comparison(
        record=record,
        peers=peers,
        sizes=size,
        healthy_v=volts,
        light=light,
        beam=beam,
        dead=dead,
        by_peers=by_peers * correction[:, None, None],
        shape=shape,
        misfit=misfit,
        level=level / correction[:, None],
        best_level=quantile(to_expected, 0.85) / correction[:, None],
        voltage_level=voltage_level,
        earlier_kinds=[norm.held_by if norm else None for norm in known],
    )


def light_and_dead(record: Record) -> tuple[Floats, Bools, Floats]:
    """The light as the best channels see it, so that a shared outage shows; who is dead in it; and
    each channel's peak."""
    tops = largest(peaks(record))
    common = filled(median(only(tops, tops > 0.1 * largest(tops))), 1.0)
    least = 0.1 if record.channels[0].part is Part.STRING else 0.02
    tops = np.where(tops > least * common, tops, common)
    tops = tops * _dimness(record, float(common))
    shares = record.values / tops[:, None, None]
    light = quantile(shares, 1.0 if len(shares) < 6 else 0.85, 0)
    light = np.where(light < 0.01, only(best := largest(shares, 0), best > 0.3), light)
    light = filled(light, only(np.zeros(light.shape), np.isfinite(best)))
    to_light = ratio(shares, only(light, light > LIT))
    phantom = (quantile(to_light, 0.9) < 0.08)[..., None]
    return light, (to_light < 0.03) | (phantom & (to_light < 0.2)), tops


def _dimness(record: Record, peak: float) -> float:
    """How many times a bright day would outdo the best of these, as in a northern winter."""
    first, brightest = record.channels[0], largest(quantile(record.poa_w_m2, 0.92))
    if record.slots > 1 and brightest > 0 and np.isfinite(record.poa_w_m2).mean() > 0.5:
        return float(np.clip(_BRIGHT_W_M2 / brightest, 1, 5))
    is_current = first.part is Part.STRING and first.unit == "A"
    return float(np.clip(_LEAST_PEAK_A / peak, 1, 3)) if is_current else 1.0


def clear_sky(record: Record, light: Floats) -> Floats:
    """The most that each time of day has given in this season."""
    most = np.empty(light.shape)
    for block, around in record.seasons():
        most[block] = largest(light[around], 0)
    return most


def usual_shape(record: Record, shares: Floats, beam: Floats, share: float = 0.6) -> Floats:
    """What `shares` are on most sunny days of the season, slot by slot."""
    shape = np.full(shares.shape, np.nan)
    if record.slots > 1:
        sunny = only(shares, beam > 0.7)
        for block, around in record.seasons():
            shape[:, block] = quantile(sunny[:, around], share, 1)[:, None]
    return shape


def _beam(record: Record, plant: Floats) -> Floats:
    return np.clip((ratio(plant, clear_sky(record, plant)) - 0.35) / 0.5, 0, 1)


def _day_level(shares: Floats, record: Record, share: float) -> Floats:
    level = quantile(shares, share)
    return only(level, (np.isfinite(shares).sum(-1) >= record.steps(2)) & (level > 0))


def _choose_peers(record: Record, shapes: Floats, plant: Floats) -> list[Ints]:
    """Orientation, shade, passing clouds and an inverter's limits all show in the shape."""
    count = len(shapes)
    if record.slots == 1:
        return [np.delete(np.arange(count), row) for row in range(count)]
    marks = filled(np.clip(shapes - 1, -0.5, 0.5) * plant, 0.0).reshape(count, -1)
    products = marks @ marks.T / max(1, np.isfinite(shapes).any(0).sum())
    squares = products.diagonal()
    distances = np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))
    inverters = np.array([channel.inverter for channel in record.channels])
    has_data = np.isfinite(largest(largest(shapes)))
    chosen = []
    for row, distance in enumerate(distances):
        order = np.argsort(distance, kind="stable")
        order = order[(order != row) & has_data[order]]
        near = order[distance[order] <= 2 * distance[order[:2]].max(initial=0) + 0.01]
        beside = near[inverters[near] == inverters[row]]
        best = beside if beside.size >= 4 else near if near.size >= 3 else order[:3]
        chosen.append(best[:_MOST_PEERS])
    return chosen


def _valid_levels(level: Floats, to_plant: Floats, peers: list[Ints]) -> Floats:
    """Without the days when a channel only looks good because its one or two peers are low."""
    valid = level.copy()
    for row, rows in enumerate(peers):
        if rows.size <= 2:
            valid[row, largest(to_plant[rows], 0) < 0.95] = np.nan
    return np.where(np.isfinite(largest(valid))[:, None], valid, to_plant)


def _peers_median(live: Floats, sizes: Floats, rough: Floats, peers: list[Ints]) -> Floats:
    """As a share of the peak. A peer is left out on a day when it is well below the others."""
    shares, levels = live / sizes[:, None, None], rough / sizes[:, None]
    result = np.empty(live.shape)
    for row, rows in enumerate(peers):
        low = levels[rows] < 0.92 * quantile(levels[rows], 0.5 if rows.size > 2 else 1, 0)
        result[row] = median(only(shares[rows], ~low[..., None]), 0)
    return result


def _voltage(record: Record, counted: Bools, known: Floats) -> tuple[Floats, Floats]:
    """Voltage hardly depends on orientation, so an inverter's strings are all peers."""
    volts = only(record.volts, counted)
    own = usual(median(volts))
    levels = np.full(volts.shape[:2], np.nan)
    groups = [rows for rows in record.inverters().values() if rows.size >= 5]
    for rows in [np.arange(len(volts)), *groups] if len(volts) > 1 else []:
        common = upper(volts[rows] / own[rows, None, None])
        levels[rows] = _day_level(ratio(volts[rows], common), record, 0.6)
    own = usual(levels) if len(volts) > 1 else own
    healthy = np.fmax(own, known * neighbours(own, record))
    return healthy, levels / healthy[:, None]
