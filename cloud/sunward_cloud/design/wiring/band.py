"""A band of shade crosses the array, and sets the light on each module in each frame."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from sunward_cloud.design.wiring.request import ShadeRequest
from sunward_core.arrays import Floats

_FINE = 20  # points to a step of the profile
_BLUR_STEPS = 0.2


class Passes(NamedTuple):
    angles_deg: list[float]  # of each pass's path from the rows; above 90 it comes from the right
    weights: Floats  # they sum to 1
    light_w_m2: Floats  # by pass, frame and module; modules are counted row by row


def passes(request: ShadeRequest) -> Passes:
    """A pass lasts from when the band's front reaches the first module until it leaves the last."""
    angles_deg = [*request.angles_deg, *(180 - angle for angle in request.angles_deg)]
    count = request.rows * request.cols
    frames = 72 if count <= 64 else 48 if count <= 150 else 24
    row, col = np.divmod(np.arange(count), request.cols)
    depths, profile = _profile(request)
    width = request.band_step * (len(request.band_w_m2) - 1)
    light = []
    for angle in np.radians(angles_deg):
        along = col * np.cos(angle) + row * np.sin(angle)
        fronts = along.min() + (np.ptp(along) + width) * (np.arange(frames) + 0.5) / frames
        light.append(np.interp(fronts[:, None] - along, depths, profile))
    return Passes(angles_deg, _weights(request, np.array(angles_deg)), np.array(light))


def _profile(request: ShadeRequest) -> tuple[Floats, Floats]:
    """Give depths behind the band's front, and the irradiance at each."""
    values = [request.band_w_m2[0], *request.band_w_m2, request.band_w_m2[0]]
    steps = np.linspace(-1, len(values) - 2, _FINE * (len(values) - 1) + 1)
    fine = np.interp(steps, np.arange(len(values)) - 1, values)
    return steps * request.band_step, gaussian_filter1d(fine, _BLUR_STEPS * _FINE, mode="nearest")


def _weights(request: ShadeRequest, angles_deg: Floats) -> Floats:
    """Each wind goes to the pass nearest its own path. Up the slope counts as down it."""
    if not request.wind_rose:
        return np.full(angles_deg.size, 1 / angles_deg.size)
    winds_deg = 360 * np.arange(len(request.wind_rose)) / len(request.wind_rose)
    # Seen from the front, the left is a quarter turn clockwise from where the array faces.
    paths_deg = np.abs((winds_deg - request.azimuth_deg - 90 + 180) % 360 - 180)
    apart = np.abs(paths_deg[:, None] - angles_deg)
    nearest = apart <= apart.min(1, keepdims=True) + 1e-9
    weights: Floats = np.array(request.wind_rose) / nearest.sum(1) @ nearest
    return np.asarray(weights / weights.sum())
