"""pvanalytics's masks, each with its default settings, and their CPU time."""

import json
import sys
import time

import pandas as pd
from pvanalytics.features import clipping, daytime
from pvanalytics.quality import gaps, outliers
from pvanalytics.quality import time as clocks
from pvlib import solarposition


def shifted(power: pd.Series, latitude: float, longitude: float) -> pd.Series:
    """Noons from the daytime mask, against the sun's."""
    power = power.tz_convert("Etc/GMT+7")
    day = daytime.power_or_irradiance(power, freq="15min", low_value_threshold=0.005)
    dawn, dusk = daytime.get_sunrise(day), daytime.get_sunset(day)
    noons = (dawn + (dusk - dawn) / 2).resample("D").first().dropna()
    true = solarposition.sun_rise_set_transit_spa(noons.index, latitude, longitude)["transit"]
    _, minutes = clocks.shifts_ruptures(
        *(each.dt.hour * 60 + each.dt.minute for each in (noons, true))
    )
    return minutes.reindex(power.index, method="ffill") >= 30


def main() -> None:
    question = json.load(sys.stdin)
    methods = {
        "clipped": lambda series: clipping.geometric(series, freq="15min"),
        "outliers": outliers.hampel,
        "stale": lambda series: gaps.stale_values_round(series, mark="all") & (series > 0),
        "interpolated": lambda series: gaps.interpolation_diff(series, mark="all") & (series > 0),
        "summer time": lambda series: shifted(series, *question["place"]),
    }
    answer = {}
    for name, case in question["cases"].items():
        times = pd.to_datetime(case["times_s"], unit="s", utc=True).as_unit("ns")
        series = pd.Series(case["values"], times, dtype=float)
        start_s = time.process_time()
        mask = methods[name](series)
        answer[name] = {"cpu_s": time.process_time() - start_s, "mask": mask.astype(bool).tolist()}
    print(json.dumps(answer))


main()
