"""Where the sun is, to about half a degree: enough for control, and light enough for a Pi.

The formulas are the low-precision ones of the Astronomical Almanac.
"""

from datetime import datetime

import numpy as np

from sunward_core.arrays import Floats, Ints
from sunward_core.clock import from_unix

_J2000_S = 946_728_000


def direction(times_s: Floats | Ints, latitude: float, longitude: float) -> tuple[Floats, ...]:
    """The unit vector towards the sun, as (east, north, up)."""
    days = (times_s - _J2000_S) / 86_400
    anomaly = np.radians(357.529 + 0.98560028 * days)
    ecliptic = np.radians(
        280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    tilt, lat = np.radians(23.437), np.radians(latitude)
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
    hour = np.radians(280.46062 + 360.98564737 * days + longitude) - ascension
    to_meridian = np.cos(declination) * np.cos(hour)
    return (
        -np.cos(declination) * np.sin(hour),
        np.cos(lat) * np.sin(declination) - np.sin(lat) * to_meridian,
        np.sin(lat) * np.sin(declination) + np.cos(lat) * to_meridian,
    )


def next_sunrise(after: datetime, latitude: float, longitude: float) -> datetime:
    """To five minutes. In polar day or night, a day after `after`."""
    times_s = after.timestamp() + np.arange(0.0, 86_400 + 1200, 300)
    is_up = direction(times_s, latitude, longitude)[2] > 0
    rises = np.flatnonzero(is_up[1:] & ~is_up[:-1])
    return from_unix(float(times_s[rises[0] + 1] if rises.size else times_s[0] + 86_400))


def facing(towards: tuple[Floats, ...], tilt_deg: float, azimuth_deg: float) -> Floats:
    """The cosine of the beam's angle on a plane; 0 when the sun is behind it, or down."""
    east, north, up = towards
    tilt, azimuth = np.radians(tilt_deg), np.radians(azimuth_deg)
    cosine = np.sin(tilt) * (east * np.sin(azimuth) + north * np.cos(azimuth)) + up * np.cos(tilt)
    return np.where(up > 0, np.maximum(cosine, 0), 0.0)


def clear_sky_share(
    times_s: Floats | Ints, latitude: float, longitude: float, tilt_deg: float, azimuth_deg: float
) -> Floats:
    """Output under a clear sky as a share of rated power: Meinel's beam, and 15 % of losses."""
    towards = direction(times_s, latitude, longitude)
    up = towards[2]
    beam_kw_m2 = 1.353 * 0.7 ** (np.maximum(up, 1e-3) ** -0.678)
    sky = 0.1 * (1 + np.cos(np.radians(tilt_deg))) / 2
    return np.where(up > 0, 0.85 * beam_kw_m2 * (facing(towards, tilt_deg, azimuth_deg) + sky), 0.0)
