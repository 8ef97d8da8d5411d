"""An irradiance and temperature sensor in the plane of the plant's modules."""

import struct
from collections.abc import Callable
from typing import NamedTuple

from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import as_words, read_reply, refusal


class Weather(NamedTuple):
    light_w_m2: float
    module_c: float
    air_c: float | None  # None: that probe is unplugged


class WeatherSensorUnit:
    def __init__(self, look: Callable[[], Weather]) -> None:
        self._look = look

    def answer(self, request: bytes) -> bytes | None:
        if request[0] != 4:
            return refusal(request, 1)
        light_w_m2, module_c, air_c = self._look()
        high, low = struct.unpack(">2H", struct.pack(">f", light_w_m2))
        air = 0x8000 if air_c is None else air_c * 10
        words = [low, high, (module_c + 40) * 10, air, 0b10 if air_c is None else 0]
        return read_reply(request, as_words(dict(enumerate(words))))


class WeatherSensorEmulator(WeatherSensorUnit):
    """This sensor is on a home's PV. With no panels it sees no light."""

    def __init__(self, plant: LivePlant) -> None:
        super().__init__(self._weather)
        self._plant = plant
        self.air_c: float | None = 18.0

    def _weather(self) -> Weather:
        site = self._plant.site
        light_w_m2 = self._plant.look().pv_w / site.pv_kwp if site.has_pv else 0.0
        return Weather(light_w_m2, (self.air_c or 0) + 0.03 * light_w_m2, self.air_c)
