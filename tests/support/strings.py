"""A made-up plant of strings, to be spoiled by a test."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from sunward_cloud.diagnostics.strings import Channel, Readings, judge, summarise_day
from sunward_core.clock import DAY_S
from tests.support.sunshine import MARCH_1_S, sky


@dataclass
class Array:
    """`amps` and `volts` are by string, day and step; `light` by day and step."""

    channels: list
    step_s: int
    amps: np.ndarray
    volts: np.ndarray
    light: np.ndarray

    def hours(self, first, end):
        return slice(round(first * 3600 / self.step_s), round(end * 3600 / self.step_s))

    def summaries(self, *, voltage=True, sensor=False, excluded=None):
        amps, volts = (values.reshape(len(values), -1) for values in (self.amps, self.volts))
        poa = self.light.ravel() if sensor else None
        mask = None if excluded is None else excluded.ravel()
        readings = Readings(
            self.channels, MARCH_1_S, self.step_s, amps, volts if voltage else None, poa, mask
        )
        return [summarise_day(day) for day in readings.days()]

    def report(self, **options):
        return judge(self.summaries(**options))

    def times(self):
        steps = range(MARCH_1_S, MARCH_1_S + self.light.size * self.step_s, self.step_s)
        return [f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M}" for time_s in steps]


def array(count=8, days=20, step_s=900, *, azimuths=None, inverters=1, cloud=0.8, seed=1):
    """Strings of 9 A and 600 V that differ by a percent, read with a percent of noise."""
    rng = np.random.default_rng(seed)
    planes = [
        sky(days, step_s, cloud=cloud, azimuth_deg=a, seed=seed) for a in azimuths or [180] * count
    ]
    light = np.array(planes).reshape(len(planes), days, -1)
    amps = (
        0.009 * light * rng.normal(1, 0.01, (len(light), 1, 1)) * rng.normal(1, 0.01, light.shape)
    )
    volts = (620 - 0.04 * light) * rng.normal(1, 0.003, light.shape) * (light > 5)
    each = len(light) // inverters
    channels = [Channel(f"string{n % each + 1}", f"inv{n // each + 1}") for n in range(len(light))]
    return Array(channels, step_s, amps, volts, light[0])


def found(report):
    return sorted((finding.channel, finding.kind.value) for finding in report.findings)


def day_of(time_s):
    return None if time_s is None else (time_s - MARCH_1_S) // DAY_S


def export(path, plant, **more):
    columns = {f"Istr{n + 1}(A)": amps for n, amps in enumerate(plant.amps)}
    columns |= {f"Vstr{n + 1}(V)": volts for n, volts in enumerate(plant.volts)} | more
    rows = np.array([values.ravel() for values in columns.values()]).T.round(2).astype(str)
    lines = [",".join([time, *row]) for time, row in zip(plant.times(), rows, strict=True)]
    path.write_text("\n".join([",".join(["Time", *columns]), *lines]))
    return path
