import numpy as np
import pvlib
import pytest

from sunward_core.pv import Sky
from sunward_core.weather import Plane, read_weather
from sunward_core.weather.light import Sun
from tests.support.weather import GREENSBORO


@pytest.mark.parametrize("model", ["perez", "haydavies"])
def test_any_plane_agrees_with_pvlibs_whole_model(model):
    weather = read_weather(GREENSBORO)
    sky, sun = Sky(weather, model, 0.3), Sun.at(weather.sun_s, weather.latitude, weather.longitude)
    is_day = (sun.zenith_deg < 90) & (weather.dhi > 0)
    for plane in (Plane(0, 180), Plane(35, 200), Plane(90, 45)):
        light = weather.dni, weather.ghi, weather.dhi, sun.outside_w_m2
        with np.errstate(all="ignore"):
            whole = pvlib.irradiance.get_total_irradiance(
                *plane, *sun[:2], *light, albedo=0.3, model=model
            )
        assert sky.on(plane).total[is_day] == pytest.approx(whole["poa_global"][is_day], abs=0.01)
