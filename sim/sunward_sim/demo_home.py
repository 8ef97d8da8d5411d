"""The demo's home: measured sunlight, an invented household, and power cuts, announced and not."""

import math
import random
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

from sunward_core.arrays import Floats
from sunward_core.outages import scheduled_cuts
from sunward_core.settings import SiteSettings
from sunward_sim.plant import Conditions

# The sunlight is NREL's typical year for Greensboro, North Carolina, so the home stands there.
_WEATHER_FILE = "723170TYA.CSV"
PLACE = {"latitude": 36.1, "longitude": -79.95, "timezone": "Etc/GMT+5"}
# fmt: off
USUAL_LOAD_W = (
    150, 140, 135, 135, 140, 170, 300, 520, 760, 700, 560, 430,
    470, 450, 380, 360, 400, 520, 640, 760, 900, 820, 480, 220,
)
# fmt: on
_APPLIANCE_S = 600
_INSTANT = timedelta(seconds=1)
_SURPRISE_EVERY_DAYS = 5
_SURPRISE_HOURS = (13, 15)


class DemoHome:
    """What the sun gives and the home asks at any instant; the same each time it is asked.

    The cuts in the site's `outages.schedule` happen, and so do some that nobody announced.
    """

    def __init__(self, site: SiteSettings) -> None:
        self._zone = site.zone
        self._schedule = site.outages.schedule
        self._pv_kw = _typical_year_kw(site)
        self._hours = np.arange(self._pv_kw.size) + 0.5

    def pv_kw(self, moment: datetime) -> float:
        local = moment.astimezone(self._zone)
        day = min(local.timetuple().tm_yday, 365) - 1
        return float(np.interp(24 * day + _hour(local), self._hours, self._pv_kw))

    def __call__(self, moment: datetime) -> Conditions:
        local = moment.astimezone(self._zone)
        hour = _hour(local)
        share, whole = math.modf(hour + 23.5)
        before_w, after_w = (USUAL_LOAD_W[(int(whole) + i) % 24] for i in (0, 1))
        habit_w = before_w + share * (after_w - before_w)
        load_w = habit_w * _appliances(int(moment.timestamp()) // _APPLIANCE_S)
        is_cut = local.toordinal() % _SURPRISE_EVERY_DAYS == 0
        is_cut &= _SURPRISE_HOURS[0] <= hour < _SURPRISE_HOURS[1]
        is_cut |= bool(scheduled_cuts(self._schedule, self._zone, moment, moment + _INSTANT))
        return Conditions(self.pv_kw(moment), load_w / 1000, grid_present=not is_cut)


def _hour(local: datetime) -> float:
    return local.hour + local.minute / 60 + local.second / 3600


@lru_cache(maxsize=64)
def _appliances(slot: int) -> float:
    """A factor on the usual load: things are switched on and off, and sometimes a kettle."""
    chance = random.Random(slot)
    return chance.uniform(0.8, 1.1) + (0.9 if chance.random() < 0.05 else 0.0)


def _typical_year_kw(site: SiteSettings) -> Floats:
    import pandas as pd
    import pvlib

    path = Path(pvlib.__file__).parent / "data" / _WEATHER_FILE
    weather, _ = pvlib.iotools.read_tmy3(path, coerce_year=2025, map_variables=True)
    weather.index -= pd.Timedelta(minutes=30)  # each row is the mean of the hour before it
    sun = pvlib.solarposition.ephemeris(weather.index, site.site.latitude, site.site.longitude)
    total_kw = np.zeros(len(weather))
    for array in site.arrays:
        light = pvlib.irradiance.get_total_irradiance(
            array.tilt_deg,
            array.azimuth_deg,
            sun.apparent_zenith,
            sun.azimuth,
            weather.dni,
            weather.ghi,
            weather.dhi,
        ).poa_global
        cell_c = pvlib.temperature.faiman(light, weather.temp_air, weather.wind_speed)
        dc_kw = pvlib.pvsystem.pvwatts_dc(light, cell_c, array.kwp, -0.004)
        total_kw += 0.9 * dc_kw.fillna(0).to_numpy()  # wiring, mismatch and dirt
    return total_kw
