"""A SunSpec string inverter or combiner."""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import read_reply, refusal, text_words

_NO_UINT, _NO_INT = 0xFFFF, 0x8000
_DC_V = 620.0
_BANK_V = 400.0
_EFFICIENCY = 0.97
_START_WH = 21_000_000
_USUAL_MODELS = (103, 120, 160)


@dataclass(frozen=True)
class Generation:
    """What the device measures at an instant."""

    amps: list[float]  # of each input
    volts: list[float]
    ac_w: float
    energy_wh: float
    events: int = 0  # any of them is a fault
    battery_w: float | None = None  # a hybrid's discharge, which is part of `ac_w`

    @property
    def watts(self) -> list[float]:
        return [amps * volts for amps, volts in zip(self.amps, self.volts, strict=True)]

    @property
    def is_awake(self) -> bool:
        return self.ac_w > 0 or bool(self.events and any(self.volts))


class SunSpecUnit:
    """Its scale factors follow the power."""

    def __init__(
        self,
        look: Callable[[], Generation],
        models: Sequence[int] = _USUAL_MODELS,
        base: int = 40000,
    ) -> None:
        self._look = look
        self.models = list(models)
        self._base = base

    def answer(self, request: bytes) -> bytes | None:
        if request[0] != 3:
            return refusal(request, 1)
        now = self._look()
        words = text_words("SunS", 2)
        for model in (1, *self.models):
            body = _body(model, now)
            words += [model, len(body), *(round(word) & 0xFFFF for word in body)]
        return read_reply(request, dict(enumerate([*words, 0xFFFF, 0], self._base)))


class SunSpecEmulator(SunSpecUnit):
    """This unit measures a home's PV. `shares` are each string's part of the power."""

    def __init__(
        self,
        plant: LivePlant,
        models: Sequence[int] = _USUAL_MODELS,
        shares: Sequence[float] = (0.5, 0.5),
        base: int = 40000,
    ) -> None:
        super().__init__(self._generation, models, base)
        self._plant = plant
        self._shares = shares
        self.events = 0
        self.battery_w: float | None = None

    def _generation(self) -> Generation:
        now, to_ac = self._plant.look(), sum(self._shares) * _EFFICIENCY
        return Generation(
            amps=[share * now.pv_w / _DC_V for share in self._shares],
            volts=[_DC_V] * len(self._shares),
            ac_w=now.pv_w * to_ac + (self.battery_w or 0) * _EFFICIENCY,
            energy_wh=_START_WH + now.totals.pv * 1000 * to_ac,
            events=self.events,
            battery_w=self.battery_w,
        )


def _body(model: int, now: Generation) -> Sequence[float]:
    if model == 1:
        texts = (("Sunward", 16), ("Emulator", 16), ("", 8), ("1.0", 8), ("SN0042", 16))
        return [*(word for text in texts for word in text_words(*text)), 1, _NO_INT]
    if model in (101, 102, 103):
        return _inverter(now)
    if model in (111, 112, 113):
        return _float_inverter(now)
    if model == 160:
        return _trackers(now)
    if model in (401, 402, 403, 404):
        return _combiner(model, now)
    if model == 701:
        return _ac_measurement(now)
    if model == 714:
        return _dc_ports(now)
    return [0] * 26


def _inverter(now: Generation) -> list[float]:
    ac_w, dc_w = now.ac_w, sum(now.watts)
    power, energy = _factor(max(ac_w, dc_w)), [*divmod(int(now.energy_wh / 10), 0x10000), 1]
    if not now.is_awake:  # as an SMA does at night: no state either
        live: list[float] = [*[_NO_UINT] * 12, _NO_INT, 1, _NO_UINT, -2, *[_NO_INT, 1] * 3]
        rest = [_NO_UINT, _NO_INT] * 2 + [_NO_INT] * 6 + [0, _NO_UINT, _NO_UINT]
        return [*live, *energy, *rest, *[0] * 12]
    amperes = [ac_w / 230.4 * 100, *[ac_w / 230.4 / 3 * 100] * 3, -2]
    volts = [*[_NO_UINT] * 3, 2304, 2304, 2304, -1]
    ac = [ac_w / 10**power, power, 5000, -2, *[_NO_INT, _NO_INT] * 3]
    dc = [sum(now.amps) * 100, -2, max(now.volts) * 10, -1, dc_w / 10**power, power]
    heat = [425, _NO_INT, _NO_INT, _NO_INT, -1]
    return [*amperes, *volts, *ac, *energy, *dc, *heat, *_status(now)]


def _float_inverter(now: Generation) -> list[float]:
    none = [math.nan] * 3
    live = [now.ac_w / 230.4, *none, *none, 230.4, 230.4, 230.4, now.ac_w, 50, *none]
    dc = [sum(now.amps), max(now.volts), sum(now.watts), 42.5, *none]
    if not now.is_awake:
        live, dc = [math.nan] * len(live), [math.nan] * len(dc)
    return [*struct.unpack(">46H", struct.pack(">23f", *live, now.energy_wh, *dc)), *_status(now)]


