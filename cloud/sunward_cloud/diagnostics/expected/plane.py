"""The light on the modules is estimated from the light on the ground and the way they face."""

import msgspec
import numpy as np
from scipy.optimize import nnls

from sunward_cloud.diagnostics.expected.day import Hour
from sunward_core import sun
from sunward_core.arrays import Floats

_SPACE_W_M2 = 1361
_PLANES_DEG = [(0, 0), *((tilt, azimuth) for tilt in (30, 60) for azimuth in range(0, 360, 45))]
_LOSS_PER_K = 0.004  # typical of silicon modules
USUAL_AIR_C = 15  # assumed where none is known
_RISE_K_PER_W_M2 = 0.03  # typical too: 30 K above the air in full sun
_CLEAR_SKY = 0.8  # the share of the light in space that reaches the ground

# These are Sunward's own. benchmarks/expected_power.py scores them on real series.
_ERROR_FLOOR = 0.02  # of the highest power, so that no hour gets all the weight
_LEAST_DIFFUSE = 0.5  # of the weight of the direct light


class Hours:
    """The hours that serve as evidence are kept here as columns."""

    def __init__(self, hours: list[Hour], from_sensor: bool) -> None:
        table = np.array([msgspec.structs.astuple(hour) for hour in hours], dtype=float)
        self.from_sensor = from_sensor
        self.times_s, self.power_w, self.light, self.air_c = table.reshape(-1, 7).T[:4]
        self.sun: Floats = table.reshape(-1, 7).T[4:]

    @property
    def brightness(self) -> Floats:
        """Give the light as a share of full sun, which on the ground varies by the hour."""
        full_w_m2 = 1000 if self.from_sensor else _CLEAR_SKY * _SPACE_W_M2 * self.sun[2]
        share: Floats = self.light / full_w_m2
        return share

    def plain_w(self, weights: list[float]) -> Floats:
        """Give the power by plain physics. The methods learn how the plant departs from it."""
        power_w: Floats = self._sources() @ weights
        return power_w

    def fitted_weights(self) -> list[float]:
        """Fit the mix of planes that best explains the power, such as an east and a west roof."""
        sources = self._sources()
        trust = np.ones(self.power_w.size)
        for _ in range(4):  # reweighted towards least absolute errors
            weights = nnls(sources * trust[:, None], self.power_w * trust, maxiter=1000)[0]
            error_w = np.abs(self.power_w - sources @ weights)
            trust = (error_w + _ERROR_FLOOR * self.power_w.max()) ** -0.5
        # No plant is blind to an overcast sky, though a clear history cannot show it.
        weights[0] = max(weights[0], _LEAST_DIFFUSE * weights[1:].sum())
        return [float(weight) for weight in weights]

    def _sources(self) -> Floats:
        heat = 1 - _LOSS_PER_K * (
            np.nan_to_num(self.air_c, nan=USUAL_AIR_C) + _RISE_K_PER_W_M2 * self.light - 25
        )
        if self.from_sensor:
            return np.array([self.light * heat]).T
        diffuse = self.light * _diffuse_share(self.light / (_SPACE_W_M2 * self.sun[2]))
        beam = np.minimum((self.light - diffuse) / self.sun[2], 1000)
        beams = [beam * sun.facing(tuple(self.sun), *plane) for plane in _PLANES_DEG]
        sources: Floats = (np.array([diffuse, *beams]) * heat).T
        return sources


def _diffuse_share(clearness: Floats) -> Floats:
    """Estimate the diffuse share of the light, after Erbs, Klein and Duffie (1982)."""
    middle = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], np.minimum(clearness, 0.8))
    return np.where(clearness <= 0.22, 1 - 0.09 * clearness, middle)
