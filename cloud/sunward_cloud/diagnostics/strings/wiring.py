"""Which inputs are wired, and how large each should be."""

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
    spread,
)
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.report import Norm
from sunward_core.arrays import Bools, Floats, Ints

_NOISE_A = 0.5
_FIRST_DAYS = 5


@dataclass(frozen=True)
class Sizes:
    healthy: Floats
    beside: Floats  # the size of its neighbours
    always_low: Bools  # raised to its equals' size, which it never reached
    smaller: Bools  # below the others all along, and taken to be built so


def peaks(record: Record) -> Floats:
    """By channel and day; one wild reading does not count."""
    return quantile(np.fmax(record.values, record.frozen), 0.92)


def wired(record: Record, norms: Mapping[Channel, Norm]) -> Bools:
    """An unwired input reads nothing, or a few percent of phantom current, from first to last."""
    first, tops = record.channels[0], peaks(record)
    if first.part is Part.INVERTER:
        return np.isfinite(largest(tops))
    is_string = first.part is Part.STRING
    best = np.fmin(largest(tops, 0), 3 * median(only(tops, tops > 0.1 * largest(tops, 0)), 0))
    bright = (best > 0.3 * largest(best)) & (best > (_NOISE_A if first.unit == "A" else 0))
    share = largest(ratio(tops - (0.15 if first.unit == "A" else 0), only(best, bright)))
    live = np.where(np.isnan(share), largest(tops) > 0, share > (0.1 if is_string else 0.02))
    known = np.array([channel in norms for channel in record.channels])
    result: Bools = live | known | _at_open_circuit(record, live)
    return result


def _at_open_circuit(record: Record, live: Bools) -> Bools:
    """A string that is wired but cut off stands above every working voltage."""
    total = np.nansum(record.values, 0)
    volts = median(record.volts[:, total > 0.5 * total.max()])
    return np.asarray(volts > 1.08 * largest(volts[live]))


def sizes(
    levels: Floats, record: Record, peers: list[Ints], tolerance: Floats, norms: list[Norm | None]
) -> Sizes:
    """From daily levels, and from the norms of an earlier report."""
    first = record.channels[0]
    given = np.array([channel.size or np.nan for channel in record.channels])
    is_given = not np.isnan(given).any()
    rated = given if is_given else np.ones(given.size)
    own = usual(levels) / rated
    typical, of_peers = _typical(own), _of_peers(own, peers)
    share = own / typical
    # Those that face its way may all give less than the plant's middle channel.
    equals = np.fmin(typical, of_peers)
    mismatch = filled(spread(share[np.abs(share - 1) < 0.1]), 0.0)
    low = (own < equals * (1 - tolerance)) & (share < 1 - 3 * mismatch)
    always_low = low if is_given else low & _should_be_equal(first, share)
    # One that began level with its equals and then rose was not faulty before.
    began = quantile(levels[:, :_FIRST_DAYS], 0.0 if record.lit_days <= 3 else 0.5) / rated
    own = np.where((np.abs(began / equals - 1) < 0.05) & (own > 1.05 * began), began, own)
    if first.part is Part.STRING and first.unit == "A":
        # Unless it is two strings, it outdoes its peers only in their shade or by a false sensor.
        own = np.where(own < 1.8 * of_peers, np.fmin(own, 1.04 * of_peers), own)
    healthy = np.where(always_low, equals, filled(own, typical)) * rated
    beside = neighbours(own * rated, record)
    earlier = beside * [(norm and norm.level) or np.nan for norm in norms]
    shrunk = _shrunk(filled(own, typical) * rated, earlier, peers)
    # With no finding to hold, a norm serves only to lengthen a decline that these days show.
    decline = ratio(_early(levels), _early(levels[:, ::-1])) - 1
    has_finding = [bool(norm and norm.held_by) for norm in norms]
    shrunk = np.where(has_finding, shrunk, np.fmin(shrunk, 1 + 2 * filled(decline, 0.0)))
    healthy = np.fmax(healthy, filled(own, typical) * rated * shrunk)
    # What a false sensor showed is no measure.
    misread = [bool(norm and norm.held_by is Kind.SENSOR) for norm in norms]
    healthy = np.where(misread, np.fmin(healthy, earlier), healthy)
    return Sizes(healthy, beside, always_low, low & ~always_low)


def _shrunk(sizes: Floats, earlier: Floats, peers: list[Ints]) -> Floats:
    """How many times larger each was. What its peers lost too is the season's."""
    shrunk = ratio(earlier, sizes)
    shrunk = shrunk / np.fmax(_of_peers(shrunk, peers), 1)
    return np.where(shrunk > 1.02, shrunk, 1)


def usual(levels: Floats) -> Floats:
    """Each row's level while it was healthy: before a fault, or after a repair."""
    common, early = quantile(levels, 0.7), _early(levels)
    return np.where(early > 1.03 * common, early, common)


def _early(levels: Floats) -> Floats:
    gaps_last = np.argsort(np.isnan(levels), axis=1, kind="stable")
    return median(np.take_along_axis(levels, gaps_last, 1)[:, :_FIRST_DAYS])


def neighbours(sizes: Floats, record: Record) -> Floats:
    """For each channel, the middle size of its inverter's others, or of all if those are few."""
    others = only(np.tile(sizes, (sizes.size, 1)), ~np.eye(sizes.size, dtype=bool))
    middle = median(others)
    for rows in record.inverters().values():
        if rows.size > 3:
            middle[rows] = filled(median(others[np.ix_(rows, rows)]), middle[rows])
    return middle


def _of_peers(values: Floats, peers: list[Ints]) -> Floats:
    """Their median, where they are enough to outvote a bad one."""
    return np.array([median(values[rows]) if rows.size > 2 else np.nan for rows in peers])


def _should_be_equal(like: Channel, share: Floats) -> Bools:
    """Yields and strings' currents should; inverters if nearly all are; a box has any size."""
    if like.unit == "kWh/kWp":
        return np.ones(share.size, bool)
    if like.part is Part.STRING and like.unit == "A":
        return ~_in_size_class(share) & ~_is_single_among_pairs(share)
    is_uniform = (np.abs(share - 1) < 0.04).sum() >= max(3, 0.75 * np.isfinite(share).sum())
    return ~_in_size_class(share) & (share > 0.55) & bool(is_uniform and like.part is not Part.BOX)


def _typical(own: Floats) -> float:
    return float(filled(largest(own) if own.size == 2 else median(own), 1.0))


def _in_size_class(share: Floats) -> Bools:
    """Faults do not leave a good part of a plant at one and the same level."""
    alike = (np.abs(share[:, None] / share - 1) < 0.03).sum(1)
    result: Bools = alike >= max(3, 0.2 * share.size)
    result |= (alike >= 2) & (share.size <= 5)
    return result


def _is_single_among_pairs(share: Floats) -> Bools:
    """A small inverter often has two strings on one input and one on the other."""
    return np.asarray((np.abs(share - 0.5) < 0.04) & (share.size <= 3))