def _status(now: Generation) -> list[float]:
    state = 7 if now.events else 4 if now.is_awake else 2
    return [state, _NO_UINT, *divmod(now.events, 0x10000), *[0] * 10]


def _combiner(model: int, now: Generation) -> list[float]:
    """403 and 404 give their strings factors of their own; 402 and 404 measure power."""
    total_w, power = sum(now.watts), _factor(sum(now.watts))
    is_full, fine = model in (402, 404), 10 if model in (403, 404) else 1
    body: list[float] = [-1, 0, -1, *([power, 0] if is_full else []), 2500, len(now.amps)]
    body += [*divmod(now.events, 0x10000), 0, 0, sum(now.amps) * 10, 0, 0, max(now.volts) * 10, 33]
    body += [total_w / 10**power, 100, 0, 0] if is_full else []
    body += {403: [-2, 0], 404: [-2, 0, 0, 0, 0]}.get(model, [])
    for number, (amps, volts) in enumerate(zip(now.amps, now.volts, strict=True), 1):
        body += [number, 0, 0, 0, 0, amps * 10 * fine, 0, 0]
        body += [volts * 10 / fine, amps * volts, 0, 0, 100, 20] if is_full else []
    return body


def _trackers(now: Generation) -> list[float]:
    """Build the trackers, with room for one more. A battery follows as two more."""
    modules: list[tuple[str, tuple[float, float] | None]] = [
        (f"PV{number}", string if now.is_awake else None)
        for number, string in enumerate(zip(now.amps, now.volts, strict=True), 1)
    ]
    modules.append(("", None))
    if now.battery_w is not None:
        for label, watts in (("StCha", -now.battery_w), ("StDisCha", now.battery_w)):
            modules.append((f"{label} {len(modules) + 1}", (max(watts, 0) / _BANK_V, _BANK_V)))
    power = _factor(max(*now.watts, abs(now.battery_w or 0)))
    body: list[float] = [-2, -1, power, _NO_INT, 0, 0, len(modules), _NO_UINT]
    for number, (label, measured) in enumerate(modules, 1):
        amps, volts = measured or (0, 0)
        live = [amps * 100, volts * 10, amps * volts / 10**power] if measured else [_NO_UINT] * 3
        body += [number, *text_words(label, 8), *live]
        body += [0, 0, _NO_UINT, _NO_UINT, _NO_INT, _NO_UINT, 0, 0]
    return body


def _ac_measurement(now: Generation) -> list[float]:
    power, no_counter = _factor(now.ac_w), [_NO_UINT] * 4
    state = 6 if now.events else 3 if now.is_awake else 1
    status = [2, now.is_awake, state, now.is_awake, *divmod(now.events, 0x10000), 0, 1]
    live = [now.ac_w / 10**power, *[_NO_INT] * 3, now.ac_w / 230.4 * 100, 3990, 2304, 0, 50_000]
    if not now.is_awake:
        live = [*[_NO_INT] * 5, *[_NO_UINT] * 4]
    energy = [*struct.unpack(">4H", int(now.energy_wh).to_bytes(8)), *no_counter * 3]
    heat = [_NO_INT, 425 if now.is_awake else _NO_INT, *[_NO_INT] * 4]
    phase = [*[_NO_INT] * 5, _NO_UINT, _NO_UINT, *no_counter * 4]
    factors = [-2, -1, -3, power, *[_NO_INT] * 3, 0, _NO_INT, -1]
    return [*status, *live, *energy, *heat, *phase * 3, *[_NO_UINT] * 3, *factors, *[0] * 32]


def _dc_ports(now: Generation) -> list[float]:
    """A battery is the first port, of type 1. PV is type 0."""
    ports = [(0, amps, volts) for amps, volts in zip(now.amps, now.volts, strict=True)]
    if now.battery_w is not None:
        ports.insert(0, (1, now.battery_w / _BANK_V, _BANK_V))
    total_a, total_w = sum(a for _, a, _ in ports), sum(a * v for _, a, v in ports)
    power, no_counters = _factor(sum(abs(a * v) for _, a, v in ports)), [_NO_UINT] * 8
    totals = [total_a * 100, total_w / 10**power] if now.is_awake else [_NO_INT] * 2
    body: list[float] = [0, 0, len(ports), *totals, *no_counters, -2, -1, power, _NO_INT, _NO_INT]
    for number, (kind, amps, volts) in enumerate(ports, 1):
        live = [amps * 100, volts * 10, amps * volts / 10**power]
        body += [kind, number, *[0] * 8, *(live if now.is_awake else [_NO_INT, _NO_UINT, _NO_INT])]
        body += [*no_counters, _NO_INT, now.is_awake, 0, 0]
    return body


def _factor(watts: float) -> int:
    """Find the smallest power of ten with which the value fits a signed register."""
    return max(-2, math.ceil(math.log10(max(watts, 1) / 32_000)))
