"""The CPU time of one night's checkup of a 20-string site.

The site has 400 days behind it, the most that a checkup looks at. Then come 28 nights, so that
the mean holds the fortnightly refits. The target is 0.1 s.
"""

import gc
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from common import print_table

from sunward_cloud.alerts.service import Alerts
from sunward_cloud.checkups import run as checkup_run
from sunward_cloud.checkups.service import Checkups
from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_cloud.store.registry import Registry
from sunward_cloud.store.sqlite import SqliteSeries
from sunward_core.clock import DAY_S, ManualClock, from_unix
from sunward_core.records import SiteInfo
from sunward_core.wire import to_blocks
from sunward_sim.field import Fault, build_plant, interval_rows, simulate

HISTORY_DAYS, NIGHTS = 400, 28


def timed(function: Callable[..., object], spent_s: list[float]) -> Callable[..., object]:
    def run(*arguments: object) -> object:
        start_s = time.process_time()
        result = function(*arguments)
        spent_s[-1] += time.process_time() - start_s
        return result

    return run


def night_costs_s(folder: Path) -> tuple[list[float], list[float]]:
    """In all, and in the diagnostics alone."""
    plant = build_plant(seed=1, strings=20)
    place, first_s = plant.climate, plant.climate.midnight_s("2025-04-01")
    fault = Fault("weak", "inverter1", 3, first_s + 390 * DAY_S, size=0.2)
    run = simulate(plant, first_s, first_s + (HISTORY_DAYS + NIGHTS) * DAY_S, [fault])
    registry, series = Registry.in_file(folder / "registry.db"), SqliteSeries(folder / "series.db")
    series.write([("farm", block) for block in to_blocks(interval_rows(run, price=0.2))])
    where = place.timezone, "USD", place.latitude, place.longitude
    registry.set_status("farm", True, SiteInfo("Farm", *where, plant.kwp, 0, 0, 10, True), None)
    clock = ManualClock(from_unix(first_s))
    alerts = Alerts(registry.database, series, AlertSettings(), clock)
    checkups = Checkups(registry, series, alerts, CheckupSettings(), clock)
    gc.freeze()  # as `cloud run` does
    costs_s, pure_s = [], []
    checkup_run.summarise = timed(checkup_run.summarise, pure_s)
    checkup_run.review = timed(checkup_run.review, pure_s)
    for day in range(HISTORY_DAYS, HISTORY_DAYS + NIGHTS + 1):
        clock.time = from_unix(first_s + day * DAY_S + 3 * 3600)
        pure_s.append(0.0)
        start_s = time.process_time()
        assert checkups.run_due() == 1
        costs_s.append(time.process_time() - start_s)
    assert alerts.repository.find(), "the fault was not found"
    return costs_s, pure_s


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        costs_s = night_costs_s(Path(folder))
    rows = []
    for name, (first_s, *nights_s) in zip(("With the stores", "Alone"), costs_s, strict=True):
        figures_s = [statistics.mean(nights_s), statistics.median(nights_s), first_s / HISTORY_DAYS]
        rows.append([name, *(f"{1000 * each_s:.0f} ms" for each_s in figures_s)])
    print_table(["", "Mean night", "Median", "A day of the first 400"], rows)


if __name__ == "__main__":
    main()
