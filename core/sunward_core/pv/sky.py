"""The sky model turns the weather's irradiance into that on any plane."""

from typing import Literal, NamedTuple

import numpy as np
import pvlib

from sunward_core.arrays import Floats
from sunward_core.weather import Plane, Weather
from sunward_core.weather.light import Sun

SkyModel = Literal["perez", "haydavies"]

_USUAL_ALBEDO = 0.2  # the usual figure for grass


class PlaneIrradiance(NamedTuple):
    """Each array has a value for each step. Irradiance is in W/m²."""

    beam: Floats
    diffuse: Floats  # from the sky and the ground
    facing: Floats  # the cosine of the beam's angle

    @property
    def total(self) -> Floats:
        return self.beam + self.diffuse


class Sky:
    """pvlib splits the diffuse light once. Each part then needs only a plane's geometry, so that
    hundreds of planes cost less than ten runs of the whole model."""

    def __init__(
        self, weather: Weather, model: SkyModel = "perez", albedo: Floats | float = _USUAL_ALBEDO
    ) -> None:
        self.weather = weather
        sun = Sun.at(weather.sun_s, weather.latitude, weather.longitude)
        zenith, azimuth = np.radians(sun.zenith_deg), np.radians(sun.azimuth_deg)
        across = np.sin(zenith)
        towards = [across * np.sin(azimuth), across * np.cos(azimuth), np.cos(zenith)]
        is_up = sun.zenith_deg < 90
        self._towards = np.array(towards) * is_up
        self._ground = weather.ghi * _USUAL_ALBEDO
        # A wall that faces the sun sees half of the dome, and all of the horizon's band.
        parts = _on_wall(weather, sun, model)
        self._around_sun = np.where(is_up, parts["circumsolar"] / np.maximum(across, 1e-6), 0)
        self._dome = np.where(is_up, 2 * parts["isotropic"], weather.dhi)
        self._horizon = np.where(is_up, parts.get("horizon", 0), 0)
        self._scale: Floats | float = 1.0
        if weather.measured:  # so that the file's own plane gets the file's own light
            plane, measured = weather.measured
            self._scale = (measured / np.maximum(self.on(plane).total, 1)).clip(0.5, 2)
        self._ground = weather.ghi * albedo

    def on(self, plane: Plane) -> PlaneIrradiance:
        tilt, azimuth = np.radians(plane)
        normal = [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)]
        facing = np.maximum(normal @ self._towards, 0)
        dome = (1 + np.cos(tilt)) / 2
        sky = self._around_sun * facing + self._dome * dome + self._horizon * np.sin(tilt)
        diffuse = np.maximum(sky, 0) + self._ground * (1 - dome)
        return PlaneIrradiance(
            self.weather.dni * facing * self._scale, diffuse * self._scale, facing
        )


def _on_wall(weather: Weather, sun: Sun, model: SkyModel) -> dict[str, Floats]:
    common = 90, sun.azimuth_deg, weather.dhi, weather.dni, sun.outside_w_m2, *sun[:2]
    with np.errstate(invalid="ignore", divide="ignore"):
        if model == "perez":
            airmass = pvlib.atmosphere.get_relative_airmass(sun.zenith_deg)
            parts = pvlib.irradiance.perez(*common, airmass, return_components=True)
        else:
            parts = pvlib.irradiance.haydavies(*common, return_components=True)
    return {name.removeprefix("poa_"): np.nan_to_num(part) for name, part in parts.items()}
