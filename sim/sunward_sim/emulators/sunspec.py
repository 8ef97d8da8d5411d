"""A SunSpec string inverter or combiner on the plant's PV."""

import math
import struct
from collections.abc import Sequence

from sunward_sim.emulators.live import LivePlant, Snapshot
from sunward_sim.emulators.modbus import read_reply, refusal, text_words

_NO_UINT, _NO_INT = 0xFFFF, 0x8000
_DC_V = 620.0
_EFFICIENCY = 0.97
_START_WH = 21_000_000


class SunSpecEmulator:
    """`shares` are each string's part of the plant's PV power. Factors follow the power."""

    def __init__(
        self,
        plant: LivePlant,
        models: Sequence[int] = (103, 120, 160),
        shares: Sequence[float] = (0.5, 0.5),
        base: int = 40000,
    ) -> None:
        self._plant = plant
        self.models = list(models)
        self._shares = shares
        self._base = base
        self.events = 0  # any of them is a fault

    def answer(self, request: bytes) -> bytes | None:
        if request[0] != 3:
            return refusal(request, 1)
        now = self._plant.look()
        words = text_words("SunS", 2)
        for model in (1, *self.models):
            body = self._body(model, now)
            words += [model, len(body), *(round(word) & 0xFFFF for word in body)]
        return read_reply(request, dict(enumerate([*words, 0xFFFF, 0], self._base)))

    def _body(self, model: int, now: Snapshot) -> Sequence[float]:
        strings_w = [share * now.pv_w for share in self._shares]
        energy_wh = _START_WH + now.totals.pv * 1000 * sum(self._shares) * _EFFICIENCY
        if model == 1:
            texts = (("Sunward", 16), ("Emulator", 16), ("", 8), ("1.0", 8), ("SN0042", 16))
            return [*(word for text in texts for word in text_words(*text)), 1, _NO_INT]
        if model in (101, 102, 103):
            return self._inverter(sum(strings_w), energy_wh)
        if model in (111, 112, 113):
            return self._float_inverter(sum(strings_w), energy_wh)
        if model == 160:
            return _trackers(strings_w)
        if model in (401, 402, 403, 404):
            return self._combiner(model, strings_w)
        return [0] * 26

    def _inverter(self, dc_w: float, energy_wh: float) -> list[float]:
        ac_w, power = dc_w * _EFFICIENCY, _factor(dc_w)
        energy = [*divmod(int(energy_wh / 10), 0x10000), 1]
        if not dc_w:  # as an SMA does at night: no state either
            live: list[float] = [*[_NO_UINT] * 12, _NO_INT, 1, _NO_UINT, -2, *[_NO_INT, 1] * 3]
            rest = [_NO_UINT, _NO_INT] * 2 + [_NO_INT] * 6 + [0, _NO_UINT, _NO_UINT]
            return [*live, *energy, *rest, *[0] * 12]
        amperes = [ac_w / 230.4 * 100, *[ac_w / 230.4 / 3 * 100] * 3, -2]
        volts = [*[_NO_UINT] * 3, 2304, 2304, 2304, -1]
        ac = [ac_w / 10**power, power, 5000, -2, *[_NO_INT, _NO_INT] * 3]
        dc = [dc_w / _DC_V * 100, -2, _DC_V * 10, -1, dc_w / 10**power, power]
        heat = [425, _NO_INT, _NO_INT, _NO_INT, -1]
        return [*amperes, *volts, *ac, *energy, *dc, *heat, *self._status(True)]

    def _float_inverter(self, dc_w: float, energy_wh: float) -> list[float]:
        ac_w, none = dc_w * _EFFICIENCY, [math.nan] * 3
        live = [ac_w / 230.4, *none, *none, 230.4, 230.4, 230.4, ac_w, 50, *none]
        dc = [dc_w / _DC_V, _DC_V, dc_w, 42.5, *none]
        floats = [*live, energy_wh, *dc] if dc_w else [*none * 5, energy_wh, math.nan, *none * 2]
        return [*struct.unpack(">46H", struct.pack(">23f", *floats)), *self._status(dc_w > 0)]

    def _status(self, is_working: bool) -> list[float]:
        state = 7 if self.events else 4 if is_working else 2
        return [state, _NO_UINT, *divmod(self.events, 0x10000), *[0] * 10]

    def _combiner(self, model: int, strings_w: list[float]) -> list[float]:
        """403 and 404 give their strings factors of their own; 402 and 404 measure power."""
        total_w, power = sum(strings_w), _factor(sum(strings_w))
        is_full, fine = model in (402, 404), 10 if model in (403, 404) else 1
        body: list[float] = [-1, 0, -1, *([power, 0] if is_full else []), 2500, len(strings_w)]
        body += [*divmod(self.events, 0x10000), 0, 0, total_w / _DC_V * 10, 0, 0, _DC_V * 10, 33]
        body += [total_w / 10**power, 100, 0, 0] if is_full else []
        body += {403: [-2, 0], 404: [-2, 0, 0, 0, 0]}.get(model, [])
        for number, watts in enumerate(strings_w, 1):
            body += [number, 0, 0, 0, 0, watts / _DC_V * 10 * fine, 0, 0]
            body += [_DC_V * 10 / fine, watts, 0, 0, 100, 20] if is_full else []
        return body


def _trackers(strings_w: list[float]) -> list[float]:
    """With room for one tracker more than there are."""
    power = _factor(max(strings_w))
    body: list[float] = [-2, -1, power, _NO_INT, 0, 0, len(strings_w) + 1, _NO_UINT]
    for number, watts in enumerate([*strings_w, 0], 1):
        live = [watts / _DC_V * 100, _DC_V * 10, watts / 10**power]
        is_live = any(strings_w) and number <= len(strings_w)
        body += [number, *text_words(f"PV{number}", 8), *(live if is_live else [_NO_UINT] * 3)]
        body += [0, 0, _NO_UINT, _NO_UINT, _NO_INT, _NO_UINT, 0, 0]
    return body


def _factor(watts: float) -> int:
    """The finest power of ten with which it fits a signed register."""
    return max(-2, math.ceil(math.log10(max(watts, 1) / 32_000)))
