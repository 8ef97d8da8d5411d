"""The estimate of dust on Eugene's module: against the measured ratio, rdtools and laid-on dust.

python benchmarks/soiling.py [FIRST_SEED]
"""

import sys
import time
from collections.abc import Callable, Collection
from datetime import date
from itertools import product
from typing import TypeVar

import numpy as np
import pandas as pd
from common import data_file, print_table, run_peer
from dust_patterns import CLEANINGS, SHAPES, laid, removals
from msgspec.structs import replace
from plants import gridded, start_s

from sunward_cloud.diagnostics import soiling
from sunward_cloud.diagnostics.degradation import year_on_year
from sunward_cloud.diagnostics.performance import Day, Readings, daily_index, summarise_days
from sunward_cloud.diagnostics.performance.files import read_record
from sunward_cloud.diagnostics.performance.rain import fallen_mm
from sunward_cloud.diagnostics.soiling.files import read_washes
from sunward_core.table import read_table

T = TypeVar("T")

EUGENE = "eugene-soiling/eugene_5min.csv.gz"
SEEDS = 4


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began_s = time.process_time()
    return work(), time.process_time() - began_s


def days_of(name: str) -> list[Day]:
    return read_record(read_table(data_file(f"plants/{name}"))).days


def from_arrays(table: pd.DataFrame, washes: Collection[date]) -> soiling.Soiling:
    """From where the peer's clock starts too: readings on a grid."""
    names = ("power", "irradiance", "mod_temp", "humidity", "precipitation")
    power_w, light, module_c, humidity_pct, total_mm = (table[name].to_numpy() for name in names)
    first_s, known = start_s(table), ~np.isnan(total_mm)
    rain_mm = np.full(total_mm.size, np.nan)
    rain_mm[known] = fallen_mm(first_s + 300 * np.flatnonzero(known), total_mm[known])[0]
    readings = Readings(
        first_s, 300, power_w, light, module_c=module_c, humidity_pct=humidity_pct, rain_mm=rain_mm
    )
    midnights = pd.date_range(table.index[0].date(), table.index[-1].date())
    bounds_s = {t.date(): (int(t.timestamp()), int(t.timestamp()) + 86_400) for t in midnights}
    return soiling.estimate(daily_index(summarise_days(readings, bounds_s)), washes)


def against_rdtools(washes: Collection[date]) -> None:
    def row(
        name: str, ratio: float, low: float, high: float, cpu_s: float, from_file_s: float
    ) -> list[object]:
        interval = f"{low:.4f} to {high:.4f}"
        return [name, f"{ratio:.4f}", interval, f"{cpu_s:.2f}", f"{from_file_s:.2f}"]

    def own(washed: Collection[date]) -> tuple[float, ...]:
        found, from_file_s = timed(lambda: soiling.estimate(daily_index(days_of(EUGENE)), washed))
        return (
            found.ratio,
            found.low,
            found.high,
            timed(lambda: from_arrays(table, washed))[1],
            from_file_s,
        )

    table = gridded(EUGENE, "5min")
    plain, told = own(()), own(washes)
    question = {"file": str(data_file(f"plants/{EUGENE}"))}
    peer = run_peer("rdtools_srr", ["rdtools==3.2.1"], question)
    rows = [row("Sunward", *plain), row("told of the washes", *told), row("rdtools SRR", **peer)]
    print_table(["Measured: 0.9957", "Ratio", "95 % interval", "CPU, s", "with reading"], rows)
    alone, whole = peer["cpu_s"] / plain[3], peer["from_file_s"] / plain[4]
    print(f"{alone:.0f} times faster (target: 20), and {whole:.0f} with reading the file\n")


def under_laid_dust(washes: Collection[date], first_seed: int) -> None:
    days = days_of(EUGENE)
    index = daily_index(days)
    weights, washed = index.insolation_kwh_m2, np.isin(index.dates, list(washes))
    own = gridded(EUGENE, "D")["soiling_derate"].fillna(1).to_numpy()  # only to score
    rows = []
    for kind in CLEANINGS:
        losses, held = [], 0
        for shape, seed in product(SHAPES, range(first_seed, first_seed + SEEDS)):
            chance = np.random.default_rng([CLEANINGS.index(kind), SHAPES.index(shape), seed])
            ratio = laid(
                shape, removals(kind, index.rain_mm, washed, chance), 0.05, weights, chance
            )
            dusty = [
                replace(
                    day, sample=day.sample and replace(day.sample, power_w=day.sample.power_w * r)
                )
                for day, r in zip(days, ratio, strict=True)
            ]
            found = soiling.estimate(daily_index(dusty), washes if seed % 2 else ())
            losses.append(round(100 * (1 - found.ratio), 2))
            held += found.low <= np.average(ratio * own, weights=weights) <= found.high
        within = sum(4 <= loss <= 6 for loss in losses)
        rows.append([kind, len(losses), within, f"{min(losses):.1f} to {max(losses):.1f}", held])
    print_table(["Cleaned by", "Patterns", "4 to 6 %", "Found, %", "Truth in the interval"], rows)


def in_the_cloud() -> None:
    days = days_of("rtc-degradation/rtc_15min.csv.gz")
    index = daily_index(days)
    print(f"RTC: {year_on_year(index, soiling.estimate(index))}\n")
    fitted, fit_s = timed(lambda: soiling.estimate(daily_index(days[:730])))
    economy = soiling.WashCosts(5, 0.2, 15)
    _, day_s = timed(lambda: soiling.wash_advice(soiling.extrapolate(fitted, days[:737]), economy))
    _, age_s = timed(lambda: year_on_year(daily_index(days[:730]), fitted))
    costs = [[f"{1000 * each:.0f}" for each in (fit_s, day_s, age_s)]]
    print_table(["Two years, ms: estimate", "carrying on, and advice", "degradation"], costs)


if __name__ == "__main__":
    recorded = read_washes(read_table(data_file("plants/eugene-soiling/washes.csv")))
    in_the_cloud()
    under_laid_dust(recorded, int(sys.argv[1]) if sys.argv[1:] else 200)
    against_rdtools(recorded)
