"""An irradiance and temperature sensor in the plane of the plant's modules."""

import struct

from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import as_words, read_reply, refusal


class WeatherSensorEmulator:
    def __init__(self, plant: LivePlant, air_c: float | None = 18.0) -> None:
        self._plant = plant
        self.air_c = air_c  # None: that probe is unplugged

    def answer(self, request: bytes) -> bytes | None:
        if request[0] != 4:
            return refusal(request, 1)
        light_w_m2 = self._plant.look().pv_w / self._plant.site.pv_kwp
        high, low = struct.unpack(">2H", struct.pack(">f", light_w_m2))
        module_c = (self.air_c or 0) + 0.03 * light_w_m2
        air = 0x8000 if self.air_c is None else self.air_c * 10
        words = [low, high, (module_c + 40) * 10, air, 0b10 if self.air_c is None else 0]
        return read_reply(request, as_words(dict(enumerate(words))))
