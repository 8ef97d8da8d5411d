"""Each channel is compared with its peers: the channels whose day runs most like its own.

No site plan is needed. `compare` works in these steps:

1. The best channels show the light. A channel that gives almost nothing in it is dead, and is left
   out of the steps that follow.
2. Each channel's output over the plant's is its shape through the day. The channels with the
   nearest shapes become its peers, which sorts them by orientation and shade.
3. The peers' median, scaled to the channel's size, is what the channel should give.
4. What still differs at the same hour on most sunny days is the channel's own shape. It applies
   only as far as the sun is clear.
5. A day's level is the median of the output over what is expected. `wiring.sizes` finds the healthy
   level among those, and all levels are scaled so that it is 1.
"""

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
from sunward_cloud.diagnostics.strings.wiring import (
    PEAK_QUANTILE,
    WIRED,
    Sizes,
    neighbours,
    peaks,
    sizes,
    usual,
)
from sunward_core.arrays import Bools, Floats, Ints

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
LIT = 0.15  # of the peak; in less light a sensor's offset outweighs a fault
_MOST_PEERS = 9
_BRIGHT_W_M2 = 800  # what a bright day reaches
_LEAST_PEAK_A = 5  # what a string reaches on such a day

# The smallest loss that can be told from mismatch.
_LEAST_INVERTER_LOSS = 0.05
_LEAST_LOSS = 0.07

# How much further below the others a healthy channel may always have been.
_USUAL_MISFIT = 0.015  # only a larger misfit adds to that
_STRING_SENSOR_ERROR = 0.015
_HIGH_SUN = 0.55  # of the peak
_LOW_SUN_TOLERANCE = 0.5

# Levels and shapes.
_BRIGHT = 0.35  # of the day's highest output
_UNSHADED_QUANTILE = 0.7  # of a day's steps, so that some hours of shade do not count
_MISFIT_QUANTILE = 0.7  # of the days
_BEST_HOURS_QUANTILE = 0.85
_SHAPE_QUANTILE = 0.6  # of a season's sunny days
_VOLTAGE_QUANTILE = 0.6
_FEWEST_FOR_VOLTAGE = 5  # channels of an inverter, to compare them only with each other
_LEAST_LEVEL_H = 2
SUNNY = 0.7  # of `Comparison.beam`
_OVERCAST = 0.35  # of the clear sky's output: no beam is left
_BEAM_RANGE = 0.5  # so much above that, the sun is clear

# Light, and dead channels.
_LEAST_STRING_PEAK = 0.1  # of the common peak; a lower one is not the channel's true size
_LEAST_GROUP_PEAK = 0.02  # the same for a box or an inverter
_FEWEST_FOR_QUANTILE = 6  # channels; among fewer, the best one shows the light
LIGHT_QUANTILE = 0.85  # of the channels
DARK = 0.01  # of the peak
_LONE_LIGHT = 0.3  # of the peak: one such channel shows the light, though most are dark
_PHANTOM_QUANTILE = 0.9
_PHANTOM = 0.08  # of the light: a day below this has only phantom current
DEAD = 0.03  # of the light
ALIVE = 0.2  # of the light: more is no phantom current
_LEAST_SENSOR_COVERAGE = 0.5
_MOST_DIMNESS_BY_SENSOR = 5
_MOST_DIMNESS_BY_CURRENT = 3

# The choice of peers.
_MOST_SHAPE_GAP = 0.5  # one step counts no more than this
_NEAR_SLACK = 0.01  # added to twice the distance of the second nearest
_FEWEST_ON_INVERTER = 4
_FEWEST_PEERS = 3
_HEALTHY_PEER = 0.95  # of its usual level
_LOW_PEER = 0.92  # of the other peers' level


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
    """Give the smallest loss that can be told from mismatch, which averages out in an inverter."""
    first = record.channels[0]
    return _LEAST_INVERTER_LOSS if first.part is Part.INVERTER and record.slots > 1 else _LEAST_LOSS


