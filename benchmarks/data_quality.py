"""Precision and recall of the data-quality masks on labelled series, beside pvanalytics.

The labels are the publishers'. For summer time they are Colorado's legal dates.
"""

import time

import numpy as np
import pandas as pd
from common import print_table, run_peer
from plants import PVDAQ_PLACE, STEP_S, gridded, pvdaq_power, start_s

from sunward_cloud.diagnostics import quality

_PEER = ["pvanalytics==0.2.2", "ruptures", "pandas<3"]
_FOLDER = "labelled-data-quality"
_FILES = {
    "clipped": "ac_power_inv_7539",
    "outliers": "ac_power_inv_7539_outliers",
    "stale": "ac_power_inv_2173_stale_data",
    "interpolated": "ac_power_inv_2173_interpolated_data",
}


def _cases() -> dict[str, tuple[pd.Series, np.ndarray]]:
    tables = {name: gridded(f"{_FOLDER}/{file}.csv") for name, file in _FILES.items()}
    cases = {name: (t.iloc[:, 0], t.iloc[:, 1].to_numpy() == 1) for name, t in tables.items()}
    power = pvdaq_power()
    summer = power.index.tz_convert("America/Denver").hour != power.index.hour
    return cases | {"summer time": (power, summer)}


def _mask(name: str, series: pd.Series) -> np.ndarray:
    values = series.to_numpy()
    if name in _FILES:
        return getattr(quality, name)(values, STEP_S)
    mask, first_s = np.zeros(values.size, dtype=bool), start_s(series)
    for shift in quality.clock_shifts(values, first_s, STEP_S, longitude=PVDAQ_PLACE[1]):
        mask[(shift.start_s - first_s) // STEP_S : (shift.end_s - first_s) // STEP_S] = True
    return mask


def _scored(mask: np.ndarray, labels: np.ndarray) -> str:
    hits = (mask & labels).sum()
    return f"{hits / max(mask.sum(), 1):.3f} / {hits / labels.sum():.3f}"


def _print_days() -> None:
    daily = gridded(f"{_FOLDER}/pvlib_data_shift.csv", "D")
    found = daily.index[quality.level_shifts(daily["value"].to_numpy())]
    labelled = daily.index[daily["label"] == 1]
    snow = gridded(f"{_FOLDER}/snow_data.csv")
    columns = (snow[name] for name in ("INV1 CB2 Current [A]", "POA [W/m²]", "Ambient Temp [C]"))
    covered = quality.snow_covered(*(column.to_numpy() for column in columns), STEP_S)
    fall = gridded(f"{_FOLDER}/snow_snowfall.csv", "D")["SNOW"]
    rows = {
        "level shift": (found, labelled),
        "snow, with no record": (
            snow.index[covered & (snow.index.hour == 12)],
            fall.index[fall > 0],
        ),
    }
    print_table(
        ["Problem", "Found", "Labelled"],
        [
            [name, *(", ".join(days.strftime("%Y-%m-%d").unique()) for days in pair)]
            for name, pair in rows.items()
        ],
    )


def main() -> None:
    cases = _cases()
    series = {
        name: {"times_s": [time.timestamp() for time in own.index], "values": own.tolist()}
        for name, (own, _) in cases.items()
    }
    peer = run_peer("pvanalytics_masks", _PEER, {"cases": series, "place": PVDAQ_PLACE})
    rows = []
    for name, (values, labels) in cases.items():
        began_s = time.process_time()
        mask = _mask(name, values)
        cpu_s = time.process_time() - began_s
        read = values.notna().to_numpy()
        scores = [_scored(each & read, labels & read) for each in (mask, peer[name]["mask"])]
        rows.append([name, (labels & read).sum(), *scores, f"{peer[name]['cpu_s'] / cpu_s:.0f}"])
    print_table(["Problem", "Labelled rows", "Sunward", "pvanalytics", "Times faster"], rows)
    _print_days()


if __name__ == "__main__":
    main()
