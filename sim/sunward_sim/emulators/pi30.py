"""Voltronic inverters, speaking PI30 in the dialect of their model."""

import re
from dataclasses import dataclass
from datetime import datetime

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_sim.emulators.live import LivePlant, Snapshot
from sunward_sim.emulators.troubles import NO_TROUBLES, Troubles

_RATED_W = 3000
_GRID_CHARGE_A = (2, 10, 20, 30, 40, 50, 60)
_FIRST_TRACKER_SHARE = 0.6
# The number on the display, and its position in QPIWS. They are paired by their names.
_FAULT_POSITIONS = {1: 10, 2: 9, 3: 11, 4: 14, 5: 6, 6: 8, 7: 16, 8: 2, 9: 4}
_FAULT_POSITIONS |= {51: 18, 52: 3, 53: 19, 55: 21, 57: 23, 58: 7}
_ANY_FAULT, _NO_GRID = 1, 5


@dataclass(frozen=True)
class Dialect:
    name: str | None  # the oldest units do not know QMN
    chargers: tuple[int, ...] = (0, 1, 2, 3)  # the PCP values; the last is "solar only"
    is_max: bool = False  # two trackers, a longer MUCHGC, and a POP01 that spares the battery
    number: str | None = None
    shift: int = 0  # QPIRI shows the PCP value this much higher than it is written


DIALECTS = {
    "vm": Dialect("VMII-3000"),
    "gk": Dialect("VMIII-3000", (1, 2, 3)),
    "ms": Dialect(None, (0, 1, 3)),
    "max": Dialect("MKS2-8000", (1, 2, 3), is_max=True, number="044"),
    "045": Dialect("MKS2-8000", (0, 1, 2), is_max=True, number="045", shift=1),
}


def checksum(text: bytes) -> bytes:
    """CRC-16/XMODEM, with any byte that would look like a frame mark raised by one."""
    crc = 0
    for byte in text:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return bytes(b + 1 if b in b"(\r\n" else b for b in crc.to_bytes(2))