def compare(record: Record, norms: Mapping[Channel, Norm]) -> Comparison:
    known = [norms.get(channel) for channel in record.channels]
    light, dead, tops = light_and_dead(record)
    live = only(record.values, ~dead)
    plant = upper(live / tops[:, None, None])
    bright = (plant > _BRIGHT * largest(plant)[:, None]) & (plant > LIT)
    to_plant = ratio(live, only(plant, bright))
    rough = _day_level(to_plant, record, _UNSHADED_QUANTILE)
    peers = _choose_peers(record, to_plant / rough[..., None], plant)
    beam = _beam(record, plant)

    own = filled(usual(rough), tops)
    by_peers = _peers_median(live, own, rough, peers) * own[:, None, None]
    to_peers = ratio(live, only(by_peers, plant > LIT))
    sunny = usual_shape(
        record,
        to_peers / _day_level(only(to_peers, bright), record, _UNSHADED_QUANTILE)[..., None],
        beam,
    )
    misfit = filled(quantile(median(only(np.abs(sunny - 1), bright)), _MISFIT_QUANTILE), 0.0)
    shape = 1 + (filled(sunny, 1.0) - 1) * filled(beam, 1.0)
    to_expected = only(ratio(to_peers, shape), bright)
    level = _day_level(to_expected, record, 0.5)

    levels = _valid_levels(level, rough / own[:, None], peers) * own[:, None]
    tolerance = least_loss(record) + 2 * np.maximum(misfit - _USUAL_MISFIT, 0)
    tolerance += _STRING_SENSOR_ERROR if record.channels[0].part is Part.STRING else 0
    # In a low sun, shade and orientation outweigh how a channel was built.
    tolerance += 0 if largest(light.ravel()) > _HIGH_SUN else _LOW_SUN_TOLERANCE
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
        best_level=quantile(to_expected, _BEST_HOURS_QUANTILE) / correction[:, None],
        voltage_level=voltage_level,
        earlier_kinds=[norm.held_by if norm else None for norm in known],
    )


def light_and_dead(record: Record) -> tuple[Floats, Bools, Floats]:
    """Give the light, the channels that are dead in it, and each channel's peak.

    The best channels show the light, so that it is known even when most of them stop together.
    """
    tops = largest(peaks(record))
    common = filled(median(only(tops, tops > WIRED * largest(tops))), 1.0)
    least = _LEAST_STRING_PEAK if record.channels[0].part is Part.STRING else _LEAST_GROUP_PEAK
    tops = np.where(tops > least * common, tops, common)
    tops = tops * _dimness(record, float(common))
    shares = record.values / tops[:, None, None]
    light = quantile(shares, 1.0 if len(shares) < _FEWEST_FOR_QUANTILE else LIGHT_QUANTILE, 0)
    light = np.where(light < DARK, only(best := largest(shares, 0), best > _LONE_LIGHT), light)
    light = filled(light, only(np.zeros(light.shape), np.isfinite(best)))
    to_light = ratio(shares, only(light, light > LIT))
    phantom = (quantile(to_light, _PHANTOM_QUANTILE) < _PHANTOM)[..., None]
    return light, (to_light < DEAD) | (phantom & (to_light < ALIVE)), tops


def _dimness(record: Record, peak: float) -> float:
    """Estimate how many times a bright day would outdo the best of these, as in winter."""
    first, brightest = record.channels[0], largest(quantile(record.poa_w_m2, PEAK_QUANTILE))
    if (
        record.slots > 1
        and brightest > 0
        and np.isfinite(record.poa_w_m2).mean() > _LEAST_SENSOR_COVERAGE
    ):
        return float(np.clip(_BRIGHT_W_M2 / brightest, 1, _MOST_DIMNESS_BY_SENSOR))
    is_current = first.part is Part.STRING and first.unit == "A"
    return float(np.clip(_LEAST_PEAK_A / peak, 1, _MOST_DIMNESS_BY_CURRENT)) if is_current else 1.0


def clear_sky(record: Record, light: Floats) -> Floats:
    """Give the highest output at each time of day in each season."""
    most = np.empty(light.shape)
    for block, around in record.seasons():
        most[block] = largest(light[around], 0)
    return most


