"""PZEM meters: a 004T v3 or 016 on the plant's grid input or load, and a 017 on its PV."""

from typing import Literal

from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import read_reply, refusal

_MAINS_V = 230.4
_POWER_FACTOR = 0.95
_START_WH = 125_000
_COUNTER_END_WH = 10_000_000


class PzemAcEmulator:
    def __init__(self, plant: LivePlant, circuit: Literal["grid", "load"]) -> None:
        self._plant = plant
        self._circuit = circuit

    def answer(self, request: bytes) -> bytes | None:
        now = self._plant.look()
        if self._circuit == "grid":
            powered, power_w = now.grid_present, abs(now.grid_w)  # it cannot tell the direction
            passed_kwh = now.totals.imported + now.totals.exported
        else:
            powered, power_w = now.grid_present or now.load_w > 0, now.load_w
            passed_kwh = now.totals.load
        if not powered:
            return None  # it runs from the mains that it measures
        if request[0] != 4:
            return refusal(request, 1)
        pairs = (
            round(power_w / _MAINS_V / _POWER_FACTOR * 1000),
            round(power_w * 10),
            int(_START_WH + passed_kwh * 1000) % _COUNTER_END_WH,
        )
        low_then_high = [word for value in pairs for word in (value & 0xFFFF, value >> 16)]
        words = [round(_MAINS_V * 10), *low_then_high, 500, round(_POWER_FACTOR * 100), 0]
        return read_reply(request, dict(enumerate(words)))


class PzemDcEmulator:
    def __init__(self, plant: LivePlant) -> None:
        self._plant = plant

    def answer(self, request: bytes) -> bytes | None:
        if request[0] != 4:
            return refusal(request, 1)
        now = self._plant.look()
        volts = 92.5 if now.pv_w else 0.4
        tenths_w, energy_wh = round(now.pv_w * 10), 2000 + int(now.totals.pv * 1000)
        words = [round(volts * 100), round(now.pv_w / volts * 100)]
        words += [tenths_w & 0xFFFF, tenths_w >> 16, energy_wh & 0xFFFF, energy_wh >> 16]
        return read_reply(request, dict(enumerate([*words, 0, 0xFFFF if volts < 7 else 0])))
