"""The candidates are the usual wirings, and better ones that a search finds.

In series the dimmest module holds back the rest, and in parallel none does. So a string should hold
modules that are shaded together, and a tier ones that are not. Both are one sum of squares, to be
made large or small, which swaps of two modules improve far faster than the circuit could tell.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sunward_cloud.design.wiring.band import Passes
from sunward_cloud.design.wiring.inverter import InverterLimits
from sunward_cloud.design.wiring.layout import String, Tracker, Wiring
from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.arrays import Floats, Ints
from sunward_core.i18n import mark

_MOST_LENGTHS = 3


def candidates(request: ShadeRequest, inverter: InverterLimits, band: Passes) -> list[Wiring]:
    """`classic` comes first. Some may be the same circuit."""
    grid = np.arange(request.rows * request.cols).reshape(request.rows, request.cols)
    wirings = [
        _strings(mark("classic"), grid, 1),
        _strings(mark("one string"), _snaking(grid)[None], 1),
        _strings(mark("classic, separate trackers"), grid, request.trackers),
        _ties(mark("classic, cross-tied"), [grid.T]),
    ]
    by_columns = _snaking(grid.T)
    if request.trackers > 1 and grid.size % 2 and grid.size > 1:  # it has no equal halves
        halves = np.array_split(by_columns, 2)
        wirings.append(Wiring(mark("two trackers"), tuple((_string(half),) for half in halves)))
    for series in _lengths(request, inverter):
        named_series = None if series == request.cols else series
        for wiring in _of_length(request, by_columns, series, band):
            wirings.append(Wiring(wiring.kind, wiring.trackers, named_series))
    if not request.series and all(map(inverter.refusals, wirings)):
        wirings += _of_two_lengths(request.trackers, inverter, by_columns)
    return wirings


def _of_two_lengths(trackers: int, inverter: InverterLimits, order: Ints) -> list[Wiring]:
    """Find the fewest strings that fit. Those in parallel are equal, but trackers may differ."""
    count, most = order.size, min(inverter.most_strings(), order.size)
    lengths = [n for n in range(1, count) if most and not inverter.voltage_refusals(n)]
    fits = [
        (longs + shorts, long - short, long, longs, shorts)
        for short, long in combinations(lengths, 2)
        for longs in range(1, (count - short) // long + 1)
        for shorts, left in [divmod(count - long * longs, short)]
        if not left and math.ceil(longs / most) + math.ceil(shorts / most) <= trackers
    ]
    if not fits:
        return []
    *_, long, longs, shorts = min(fits)
    first, rest = np.split(order, [long * longs])
    fair = round(trackers * longs / (longs + shorts))
    share = min(max(fair, math.ceil(longs / most)), trackers - math.ceil(shorts / most))
    name = mark("blocks of two lengths")
    one = _strings(name, first.reshape(longs, -1), share)
    other = _strings(name, rest.reshape(shorts, -1), trackers - len(one.trackers))
    return [Wiring(name, one.trackers + other.trackers)]


def _lengths(request: ShadeRequest, inverter: InverterLimits) -> list[int]:
    """With no limit, all in parallel would win, at a voltage that no inverter takes."""
    if request.series or not inverter.limits_voltage:
        return [request.series or request.cols]
    count = request.rows * request.cols
    allowed = [n for n in range(count, 0, -1) if not count % n and not inverter.voltage_refusals(n)]
    return allowed[:_MOST_LENGTHS]


def _of_length(request: ShadeRequest, order: Ints, series: int, band: Passes) -> Iterator[Wiring]:
    blocks = order.reshape(-1, series)
    trackers = min(request.trackers, len(blocks))
    yield _strings(mark("blocks"), blocks, 1)
    yield _strings(mark("blocks, separate trackers"), blocks, trackers)
    yield _ties(mark("distant ties"), [np.sort(_across(order, request.rows, series))])
    if not request.search or len(blocks) == 1:
        return
    together = _together(band)
    alike = _improved(blocks, -together)
    alike = alike[np.argsort((alike % request.cols).mean(1), kind="stable")]
    in_order = np.array([order[np.isin(order, each)] for each in alike])
    yield _strings(mark("searched strings"), in_order, 1)
    yield _strings(mark("searched strings, separate trackers"), in_order, trackers)
    tied = {mark("searched ties"): 1, mark("searched ties, separate trackers"): trackers}
    for name, count in tied.items():
        parts = [part.T for part in np.array_split(in_order, count)]
        tiers = (np.sort(_improved(part, together)) for part in parts)
        yield _ties(name, [each[np.argsort(each[:, 0])] for each in tiers])


def _across(order: Ints, rows: int, series: int) -> Ints:
    """Make tiers whose modules lie far apart along the rows, each in another row."""
    blocks = order.reshape(-1, series)
    turned = [
        np.roll(block.reshape(-1, rows), at, 1).ravel() if not series % rows else block
        for at, block in enumerate(blocks)
    ]
    return np.array(turned).T


def _together(band: Passes) -> Floats:
    """Measure how much each two modules are darker or brighter than the rest at the same time."""
    off = band.light_w_m2 - band.light_w_m2.mean(2, keepdims=True)
    flat = (off * np.sqrt(band.weights)[:, None, None]).reshape(-1, off.shape[2])
    products: Floats = flat.T @ flat
    return np.asarray(products / max(products.diagonal().mean(), 1e-9)).round(9)


def _improved(groups: Ints, costs: Floats) -> Ints:
    """Find the groups with the least cost within them, from this start and from random ones."""
    chance, members = np.random.default_rng(0), groups.ravel()
    tries = min(20, 600 // members.size)
    starts = [groups, *(chance.permutation(members).reshape(groups.shape) for _ in range(tries))]
    found = [_descended(start, costs) for start in starts]
    return min(found, key=lambda each: round(costs[each[..., None], each[:, None]].sum(), 6))


def _descended(groups: Ints, costs: Floats) -> Ints:
    members, group = groups.ravel(), np.repeat(np.arange(len(groups)), groups.shape[1])
    costs = costs[members[:, None], members]
    apart = costs.diagonal() + costs.diagonal()[:, None] - 2 * costs
    with_group = costs @ (group[:, None] == np.arange(len(groups)))
    is_settled = False
    while not is_settled:
        is_settled, everyone = True, np.arange(members.size)
        for one in everyone:
            own = group[one]
            change = with_group[:, own] - with_group[one, own] + apart[one]
            change += with_group[one, group] - with_group[everyone, group]
            other = np.where(group == own, 0, change).argmin()
            if group[other] != own and change[other] < -1e-7:
                moved = costs[other] - costs[one]
                with_group[:, own] += moved
                with_group[:, group[other]] -= moved
                group[one], group[other], is_settled = group[other], own, False
    return members[np.argsort(group, kind="stable")].reshape(groups.shape)


def _snaking(grid: Ints) -> Ints:
    return np.concatenate([line[:: -1 if at % 2 else 1] for at, line in enumerate(grid)])


def _string(modules: Ints) -> String:
    return tuple((module,) for module in modules.tolist())


def _strings(name: str, strings: Ints, trackers: int) -> Wiring:
    parts = np.array_split(strings, min(trackers, len(strings)))
    return Wiring(name, tuple(tuple(map(_string, part)) for part in parts))


def _ties(name: str, trackers: list[Ints]) -> Wiring:
    """Each tracker has a row for each tier."""
    tied: list[Tracker] = [(tuple(map(tuple, tiers.tolist())),) for tiers in trackers]
    return Wiring(name, tuple(tied))
