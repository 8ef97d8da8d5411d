"""The irradiance on a plane becomes power, one loss at a time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pvlib

from sunward_core.arrays import Floats
from sunward_core.pv.sky import PlaneIrradiance
from sunward_core.weather import Weather

Mounting = Literal["rack", "roof", "insulated"]

# Sandia's a, b and ΔT. A roof lies between its open rack and its close mount, as in PVWatts.
_COOLING = {
    "rack": (-3.56, -0.075, 3),
    "roof": (-3.35, -0.065, 2),
    "insulated": (-2.81, -0.0455, 0),
}
# PVWatts' defaults, which come to 14.08 %.
USUAL_LOSSES_PCT = {
    "dust": 2.0,
    "shade": 3.0,
    "mismatch": 2.0,
    "wiring and connections": 2.49,
    "first ageing and nameplate": 2.485,
    "availability": 3.0,
}
_COSINES = np.linspace(0, 1, 201)
_PASSED = pvlib.iam.physical(np.degrees(np.arccos(_COSINES)))


class Stage(NamedTuple):
    cause: str  # it is in the JSON of `yield`, where soiling is "dust"
    power: Floats  # kW for each kWp, after it


@dataclass(frozen=True)
class System:
    mounting: Mounting = "rack"
    heat_pct_per_c: float = -0.4
    losses_pct: Mapping[str, float] = field(default_factory=lambda: USUAL_LOSSES_PCT)
    transmission: Floats | None = None  # the share that soiling lets through, in each step
    inverter_efficiency: float | None = 0.96  # None stops at DC
    dc_ac_ratio: float = 1.2

    def stages(self, light: PlaneIrradiance, weather: Weather) -> list[Stage]:
        """The first is the light on the plane, and the last the plant's output."""
        total = light.total
        through = light.beam * np.interp(light.facing, _COSINES, _PASSED) + light.diffuse
        stages = [Stage("light", total / 1000), Stage("reflection", through / 1000)]
        if self.transmission is not None:
            through = through * self.transmission
            stages.append(Stage("dust", through / 1000))
        cell_c = pvlib.temperature.sapm_cell(
            total, weather.air_c, weather.wind_m_s, *_COOLING[self.mounting]
        )
        power = pvlib.pvsystem.pvwatts_dc(through, cell_c, 1, self.heat_pct_per_c / 100)
        stages.append(Stage("heat", power))
        for cause, loss_pct in self.losses_pct.items():
            stages.append(Stage(cause, power := power * (1 - loss_pct / 100)))
        if efficiency := self.inverter_efficiency:
            power = pvlib.inverter.pvwatts(power, 1 / self.dc_ac_ratio / efficiency, efficiency)
            stages.append(Stage("inverter and its limit", power))
        return stages

    def power(self, light: PlaneIrradiance, weather: Weather) -> Floats:
        return self.stages(light, weather)[-1].power
