"""GHI, DNI and DHI, from whichever light a file has."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from sunward_core.arrays import Floats
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.weather.record import Name, Plane

_PVGIS_ALBEDO = 0.2
_LEAST_COSINE = 0.065  # pvlib's own floor, about 86°
_HALVINGS = 14


class Sun(NamedTuple):
    zenith_deg: Floats  # as seen through the air
    azimuth_deg: Floats
    outside_w_m2: Floats  # above the atmosphere
    true_zenith_deg: Floats  # by which pvlib relates the three kinds of light

    @classmethod
    def at(cls, times_s: Floats, latitude: float, longitude: float) -> "Sun":
        times = pd.to_datetime(times_s.round().astype(np.int64), unit="s", utc=True)
        place = pvlib.solarposition.ephemeris(times, latitude, longitude)
        outside = pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy())
        seen, azimuth, true = place[["apparent_zenith", "azimuth", "zenith"]].to_numpy().T
        return cls(seen, azimuth, outside, true)

    @property
    def up(self) -> Floats:
        return np.cos(np.radians(self.true_zenith_deg)).clip(0)


def components(
    values: dict[Name, Floats], plane: Plane | None, sun: Sun, notes: list[str]
) -> tuple[Floats, Floats, Floats]:
    """Give GHI, DNI and DHI. A file's own GHI is never changed."""
    ghi, dni, dhi = values.get("ghi"), values.get("dni"), values.get("dhi")
    if ghi is None and dni is not None and dhi is not None:
        ghi = dhi + dni * sun.up
    elif ghi is None:
        ghi, dni = _from_plane(values, plane, sun, notes)
    if dni is None and dhi is None:
        notes.append(tr("It has no direct light, so GHI was split by the Erbs-Driesse model."))
        return ghi, *_split(ghi, sun)
    if dni is None and dhi is not None:
        dni = np.where(sun.up > _LEAST_COSINE, (ghi - dhi) / np.maximum(sun.up, _LEAST_COSINE), 0)
        dni, dhi = dni.clip(0, sun.outside_w_m2), None
    assert dni is not None
    return ghi, dni, np.maximum(ghi - dni * sun.up, 0) if dhi is None else dhi


def _split(ghi: Floats, sun: Sun) -> tuple[Floats, Floats]:
    parts = pvlib.irradiance.erbs_driesse(ghi, sun.true_zenith_deg, dni_extra=sun.outside_w_m2)
    return parts["dni"], parts["dhi"]


def _from_plane(
    values: dict[Name, Floats], plane: Plane | None, sun: Sun, notes: list[str]
) -> tuple[Floats, Floats | None]:
    """Derive GHI from the irradiance on a plane, and DNI too if the file has the beam."""
    if "poa" not in values:
        raise InputError(tr("it has diffuse light alone. Add GHI or DNI."))
    if plane is None:
        raise InputError(
            tr(
                "its irradiance is on a tilted plane that it does not name. Give --file-tilt "
                "and --file-azimuth."
            )
        )
    ghi = values["poa"]
    if plane.tilt_deg:
        notes.append(
            tr(
                "Its irradiance is on a tilt of {tilt:g}° towards {azimuth:g}°. The "
                "irradiance on other planes is calculated from it.",
                tilt=plane.tilt_deg,
                azimuth=plane.azimuth_deg,
            )
        )
        seen_ground = _PVGIS_ALBEDO * (1 - np.cos(np.radians(plane.tilt_deg))) / 2
        has_ground = "poa_ground" in values and plane.tilt_deg >= 10
        ghi = values["poa_ground"] / seen_ground if has_ground else _inverted(ghi, plane, sun)
    if "poa_beam" not in values:
        return ghi, None
    facing = pvlib.irradiance.aoi_projection(*plane, sun.zenith_deg, sun.azimuth_deg)
    seen = values["poa_beam"] / np.maximum(facing, _LEAST_COSINE)
    return ghi, np.where(facing > _LEAST_COSINE, seen, _split(ghi, sun)[0])


def _inverted(poa: Floats, plane: Plane, sun: Sun) -> Floats:
    """Find GHI by bisection, for all rows at once. pvlib's inverse takes one row at a time."""
    low, high = (
        np.zeros(poa.size),
        np.maximum(1.1 * sun.outside_w_m2 * sun.up, poa * (sun.up < 0.1)),
    )
    for _ in range(_HALVINGS):
        ghi = (low + high) / 2
        dni, dhi = _split(ghi, sun)
        on_plane = pvlib.irradiance.get_total_irradiance(
            *plane, *sun[:2], dni, ghi, dhi, sun.outside_w_m2, albedo=0.2, model="perez-driesse"
        )["poa_global"]
        is_over = on_plane > poa
        low, high = np.where(is_over, low, ghi), np.where(is_over, ghi, high)
    return low