def usual_shape(
    record: Record, shares: Floats, beam: Floats, share: float = _SHAPE_QUANTILE
) -> Floats:
    """Give the `shares` of most sunny days of the season, slot by slot."""
    shape = np.full(shares.shape, np.nan)
    if record.slots > 1:
        sunny = only(shares, beam > SUNNY)
        for block, around in record.seasons():
            shape[:, block] = quantile(sunny[:, around], share, 1)[:, None]
    return shape


def _beam(record: Record, plant: Floats) -> Floats:
    return np.clip((ratio(plant, clear_sky(record, plant)) - _OVERCAST) / _BEAM_RANGE, 0, 1)


def _day_level(shares: Floats, record: Record, share: float) -> Floats:
    level = quantile(shares, share)
    return only(level, (np.isfinite(shares).sum(-1) >= record.steps(_LEAST_LEVEL_H)) & (level > 0))


def _choose_peers(record: Record, shapes: Floats, plant: Floats) -> list[Ints]:
    """Orientation, shade, passing clouds and an inverter's limits all show in the shape."""
    count = len(shapes)
    if record.slots == 1:
        return [np.delete(np.arange(count), row) for row in range(count)]
    marks = filled(np.clip(shapes - 1, -_MOST_SHAPE_GAP, _MOST_SHAPE_GAP) * plant, 0.0).reshape(
        count, -1
    )
    products = marks @ marks.T / max(1, np.isfinite(shapes).any(0).sum())
    squares = products.diagonal()
    distances = np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))
    inverters = np.array([channel.inverter for channel in record.channels])
    has_data = np.isfinite(largest(largest(shapes)))
    chosen = []
    for row, distance in enumerate(distances):
        order = np.argsort(distance, kind="stable")
        order = order[(order != row) & has_data[order]]
        near = order[distance[order] <= 2 * distance[order[:2]].max(initial=0) + _NEAR_SLACK]
        beside = near[inverters[near] == inverters[row]]
        best = (
            beside
            if beside.size >= _FEWEST_ON_INVERTER
            else near
            if near.size >= _FEWEST_PEERS
            else order[:_FEWEST_PEERS]
        )
        chosen.append(best[:_MOST_PEERS])
    return chosen


def _valid_levels(level: Floats, to_plant: Floats, peers: list[Ints]) -> Floats:
    """Drop the days when a channel seems good only because its one or two peers are low."""
    valid = level.copy()
    for row, rows in enumerate(peers):
        if rows.size <= 2:
            valid[row, largest(to_plant[rows], 0) < _HEALTHY_PEER] = np.nan
    return np.where(np.isfinite(largest(valid))[:, None], valid, to_plant)


def _peers_median(live: Floats, sizes: Floats, rough: Floats, peers: list[Ints]) -> Floats:
    """Give the peers' median as a share of the peak, without a peer that is low that day."""
    shares, levels = live / sizes[:, None, None], rough / sizes[:, None]
    result = np.empty(live.shape)
    for row, rows in enumerate(peers):
        low = levels[rows] < _LOW_PEER * quantile(levels[rows], 0.5 if rows.size > 2 else 1, 0)
        result[row] = median(only(shares[rows], ~low[..., None]), 0)
    return result


def _voltage(record: Record, counted: Bools, known: Floats) -> tuple[Floats, Floats]:
    """Voltage hardly depends on orientation, so an inverter's strings are all peers."""
    volts = only(record.volts, counted)
    own = usual(median(volts))
    levels = np.full(volts.shape[:2], np.nan)
    groups = [rows for rows in record.inverters().values() if rows.size >= _FEWEST_FOR_VOLTAGE]
    for rows in [np.arange(len(volts)), *groups] if len(volts) > 1 else []:
        common = upper(volts[rows] / own[rows, None, None])
        levels[rows] = _day_level(ratio(volts[rows], common), record, _VOLTAGE_QUANTILE)
    own = usual(levels) if len(volts) > 1 else own
    healthy = np.fmax(own, known * neighbours(own, record))
    return healthy, levels / healthy[:, None]
