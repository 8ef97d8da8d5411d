"""A made-up plant with known dust and ageing, as day summaries or as a user's file."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from sunward_cloud.diagnostics.performance.day import Day, Sample

FIRST = date(2024, 3, 1)


def on(day):
    return FIRST + timedelta(int(day))


def sawtooth(count, period, per_day):
    return 1 - per_day * (np.arange(count) % period)


def showers(count, period):
    return np.where(np.arange(count) % period == 0, 12.0, 0.0)


def days(ratio, rain_mm=None, *, seed=0, noise=0.005, coldest_c=10.0):
    """Of a 5 kW plant whose output swings by 2 % with the season. A ratio of NaN is a gap."""
    chance, count = np.random.default_rng(seed), len(ratio)
    light, module_c = chance.uniform(600, 1000, count), chance.uniform(25, 55, count)
    season = 1 + 0.02 * np.sin(np.arange(count) / 58 + seed)
    power_w = 5 * light * ratio * season * (1 - 0.0035 * (module_c - 25))
    power_w *= chance.normal(1, noise, count)
    cold_c = np.broadcast_to(coldest_c, count).tolist()
    return [
        Day(
            date=on(n),
            sample=Sample(power_w[n].item(), light[n].item(), module_c[n].item(), None, 4, 0.02),
            insolation_kwh_m2=6.0,
            energy_kwh=30 * float(ratio[n]),
            coldest_c=cold_c[n],
            mean_c=cold_c[n] + 4,
            rain_mm=None if rain_mm is None else float(rain_mm[n]),
        )
        for n in np.flatnonzero(~np.isnan(ratio))
    ]


def table(ratio, rain_mm=None, per_day=24):
    """The same plant's readings. A day's rain falls in the two hours before dawn."""
    chance, count = np.random.default_rng(0), len(ratio)
    hours = (np.arange(per_day) + 0.5) * 24 / per_day
    clear = 1000 * np.cos((hours - 12) / 12 * np.pi).clip(0)
    light = clear * chance.uniform(0.6, 1, (count, 1)) * chance.uniform(0.9, 1, (count, per_day))
    air_c = 15 + clear / 100 + chance.normal(0, 2, (count, 1))
    module_c = air_c + 0.028 * light
    power_w = 5 * light * ratio[:, None] * (1 - 0.004 * (module_c - 25))
    columns = {
        "power_w": power_w * chance.normal(1, 0.004, light.shape),
        "poa": light,
        "module_temp": module_c,
        "air_temp": air_c,
    }
    if rain_mm is not None:
        wet = (hours > 3) & (hours < 5)
        columns["rain"] = rain_mm[:, None] * wet / wet.sum()
    times = pd.date_range(FIRST, periods=light.size, freq=f"{1440 // per_day}min", name="time")
    return pd.DataFrame({name: each.ravel().round(2) for name, each in columns.items()}, times)
