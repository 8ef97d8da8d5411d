"""The demo's home has measured sunlight, an invented household, and outages."""

import math
import random
from datetime import date, datetime, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np
import pvlib

from sunward_core.arrays import Floats
from sunward_core.outages import scheduled_outages
from sunward_core.pv import Sky, System
from sunward_core.settings import SiteSettings
from sunward_core.weather import Plane, Weather, read_weather
from sunward_core.weather.calendar import Calendar
from sunward_sim.plant import Conditions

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
    """This gives the PV and the load at any instant, the same each time it is asked.

    The outages in the site's `outages.schedule` happen, and so do some that nobody announced.
    """

    def __init__(self, site: SiteSettings, weather: Weather) -> None:
        self._zone = site.zone
        self._schedule = site.outages.schedule
        self._pv_kw = _usual_year_kw(site, weather)
        self._hours = np.arange(self._pv_kw.size) + 0.5

    def pv_kw(self, moment: datetime) -> float:
        local = moment.astimezone(self._zone)
        day = date(2024, local.month, local.day).timetuple().tm_yday - 1  # as in a leap year
        return float(np.interp(24 * day + _hour(local), self._hours, self._pv_kw))

    def __call__(self, moment: datetime) -> Conditions:
        local = moment.astimezone(self._zone)
        hour = _hour(local)
        share, whole = math.modf(hour + 23.5)
        before_w, after_w = (USUAL_LOAD_W[(int(whole) + i) % 24] for i in (0, 1))
        habit_w = before_w + share * (after_w - before_w)
        load_w = habit_w * _appliances(int(moment.timestamp()) // _APPLIANCE_S)
        is_outage = local.toordinal() % _SURPRISE_EVERY_DAYS == 0
        is_outage &= _SURPRISE_HOURS[0] <= hour < _SURPRISE_HOURS[1]
        is_outage |= bool(scheduled_outages(self._schedule, self._zone, moment, moment + _INSTANT))
        return Conditions(self.pv_kw(moment), load_w / 1000, grid_present=not is_outage)


def _hour(local: datetime) -> float:
    return local.hour + local.minute / 60 + local.second / 3600


@lru_cache(maxsize=64)
def _appliances(slot: int) -> float:
    """Give a factor on the usual load: things are switched on and off, and sometimes a kettle."""
    chance = random.Random(slot)
    return chance.uniform(0.8, 1.1) + (0.9 if chance.random() < 0.05 else 0.0)


def usual_weather() -> Weather:
    """Read NREL's typical year for Greensboro, North Carolina, which pvlib ships."""
    return read_weather(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")


def place_of(weather: Weather) -> dict[str, object]:
    """Give the keys of a [site] table that put the site where the weather is."""
    zone = f"Etc/GMT{-round(weather.utc_offset_s / 3600):+d}"
    return {"latitude": weather.latitude, "longitude": weather.longitude, "timezone": zone}


def _usual_year_kw(site: SiteSettings, weather: Weather) -> Floats:
    sky, system = Sky(weather), System(losses_pct={"wiring": 10}, inverter_efficiency=None)
    total_kw = np.zeros(weather.ghi.size)
    for array in site.arrays:
        light = sky.on(Plane(array.tilt_deg, array.azimuth_deg))
        total_kw += array.kwp * system.power(light, weather)
    calendar = Calendar(weather.starts_s + weather.step_s // 2, site.zone)
    return np.nan_to_num(calendar.usual_year(total_kw)).ravel()
