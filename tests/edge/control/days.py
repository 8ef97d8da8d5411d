"""The reference plant under a forecast sun, for controllers to be tried on."""

from datetime import date

import numpy as np

from sunward_core.clock import local_time
from sunward_edge.forecast.curve import Curve
from sunward_edge.forecast.forecaster import Forecaster
from tests.support.sites import make_site

LOAD_W = [100] * 8 + [560] * 3 + [350] * 5 + [230] * 4 + [550] * 3 + [100]
ZONE = make_site().zone
JULY = date(2026, 7, 15)


def at(hour, day=JULY):
    """Wall-clock time; -1 is 23:00 on the eve."""
    return local_time(day, round(hour * 60), ZONE)


def forecaster(sun_kwh, day=JULY, **changes):
    """Every day has `sun_kwh`, as sin² from 06:00 to 20:00."""
    battery = {"chemistry": "lead-acid"} | changes.pop("battery", {})
    result = Forecaster(make_site(battery=battery, **{"load": {"profile_w": LOAD_W}} | changes))
    result.history.full_at_s = int(at(-24, day).timestamp())
    hours = np.arange(-48, 72, 0.5)
    watts = np.sin(np.pi * np.clip(hours % 24 - 6, 0, 14) / 14) ** 2 * sun_kwh * 1000 / 7
    result.pv_forecast = Curve([at(hour, day).timestamp() for hour in hours], watts.tolist())
    return result
