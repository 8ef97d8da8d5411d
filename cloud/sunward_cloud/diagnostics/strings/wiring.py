"""The readings show which inputs are wired, and how large each channel should be.

A channel is expected to keep its best lasting level. If it was always below the others, it is
either faulty or built smaller. It counts as faulty only where channels should be equal: their sizes
are given, or they are yields, strings' currents, or inverters that are nearly all alike. An earlier
report's norm raises the size again, so that a fault older than these days still shows.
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
    spread,
)
from sunward_cloud.diagnostics.strings.channels import Channel, Part
from sunward_cloud.diagnostics.strings.record import Record
from sunward_cloud.diagnostics.strings.report import Norm
from sunward_core.arrays import Bools, Floats, Ints

# These thresholds were chosen on the simulated plants, with the benchmarks' real plants in view.
_NOISE_A = 0.5  # a day whose best string stays below this shows nothing
_FIRST_DAYS = 5

# Which inputs are wired.
PEAK_QUANTILE = 0.92  # of a day's readings
_MOST_OVER_MIDDLE = 3  # times the middle peak: more is a false reading
WIRED = 0.1  # of the highest peak
_BRIGHT_DAY = 0.3  # of the best day's peak
_ZERO_ERROR_A = 0.15
_WIRED_GROUP = 0.02  # a box or an inverter may be far smaller than the others
_WORKING_OUTPUT = 0.5  # of the highest: voltages are compared above it
_OPEN_CIRCUIT = 1.08  # times the highest working voltage

# How large each channel should be.
_MOST_MISMATCH = 0.1
_MISMATCH_SIGMAS = 3
_SAME_LEVEL = 0.05
_RISEN = 1.05
_DOUBLE_STRING = 1.8  # times the peers' current
_MOST_OVER_PEERS = 1.04
_LEAST_SHRINKING = 1.02
_HEALTHY_QUANTILE = 0.7  # of the days
_FALLEN = 1.03  # the first days were so many times better than the rest

# Which channels were built equal.
_EQUAL = 0.04
_MOSTLY_EQUAL = 0.75  # of the channels
_LEAST_EQUAL_SIZE = 0.55  # of the typical size: anything less was built smaller
_SAME_SIZE = 0.03
_SIZE_CLASS = 0.2  # of the channels, at one level
_SMALL_PLANT = 5  # channels; in such a plant, two make a size class


@dataclass(frozen=True)
class Sizes:
    healthy: Floats
    beside: Floats  # the size of its neighbours
    always_low: Bools  # raised to its equals' size, which it never reached
    smaller: Bools  # below the others all along, and taken to be built so


def peaks(record: Record) -> Floats:
    """Give the peak of each channel and day. One wild reading does not count."""
    return quantile(np.fmax(record.values, record.frozen), PEAK_QUANTILE)


def wired(record: Record, norms: Mapping[Channel, Norm]) -> Bools:
    """An unwired input reads nothing, or a few percent of phantom current, from first to last."""
    first, tops = record.channels[0], peaks(record)
    if first.part is Part.INVERTER:
        return np.isfinite(largest(tops))
    is_string = first.part is Part.STRING
    best = np.fmin(
        largest(tops, 0), _MOST_OVER_MIDDLE * median(only(tops, tops > WIRED * largest(tops, 0)), 0)
    )
    bright = (best > _BRIGHT_DAY * largest(best)) & (best > (_NOISE_A if first.unit == "A" else 0))
    share = largest(ratio(tops - (_ZERO_ERROR_A if first.unit == "A" else 0), only(best, bright)))
    live = np.where(
        np.isnan(share), largest(tops) > 0, share > (WIRED if is_string else _WIRED_GROUP)
    )
    known = np.array([channel in norms for channel in record.channels])
    result: Bools = live | known | _at_open_circuit(record, live)
    return result


def _at_open_circuit(record: Record, live: Bools) -> Bools:
    """A string that is wired but disconnected stands above every working voltage."""
    total = np.nansum(record.values, 0)
    volts = median(record.volts[:, total > _WORKING_OUTPUT * total.max()])
    return np.asarray(volts > _OPEN_CIRCUIT * largest(volts[live]))


def sizes(
    levels: Floats, record: Record, peers: list[Ints], tolerance: Floats, norms: list[Norm | None]
) -> Sizes:
    """Find the healthy sizes from the daily levels, and from the norms of an earlier report."""
    first = record.channels[0]
    given = np.array([channel.size or np.nan for channel in record.channels])
    is_given = not np.isnan(given).any()
    rated = given if is_given else np.ones(given.size)
    own = usual(levels) / rated
    typical, of_peers = _typical(own), _of_peers(own, peers)
    share = own / typical
    # Those that face its way may all give less than the plant's middle channel.
    equals = np.fmin(typical, of_peers)
    mismatch = filled(spread(share[np.abs(share - 1) < _MOST_MISMATCH]), 0.0)
    low = (own < equals * (1 - tolerance)) & (share < 1 - _MISMATCH_SIGMAS * mismatch)
    always_low = low if is_given else low & _should_be_equal(first, share)
    # One that began level with its equals and then rose was not faulty before.
    began = quantile(levels[:, :_FIRST_DAYS], 0.0 if record.lit_days <= 3 else 0.5) / rated
    own = np.where((np.abs(began / equals - 1) < _SAME_LEVEL) & (own > _RISEN * began), began, own)
    if first.part is Part.STRING and first.unit == "A":
        # Unless it is two strings, it outdoes its peers only in their shade or by a false sensor.
        own = np.where(
            own < _DOUBLE_STRING * of_peers, np.fmin(own, _MOST_OVER_PEERS * of_peers), own
        )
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
    """Tell how many times larger each channel was. A loss that its peers share is seasonal."""
    shrunk = ratio(earlier, sizes)
    shrunk = shrunk / np.fmax(_of_peers(shrunk, peers), 1)
    return np.where(shrunk > _LEAST_SHRINKING, shrunk, 1)


def usual(levels: Floats) -> Floats:
    """Give each row's level while it was healthy: before a fault, or after a repair."""
    common, early = quantile(levels, _HEALTHY_QUANTILE), _early(levels)
    return np.where(early > _FALLEN * common, early, common)


