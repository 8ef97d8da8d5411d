"""Real plants' series on an even grid, for the benchmarks of data quality and expected power."""

import pandas as pd
from common import data_file

STEP_S = 900
PVDAQ_PLACE = (39.74, -105.17)  # NREL's campus in Golden, Colorado


def gridded(name: str, step: str = "15min") -> pd.DataFrame:
    table = pd.read_csv(data_file(f"plants/{name}"), index_col=0, parse_dates=True)
    return table.astype(float).resample(step).mean()


def start_s(table: pd.DataFrame | pd.Series) -> int:
    return int(table.index[0].timestamp())


def pvdaq_power() -> pd.Series:
    return gridded("pvdaq-50-clock-shift/ac_power_15min.csv.gz")["ac_power_2"]
