"""rdtools's stochastic rate and recovery, with its defaults, and its CPU time."""

import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
import rdtools

warnings.simplefilter("ignore")
from rdtools.soiling import soiling_srr  # noqa: E402  It warns when it is imported.


def main() -> None:
    file, opened_s = json.load(sys.stdin)["file"], time.process_time()
    table = pd.read_csv(file, index_col=0, parse_dates=True)
    table = table.resample("5min").mean()
    np.random.seed(0)
    start_s = time.process_time()
    light, cell_c = table["irradiance"], table["mod_temp"]
    index = table["power"] / (light * (1 - 0.0042 * (cell_c - 25)))
    kept = rdtools.poa_filter(light) & rdtools.tcell_filter(cell_c) & (index > 0)
    daily = rdtools.aggregation_insol(index[kept] / index[kept].median(), light[kept], "D")
    ratio, (low, high), _ = soiling_srr(daily, light.resample("D").sum(), confidence_level=95)
    end_s = time.process_time()
    times = {"cpu_s": end_s - start_s, "from_file_s": end_s - opened_s}
    print(json.dumps({"ratio": ratio, "low": low, "high": high} | times))


main()