def _early(levels: Floats) -> Floats:
    gaps_last = np.argsort(np.isnan(levels), axis=1, kind="stable")
    return median(np.take_along_axis(levels, gaps_last, 1)[:, :_FIRST_DAYS])


def neighbours(sizes: Floats, record: Record) -> Floats:
    """Give the middle size of the other channels of each inverter, or of all if those are few."""
    others = only(np.tile(sizes, (sizes.size, 1)), ~np.eye(sizes.size, dtype=bool))
    middle = median(others)
    for rows in record.inverters().values():
        if rows.size > 3:
            middle[rows] = filled(median(others[np.ix_(rows, rows)]), middle[rows])
    return middle


def _of_peers(values: Floats, peers: list[Ints]) -> Floats:
    """Give the peers' median, where they are enough to outvote a bad one."""
    return np.array([median(values[rows]) if rows.size > 2 else np.nan for rows in peers])


def _should_be_equal(like: Channel, share: Floats) -> Bools:
    """Yields and strings' currents should be equal, and inverters if nearly all of them are.

    A box may have any size.
    """
    if like.unit == "kWh/kWp":
        return np.ones(share.size, bool)
    if like.part is Part.STRING and like.unit == "A":
        return ~_in_size_class(share) & ~_is_single_among_pairs(share)
    is_uniform = (np.abs(share - 1) < _EQUAL).sum() >= max(
        3, _MOSTLY_EQUAL * np.isfinite(share).sum()
    )
    return (
        ~_in_size_class(share)
        & (share > _LEAST_EQUAL_SIZE)
        & bool(is_uniform and like.part is not Part.BOX)
    )


def _typical(own: Floats) -> float:
    return float(filled(largest(own) if own.size == 2 else median(own), 1.0))


def _in_size_class(share: Floats) -> Bools:
    """Faults do not leave a good part of a plant at one and the same level."""
    alike = (np.abs(share[:, None] / share - 1) < _SAME_SIZE).sum(1)
    result: Bools = alike >= max(3, _SIZE_CLASS * share.size)
    result |= (alike >= 2) & (share.size <= _SMALL_PLANT)
    return result


def _is_single_among_pairs(share: Floats) -> Bools:
    """A small inverter often has two strings on one input and one on the other."""
    return np.asarray((np.abs(share - 0.5) < _EQUAL) & (share.size <= 3))
