"""Made-up light and power, for the checks of data quality and expected power."""

import numpy as np

from sunward_core import sun
from sunward_core.clock import DAY_S

PLACE = (48.0, 0.0)
MARCH_1_S = 1_772_323_200  # 2026, midnight UTC


def sky(days, step_s=900, *, cloud=0.0, start_s=MARCH_1_S, tilt_deg=30, azimuth_deg=180, seed=1):
    """Irradiance in W/m2 on a plane. `cloud` is the most that clouds take of the beam."""
    rng = np.random.default_rng(seed)
    times_s = start_s + np.arange(0, days * DAY_S, step_s) + step_s / 2
    towards = sun.direction(times_s, *PLACE)
    knots_s = start_s + np.arange(0, days * DAY_S + 1, 1800)
    cover = np.repeat(rng.random(days + 1), 48)[: knots_s.size] * rng.uniform(0.5, 1, knots_s.size)
    beam = 1353 * 0.7 ** (np.maximum(towards[2], 1e-3) ** -0.678)
    beam *= 1 - cloud * np.interp(times_s, knots_s, cover)
    diffuse = 130 * np.sqrt(np.maximum(towards[2], 0))
    return beam * sun.facing(towards, tilt_deg, azimuth_deg) + diffuse


def power(light, noise=0.003, seed=2):
    """Of 3 kW of modules."""
    return 3 * light * np.random.default_rng(seed).normal(1, noise, light.shape)
