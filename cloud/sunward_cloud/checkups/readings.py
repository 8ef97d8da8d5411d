"""A site's interval rows become arrays on one grid of quarter hours."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sunward_cloud.diagnostics.strings import Channel, Part
from sunward_core.arrays import Floats
from sunward_core.coverage import COVERAGE_FIELDS
from sunward_core.records import PLANT, Row

STEP_S = 900
PER_HOUR = 4
_LEAST_COVERAGE = 0.5  # of a mean
_LEAST_PV_COVERAGE = 0.97  # PV is compared with the light of the whole step
_STRING = re.compile(r"string(\d+)_[aw]")


@dataclass(frozen=True)
class IntervalArrays:
    """Each device and field has a value for each step. NaN is a gap."""

    start_s: int
    steps: int
    devices: dict[str, dict[str, Floats]]

    @classmethod
    def of(cls, rows: Mapping[str, Sequence[Row]], start_s: int, end_s: int) -> Self:
        steps = (end_s - start_s) // STEP_S
        devices = {name: _fields(its, start_s, steps) for name, its in sorted(rows.items()) if its}
        return cls(start_s, steps, devices)

    def between(self, start_s: int, end_s: int) -> Self:
        """Take a stretch of time, without the fields that have no value in it."""
        span = slice((start_s - self.start_s) // STEP_S, (end_s - self.start_s) // STEP_S)
        devices = {
            device: {name: part for name, v in fields.items() if np.isfinite(part := v[span]).any()}
            for device, fields in self.devices.items()
        }
        return type(self)(start_s, span.stop - span.start, {d: f for d, f in devices.items() if f})

    def plant(self, field: str) -> Floats | None:
        return self.devices.get(PLANT, {}).get(field)

    def sensor(self, field: str) -> Floats | None:
        """Read a field from the first device that has it, which is the same from day to day."""
        return next((fields[field] for fields in self.devices.values() if field in fields), None)

    def mean_power_w(self, energy: str, least_coverage: float = _LEAST_COVERAGE) -> Floats | None:
        """Turn one of the plant's energies into power, over the time for which it was measured."""
        if (energy_wh := self.plant(energy)) is None:
            return None
        coverage = np.ones(self.steps)
        for field in ("coverage", COVERAGE_FIELDS[energy]):  # the later one, where a row has it
            if (stated := self.plant(field)) is not None:
                coverage = np.where(np.isnan(stated), coverage, stated)
        return energy_wh * PER_HOUR / np.where(coverage < least_coverage, np.nan, coverage)

    def pv_w(self) -> Floats | None:
        return self.mean_power_w("pv_wh", _LEAST_PV_COVERAGE)

    def channels(self) -> list[tuple[Channel, Floats, Floats | None]]:
        """List each string with its readings and voltage, and each inverter that reports no
        strings.
        """
        found: list[tuple[Channel, Floats, Floats | None]] = []
        for device, fields in self.devices.items():
            numbers = sorted({int(m[1]) for name in fields if (m := _STRING.fullmatch(name))})
            for number in numbers:
                name, key = f"{device}.string{number}", f"string{number}_"
                if (amps := fields.get(key + "a")) is not None:
                    found.append((Channel(name, device), amps, fields.get(key + "v")))
                elif (watts := fields.get(key + "w")) is not None:
                    found.append((Channel(name, device, unit="kW"), watts / 1000, None))
            if not numbers and device != PLANT and "pv_w" in fields:
                inverter = Channel(device, device, Part.INVERTER, "kW")
                found.append((inverter, fields["pv_w"] / 1000, None))
        return found


def _fields(rows: Sequence[Row], start_s: int, steps: int) -> dict[str, Floats]:
    rows = [
        row
        for row in rows
        if row.device == PLANT or row.values.get("coverage", 1) >= _LEAST_COVERAGE
    ]
    names = list({name: None for row in rows for name in row.values})
    table = np.full((len(names), steps), np.nan)
    if names:
        places = [(row.time_s - start_s) // STEP_S for row in rows]
        table[:, places] = np.array([list(map(row.values.get, names)) for row in rows], float).T
    return dict(zip(names, table, strict=True))