class Pi30Emulator:
    FAULT_CODES = tuple(_FAULT_POSITIONS)

    def __init__(
        self, plant: LivePlant, dialect: str = "vm", troubles: Troubles = NO_TROUBLES
    ) -> None:
        self._plant, self._troubles = plant, troubles
        self._dialect = unit = DIALECTS[dialect]
        self._currents_a = (*_GRID_CHARGE_A, 100, 120) if unit.is_max else _GRID_CHARGE_A
        self._setters = {
            "POP": (r"(\d\d)", (0, 1, 2)),
            "PCP": (r"(\d\d)", unit.chargers),
            "MUCHGC": (r"0(\d\d\d)" if unit.is_max else r"0(\d\d)", self._currents_a),
        }
        self._received = b""
        # As such units are often left: solar first for the load and for the charger.
        self.settings = {"POP": 1, "PCP": 1 - unit.shift, "MUCHGC": 30}
        self.writes: list[tuple[datetime, str]] = []
        self._apply()

    def feed(self, data: bytes) -> bytes:
        *requests, self._received = (self._received + data).split(b"\r")
        return b"".join(self._frame(request) for request in requests)

    def _frame(self, request: bytes) -> bytes:
        text, crc = request[:-2], request[-2:]
        answer = self._answer(text.decode("latin-1")) if checksum(text) == crc else "NAK"
        reply = b"(" + answer.encode()
        return reply + checksum(reply) + b"\r"

    def _answer(self, request: str) -> str:
        match request:
            case "QPI":
                return "PI30"
            case "QID":
                return "92932004100001"
            case "QMN":
                return self._dialect.name or "NAK"
            case "QGMN":
                return self._dialect.number or "NAK"
            case "QMOD" if self._troubles.fault_at(self._plant.clock.now()):
                return "F"
            case "QMOD":
                return "B" if self._plant.look().mode is Mode.BATTERY else "L"
            case "QPIGS":
                return self._status(self._plant.look())
            case "QPIGS2" if self._dialect.is_max:
                power_w = self._plant.look().pv_w * (1 - _FIRST_TRACKER_SHARE)
                return f"{_panel_side(power_w)} {power_w:05.0f} "
            case "QPIRI":
                return self._ratings()
            case "QPIWS":
                return self._warnings(self._plant.look())
            case "QMUCHGCR":
                return " ".join(f"{amperes:03}" for amperes in self._currents_a)
        return self._set(request)

    def _warnings(self, now: Snapshot) -> str:
        positions = set() if now.grid_present else {_NO_GRID}
        if code := self._troubles.fault_at(now.time):
            positions |= {_ANY_FAULT, _FAULT_POSITIONS[code]}
        return "".join(str(int(position in positions)) for position in range(32))

    def _set(self, request: str) -> str:
        if self._troubles.refuses(self._plant.clock.now()):
            return "NAK"
        for name, (digits, allowed) in self._setters.items():
            if (match := re.fullmatch(name + digits, request)) and int(match[1]) in allowed:
                self.settings[name] = int(match[1])
                self.writes.append((self._plant.clock.now(), request))
                self._apply()
                return "ACK"
        return "NAK"

    def _apply(self) -> None:
        if self.settings["POP"] > (1 if self._dialect.is_max else 0):
            mode = Mode.BATTERY
        else:
            solar_only = self.settings["PCP"] == self._dialect.chargers[-1]
            mode = Mode.BYPASS if solar_only else Mode.CHARGE
        self._plant.obey(Command(mode), self.settings["MUCHGC"] * self._plant.bank_v * 1.1 / 1000)

    def _status(self, now: Snapshot) -> str:
        battery_a = round(now.battery_w / now.battery_v)
        charging = now.battery_w < 0
        bits = f"00010{int(charging)}{int(charging and now.pv_w > 0)}{int(now.grid_charging)}"
        # Like the real thing, it guesses the charge from the voltage alone.
        guess_pct = min(100, max(0, round((now.battery_v * 24 / self._plant.bank_v - 22) * 20)))
        grid = "230.4 50.0" if now.grid_present else "000.0 00.0"
        if self._dialect.is_max:
            pv_w = now.pv_w * _FIRST_TRACKER_SHARE
            pv = _panel_side(pv_w)
        else:
            pv_w = now.pv_w
            pv = f"{pv_w / now.battery_v:04.0f} {92.0 if pv_w else 0:05.1f}"
        status = (
            f"{grid} 230.0 50.0 {now.load_w / 0.95:04.0f} {now.load_w:04.0f} "
            f"{now.load_w / _RATED_W * 100:03.0f} 380 {now.battery_v:05.2f} "
            f"{max(0, -battery_a):03} {guess_pct:03} {30 + now.load_w / 150:04.0f} "
            f"{pv} 00.00 {max(0, battery_a):05} {bits}"
        )
        if self._dialect.name is None:
            return status
        return f"{status} 00 00 {pv_w:05.0f} 010" + " 0 00 0000" * self._dialect.is_max

    def _ratings(self) -> str:
        nominal, to_grid, cutoff, bulk, floating, to_battery = (
            f"{volts * self._plant.bank_v / 24:04.1f}" for volts in (24, 23, 21, 28.4, 27, 25)
        )
        return (
            f"230.0 13.0 230.0 50.0 13.0 {_RATED_W} {_RATED_W} {nominal} {to_grid} {cutoff} {bulk} "
            f"{floating} 2 {self.settings['MUCHGC']:02} 060 0 {self.settings['POP']} "
            f"{self.settings['PCP'] + self._dialect.shift} 1 01 0 0 {to_battery} 0 1"
        ) + " 480 0 140" * self._dialect.is_max


def _panel_side(power_w: float) -> str:
    return f"{power_w / 200:04.1f} {200.0 if power_w else 0:05.1f}"
