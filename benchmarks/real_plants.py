"""String diagnostics on real plants, beside a naive rule; and the CPU that a site's day takes."""

import time
from collections import Counter

import numpy as np
from common import data_file, print_table

from sunward_cloud.diagnostics.exports import diagnose, read_plant
from sunward_cloud.diagnostics.strings import WINDOW_DAYS, Channel, Readings, judge, summarise_day
from sunward_core.table import read_table

PLANTS = {
    "growatt-strings": "*.gz",
    "india-plant-1": "*.gz",
    "tracker-plant-22-units": "*.csv",
    "combiners-124": "[sm]*.gz",
    "sandia-logger-day": "*.dat",
    "labelled-data-quality": "snow*.csv",
}


def naive_alerts(readings: Readings) -> int:
    """Runs of days on which a channel gives 10 % less than the mean of those that give anything."""
    daily = np.array([np.nansum(day.values, 1) for day in readings.days()]).T
    low = daily < 0.9 * daily.sum(0) / np.maximum((daily > 0).sum(0), 1)
    return int((np.diff(low.astype(int), prepend=0) == 1).sum())


def day_cpu_s(readings: Readings) -> float:
    """The last day's summary and a full window's verdict, for 20 channels with voltages."""
    days = list(readings.days())
    amps = np.hstack([days[n % len(days)].values[:20] for n in range(WINDOW_DAYS)])
    channels = [Channel(f"string{n}") for n in range(20)]
    site = Readings(channels, readings.start_s, readings.step_s, amps / 150, 600 - amps / 50)
    *earlier, today = site.days()
    stored, best_s = [summarise_day(day) for day in earlier], np.inf
    for _ in range(5):
        start_s = time.process_time()
        judge([*stored, summarise_day(today)])
        best_s = min(best_s, time.process_time() - start_s)
    return best_s


def main() -> None:
    rows, plants = [], {}
    for name, pattern in PLANTS.items():
        paths = sorted(data_file(f"plants/{name}").glob(pattern))
        plant = plants[name] = read_plant([read_table(path) for path in paths])
        report = diagnose(plant)
        kinds = Counter(found.kind.value for found in report.findings)
        shade = kinds.pop("shade", 0)
        faults = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common()) or "none"
        channels = len(plant.readings.channels)
        rows.append(
            [name, channels, len(report.unused), faults, shade, naive_alerts(plant.readings)]
        )
    print_table(["Plant", "Channels", "Unused", "Faults", "Shade", "Naive alerts"], rows)
    print(
        f"A day of 20 channels: {1000 * day_cpu_s(plants['india-plant-1'].readings):.0f} ms of CPU"
    )


if __name__ == "__main__":
    main()
