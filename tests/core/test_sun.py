from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pvlib import solarposition

from sunward_core import sun

PLACES = [(50.45, 30.52), (-33.87, 151.21), (0.2, -78.5), (61.2, -149.9)]
JULY_S = datetime(2026, 7, 1, tzinfo=UTC).timestamp() + np.arange(0, 86_400, 600)


@pytest.mark.parametrize("place", PLACES)
def test_the_direction_is_within_a_tenth_of_a_degree_of_pvlib(place):
    times = pd.date_range("2010-01-01", "2045-01-01", periods=300, tz="UTC")
    theirs = np.radians(solarposition.spa_python(times, *place)[["zenith", "azimuth"]].to_numpy())
    zenith, azimuth = theirs.T
    east, north, up = sun.direction(np.array([time.timestamp() for time in times]), *place)
    cosine = np.sin(zenith) * (east * np.sin(azimuth) + north * np.cos(azimuth))
    assert (cosine + up * np.cos(zenith)).min() > np.cos(np.radians(0.1))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("month", [3, 6, 12])
def test_the_next_sunrise_is_within_five_minutes_of_pvlib(place, month):
    after = datetime(2026, month, 21, 9, 7, tzinfo=UTC)
    sunrise = sun.next_sunrise(after, *place)
    around = pd.DatetimeIndex([sunrise - timedelta(minutes=5.2), sunrise + timedelta(minutes=0.2)])
    below, above = solarposition.spa_python(around, *place)["elevation"]
    assert below < 0 < above
    assert after < sunrise < after + timedelta(hours=24.2)


@pytest.mark.parametrize("month", [6, 12])
def test_with_no_sunrise_a_day_is_assumed(month):
    after = datetime(2026, month, 21, tzinfo=UTC)
    assert sun.next_sunrise(after, 78.2, 15.6) == after + timedelta(days=1)


def test_a_clear_july_day_in_kyiv_gives_about_six_kwh_for_each_kwp():
    share = sun.clear_sky_share(JULY_S, 50.45, 30.52, 35, 180)
    assert share.mean() * 24 == pytest.approx(6, rel=0.15)
    assert share.min() == 0


def test_an_east_array_peaks_before_a_west_one():
    east, west = (sun.clear_sky_share(JULY_S, 50.45, 30.52, 35, deg).argmax() for deg in (90, 270))
    assert JULY_S[west] - JULY_S[east] > 3 * 3600
