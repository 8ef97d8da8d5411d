"""This module closes 15-minute intervals from samples."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta

import msgspec

from sunward_core.clock import INTERVAL, INTERVAL_S, floor_time, from_unix, to_unix
from sunward_core.records import Row
from sunward_core.tariff import Tariff
from sunward_edge.devices.base import Values


class Stretch(msgspec.Struct, frozen=True):
    """A stretch is the time between two samples, or the part of it that lies in one interval."""

    middle: datetime
    seconds: float
    means: Values  # of the fields that both samples have
    counted_wh: Values  # what counters say passed, by the name of the power that they stand for
    end: Values  # the later sample


class OpenInterval(msgspec.Struct):
    start_s: int
    covered_s: float = 0.0
    sums: Values = {}
    seconds: Values = {}
    last: Values = {}
    measured_s: Values = {}  # by power: one device may be silent while the others answer

    def add(self, name: str, amount: float) -> None:
        self.sums[name] = self.sums.get(name, 0.0) + amount

    def coverages(self) -> Values:
        """Return the least share, and each power's if it is more: see sunward_core.coverage."""
        least_s = min([self.covered_s, *self.measured_s.values()])
        seconds = {"coverage": least_s} | {
            f"{power.removesuffix('_w')}_coverage": measured_s
            for power, measured_s in self.measured_s.items()
            if measured_s > least_s
        }
        return {name: min(1.0, part_s / INTERVAL_S) for name, part_s in seconds.items()}


Tally = Callable[[OpenInterval, Stretch], None]


class IntervalCloser:
    """It closes one device's intervals.

    Time without readings adds nothing, and lowers `coverage`.
    """

    def __init__(
        self, device: str, tally: Tally, longest_gap: timedelta, resumed: OpenInterval | None
    ) -> None:
        self.open = resumed
        self._device = device
        self._tally = tally
        self._longest_gap = longest_gap
        self._last: tuple[datetime, Values] | None = None

    def add(self, time: datetime, values: Values, counted_wh: Mapping[str, float]) -> list[Row]:
        last, self._last = self._last, (time, values)
        closed = []
        if last and timedelta() < time - last[0] <= self._longest_gap:
            for start_s, stretch in _split(*last, time, values, counted_wh):
                if self.open and self.open.start_s != start_s:
                    closed.append(self._close(self.open))
                self.open = self.open or OpenInterval(start_s)
                self.open.covered_s += stretch.seconds
                self._tally(self.open, stretch)
        if self.open and self.open.start_s != to_unix(floor_time(time)):
            closed.append(self._close(self.open))
        return closed

    def expire(self, now: datetime) -> list[Row]:
        """Close the interval of a device that has fallen silent."""
        if self.open and now > from_unix(self.open.start_s) + INTERVAL + self._longest_gap:
            self._last = None
            return [self._close(self.open)]
        return []

    def _close(self, interval: OpenInterval) -> Row:
        self.open = None
        values = {
            name: total / interval.seconds.get(name, 1.0) for name, total in interval.sums.items()
        }
        values |= interval.last | interval.coverages()
        rounded = {name: round(value, 5) for name, value in values.items()}
        return Row("intervals", self._device, interval.start_s, rounded)


def _split(
    start: datetime, before: Values, end: datetime, after: Values, counted_wh: Mapping[str, float]
) -> Iterator[tuple[int, Stretch]]:
    shared, cursor = before.keys() & after.keys(), start
    while cursor < end:
        interval = floor_time(cursor)
        stop = min(end, interval + INTERVAL)
        middle, share = cursor + (stop - cursor) / 2, (stop - cursor) / (end - start)
        weight = (middle - start) / (end - start)
        means = {name: before[name] + weight * (after[name] - before[name]) for name in shared}
        counted = {name: energy_wh * share for name, energy_wh in counted_wh.items()}
        seconds = (stop - cursor).total_seconds()
        yield to_unix(interval), Stretch(middle, seconds, means, counted, after)
        cursor = stop


def tally_device(interval: OpenInterval, stretch: Stretch) -> None:
    for name, bits in stretch.end.items():
        if name.endswith("_bits"):  # these may be read only now and then
            interval.last[name] = int(interval.last.get(name, 0)) | int(bits)
    for name, mean in stretch.means.items():
        if not name.endswith(("_bits", "_wh")):  # the mean of flags or of a counter means nothing
            interval.add(name, mean * stretch.seconds)
            interval.seconds[name] = interval.seconds.get(name, 0.0) + stretch.seconds
    if "power_w" in stretch.counted_wh:
        interval.add("energy_wh", stretch.counted_wh["power_w"])


def plant_tally(tariff: Tariff) -> Tally:
    def tally(interval: OpenInterval, stretch: Stretch) -> None:
        hours = stretch.seconds / 3600
        energy_wh = {name: w * hours for name, w in stretch.means.items() if name.endswith("_w")}
        energy_wh |= stretch.counted_wh
        for name in energy_wh:
            interval.measured_s[name] = interval.measured_s.get(name, 0.0) + stretch.seconds
        price = tariff.price(stretch.middle)
        interval.last["price"] = price
        if "pv_w" in energy_wh:
            interval.add("pv_wh", energy_wh["pv_w"])
        if "load_w" in energy_wh:
            interval.add("load_wh", energy_wh["load_w"])
            interval.add("baseline_cost", energy_wh["load_w"] / 1000 * price)
        if "battery_w" in energy_wh:
            interval.add("discharge_wh", max(0.0, energy_wh["battery_w"]))
            interval.add("charge_wh", max(0.0, -energy_wh["battery_w"]))
        if "grid_w" in energy_wh:
            grid_wh = energy_wh["grid_w"]
            interval.add("import_wh", max(0.0, grid_wh))
            interval.add("export_wh", max(0.0, -grid_wh))
            rate = price if grid_wh >= 0 else tariff.export_price(stretch.middle)
            interval.add("cost", grid_wh / 1000 * rate)
        if "grid_present" in stretch.means:
            interval.add("outage_s", (1 - stretch.means["grid_present"]) * stretch.seconds)
        interval.last |= {
            name: value
            for name, value in stretch.end.items()
            if name == "soc_pct" or (name.endswith(("_derived", "_unread")) and value)
        }

    return tally
