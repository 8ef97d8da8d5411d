"""The weather gives each position's energy and curve, and a search finds the best."""

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from sunward_cloud.design import albedo_soiling
from sunward_cloud.design.orient.pairs import Positions
from sunward_cloud.design.orient.request import OrientRequest
from sunward_core import sun
from sunward_core.arrays import Floats
from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.weather import Plane, Weather

TILTS_DEG = list(range(0, 91, 5))
AZIMUTHS_DEG = list(range(0, 360, 15))
_WINDOW_POINTS = 25
_TILTINGS = (2, 4, 12)


class Setting(NamedTuple):
    months: list[int]
    plane: Plane


class Retilting(NamedTuple):
    settings: list[Setting]
    gain_pct: float  # over the best fixed position


class ModelledSite:
    """It models what 1 kWp gives in any position."""

    def __init__(self, weather: Weather, request: OrientRequest) -> None:
        self.weather = weather
        self._sky = albedo_soiling.sky(weather, request)
        self._system = albedo_soiling.system(weather, request)
        self.hours = weather.hours * np.isin(weather.calendar.month, request.months or range(13))
        if not self.hours @ weather.ghi:
            raise InputError(tr("The weather has no sunshine in those months. Check --months."))
        self._window = np.linspace(request.from_hour, request.to_hour, _WINDOW_POINTS)
        self.grid = [Plane(0, weather.equator_deg)]
        self.grid += [Plane(tilt, azimuth) for tilt in TILTS_DEG[1:] for azimuth in AZIMUTHS_DEG]

    def power_kw(self, plane: Plane) -> Floats:
        return self._system.power(self._sky.on(plane), self.weather)

    def energies_kwh(self, planes: Sequence[Plane]) -> Floats:
        return np.array([self.power_kw(plane) @ self.hours for plane in planes])

    def positions(self) -> Positions:
        """The curves are the mean day's, by solar time."""
        east, _, up = sun.direction(self.weather.sun_s, 0, self.weather.longitude)
        solar_h = 12 + np.arctan2(-east, up) * 12 / np.pi
        slots = (solar_h * 3600 // self.weather.step_s).astype(int)
        # Each slot's power goes with the mean solar time of the steps that fell in it.
        weights = np.bincount(slots, self.hours)
        used = weights > 0
        times_h = np.bincount(slots, self.hours * solar_h)[used] / weights[used]
        energies, curves = [], []
        for plane in self.grid:
            kwh = np.bincount(slots, self.power_kw(plane) * self.hours)
            energies.append(kwh.sum())
            curves.append(np.interp(self._window, times_h, 1000 * kwh[used] / weights[used]))
        return Positions(self.grid, np.array(energies), self._window, np.array(curves))

    def retiltings(self, best: Plane) -> list[Retilting]:
        """Find the best months to change the tilt. In the tropics, it may pass the vertical."""
        month = self.weather.calendar.month - 1
        planes = [Plane(tilt, best.azimuth_deg) for tilt in range(91)]
        planes += [Plane(tilt, (best.azimuth_deg + 180) % 360) for tilt in range(1, 36)]
        kwh = np.array([np.bincount(month, self.power_kw(p) * self.hours, 12) for p in planes])
        used = np.flatnonzero(kwh.any(0)).tolist()

        def runs(starts: tuple[int, ...]) -> list[list[int]]:
            return [(used * 2)[a:b] for a, b in pairwise([*starts, starts[0] + len(used)])]

        def total(months: list[list[int]]) -> float:
            return sum(float(kwh[:, run].sum(1).max()) for run in months)

        found = []
        for count in (count for count in _TILTINGS if count <= len(used)):
            months = max(map(runs, combinations(range(len(used)), count)), key=total)
            settings = [
                Setting([m + 1 for m in run], planes[kwh[:, run].sum(1).argmax()]) for run in months
            ]
            found.append(Retilting(settings, 100 * (total(months) / total([used]) - 1)))
        return found


def refined(start: Plane, objective: Callable[[Sequence[Plane]], Floats]) -> tuple[Plane, float]:
    """Go from the best of the grid to the best whole degrees near it."""
    for tilt_step, azimuth_step in ((2, 5), (1, 1)):
        near = [
            Plane(start.tilt_deg + tilt_step * up, (start.azimuth_deg + azimuth_step * turn) % 360)
            for up in (0, -1, 1, -2, 2)
            for turn in (0, -1, 1, -2, 2, -3, 3)
            if 0 <= start.tilt_deg + tilt_step * up <= 90
        ]
        values = objective(near)
        start = near[values.argmax()]
    return start, float(values.max())
