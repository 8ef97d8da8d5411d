"""This module turns readings into sample and interval rows, for each device and for the plant."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from sunward_core.clock import to_unix
from sunward_core.records import PLANT, Row
from sunward_core.settings import SiteSettings
from sunward_core.tariff import Tariff
from sunward_edge.devices.base import Values
from sunward_edge.telemetry.counter import EnergyCounter
from sunward_edge.telemetry.flows import plant_flows
from sunward_edge.telemetry.intervals import (
    IntervalCloser,
    OpenInterval,
    plant_tally,
    tally_device,
)


@dataclass(frozen=True)
class Reading:
    device: str
    time: datetime
    values: Values  # empty if the device gave nothing
    error: str = ""


class Recorder:
    def __init__(
        self,
        site: SiteSettings,
        tariff: Tariff,
        longest_gap: timedelta,
        resumed: Mapping[str, OpenInterval],
    ) -> None:
        self._site = site
        self._longest_gap = longest_gap
        tallies = {device.name: tally_device for device in site.devices}
        self._closers = {
            name: IntervalCloser(name, tally, longest_gap, resumed.get(name))
            for name, tally in {**tallies, PLANT: plant_tally(tariff)}.items()
        }
        self._counters = {device.name: EnergyCounter(longest_gap) for device in site.devices}
        self._latest: dict[str, Reading] = {}
        self._counted_wh: dict[str, float] = {}  # by each counter, since the last plant sample
        self._substituted: set[str] = set()  # silent meters whose energy was recorded without them
        self._sampled_s: dict[str, int] = {}
        self.paused = False  # readings still give flows, but no rows

    @property
    def open_intervals(self) -> dict[str, OpenInterval]:
        return {name: closer.open for name, closer in self._closers.items() if closer.open}

    def take(self, reading: Reading) -> list[Row]:
        device, values = reading.device, reading.values
        self._latest[device] = reading
        step_wh = None
        if {"energy_wh", "power_w"} <= values.keys():
            step_wh = self._counters[device].step(
                reading.time, values["energy_wh"], values["power_w"]
            )
        if step_wh is None or device in self._substituted:
            self._counted_wh.pop(device, None)
            self._substituted.discard(device)
        else:
            self._counted_wh[device] = self._counted_wh.get(device, 0.0) + step_wh
        return self._rows(
            device, reading.time, values, {} if step_wh is None else {"power_w": step_wh}
        )

    def flows(self, now: datetime) -> Values:
        fresh = {
            name: reading.values
            for name, reading in self._latest.items()
            if abs(now - reading.time) <= self._longest_gap
        }
        self._counted_wh = {name: wh for name, wh in self._counted_wh.items() if fresh.get(name)}
        return plant_flows(self._site, fresh)

    def sample_plant(self, now: datetime, flows: Values) -> list[Row]:
        counted_wh = {}
        for role in ("grid", "load"):
            meters = [device.name for device in self._site.devices if device.role == role]
            is_export = flows.get(f"{role}_w", 0) < 0  # a counter would record it as import
            if meters and not is_export and all(name in self._counted_wh for name in meters):
                counted_wh[f"{role}_w"] = sum(self._counted_wh[name] for name in meters)
            elif f"{role}_w" in flows:
                self._substituted |= {name for name in meters if self._is_silent(name)}
        self._counted_wh = dict.fromkeys(self._counted_wh, 0.0)
        return self._rows(PLANT, now, flows, counted_wh)

    def expire(self, now: datetime) -> list[Row]:
        return [row for closer in self._closers.values() for row in closer.expire(now)]

    def _is_silent(self, device: str) -> bool:
        return device in self._latest and not self._latest[device].values

    def _rows(self, device: str, time: datetime, values: Values, counted_wh: Values) -> list[Row]:
        if self.paused or not values:
            return []
        rows = self._closers[device].add(time, values, counted_wh)
        if self._sampled_s.get(device) != to_unix(time):  # a row's key is its second
            self._sampled_s[device] = to_unix(time)
            rows.append(Row("samples", device, to_unix(time), values))
        return rows
