"""Deye hybrids: single-phase, and three-phase with a low- or a high-voltage battery."""

from collections import defaultdict
from datetime import datetime
from typing import Literal

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_sim.emulators.live import LivePlant, Snapshot
from sunward_sim.emulators.modbus import as_words, fault_words, refusal, text_words, written_words
from sunward_sim.emulators.troubles import NO_TROUBLES, Troubles

_STRINGS = ((0.6, 412.0), (0.4, 275.5))  # each one's share of the power, and its voltage
_SETTINGS_3P = {"charge_a": 108, "battery_mode": 111, "shutdown": 115, "low": 117, "grid_a": 128}
_SETTINGS_3P |= {"grid_on": 130, "work_mode": 142, "timer": 146, "times": 148, "powers": 154}
_SETTINGS_3P |= {"volts": 160, "targets": 166, "flags": 172}
_SETTINGS_1P = {"charge_a": 210, "battery_mode": 213, "shutdown": 217, "low": 219, "grid_a": 230}
_SETTINGS_1P |= {"grid_on": 232, "work_mode": 244, "timer": 248, "times": 250, "powers": 256}
_SETTINGS_1P |= {"volts": 262, "targets": 268, "flags": 274}


class DeyeEmulator:
    """Like the real thing, it answers for any register, and ignores function 6."""

    FAULT_CODES = range(1, 65)  # F01 to F64

    def __init__(
        self, plant: LivePlant, kind: Literal["1p", "lv", "hv"], troubles: Troubles = NO_TROUBLES
    ) -> None:
        self._plant, self._troubles = plant, troubles
        self._kind = kind
        self._tens = 10 if kind == "hv" else 1  # of watts, and of hundredths of a volt
        self.at = _SETTINGS_1P if kind == "1p" else _SETTINGS_3P
        owners = {
            "charge_a": [100],
            "battery_mode": [1],
            "shutdown": [10, 25, 15],  # then restart and low
            "grid_a": [40, 0, 0],  # then charging from the generator and the grid
            "work_mode": [2],
            "timer": [254],
            "times": [100, 500, 900, 1300, 1700, 2100],
            "powers": [watts // self._tens for watts in (5000, 5000, 0, 1000, 5000, 5000)],
            "volts": [4900] * 6,
            "targets": [80, 35, 30, 30, 30, 45],
            "flags": [5, 4, 4, 0, 8, 4],  # the higher bits are a mode that some firmware has
        }
        self.settings = {
            address: word
            for name, words in owners.items()
            for address, word in enumerate(words, self.at[name])
        }
        self.serial = "2310150042"
        self.forced: dict[int, int] = {}  # registers that a fault has changed
        self.writes: list[tuple[datetime, dict[int, int]]] = []
        plant.follow(self._rule)

    def answer(self, request: bytes) -> bytes | None:
        now = self._plant.look()
        if request[0] == 3:
            live = self._one_phase(now) if self._kind == "1p" else self._three_phase(now)
            live |= dict(enumerate(text_words(self.serial, 5), 3))
            if code := self._troubles.fault_at(now.time):
                state_at, bits_at = (59, 103) if self._kind == "1p" else (500, 555)
                live |= {state_at: 4, **fault_words(code, bits_at)}
            words = defaultdict(int, as_words(live) | self.settings | self.forced)
            start, count = int.from_bytes(request[1:3]), int.from_bytes(request[3:5])
            if not 0 < count <= 125:
                return refusal(request, 3)
            data = b"".join(words[address].to_bytes(2) for address in range(start, start + count))
            return bytes([3, len(data)]) + data
        if request[0] != 16:
            return None if request[0] == 6 else refusal(request, 1)
        if self._troubles.refuses(now.time):
            return request[:5]  # it says yes, and only reading back shows the old value
        self.writes.append((now.time, written_words(request)))
        self.settings |= written_words(request)
        return request[:5]

    def _get(self, name: str, slot: int = 0) -> int:
        return self.settings[self.at[name] + slot]

    def _rule(self, time: datetime, soc_pct: float) -> tuple[Command, float]:
        local, timer = time.astimezone(self._plant.site.zone), self._get("timer")
        charger_kw = min(self._get("grid_a"), self._get("charge_a")) * self._plant.bank_v * 1.07e-3
        if not (timer & 1 and timer >> local.isoweekday() & 1):  # the battery is kept for outages
            return Command(Mode.CHARGE if self._get("grid_on") else Mode.BYPASS), charger_kw
        begun = [n for n in range(6) if self._get("times", n) <= local.hour * 100 + local.minute]
        slot = begun[-1] if begun else 5
        target_pct = max(self._get("targets", slot), self._get("low"))
        if self._get("flags", slot) & 1 and self._get("grid_on") and soc_pct <= target_pct:
            return Command(Mode.CHARGE, target_pct), charger_kw
        mode = Mode.BATTERY if self._get("powers", slot) else Mode.BYPASS
        return Command(mode, target_pct), charger_kw

    def _one_phase(self, now: Snapshot) -> dict[int, float]:
        values: dict[int, float] = {0: 3, 16: 50_000, 18: 0x0201, 59: 2, 90: 1250, 91: 1385}
        values |= {79: 5000 * now.grid_present, 150: 2304 * now.grid_present}
        values |= {169: now.grid_w, 172: now.grid_w, 175: now.load_w - now.grid_w, 178: now.load_w}
        values |= {182: 1215, 183: now.battery_v * 100, 184: int(now.soc_pct + 1e-6)}
        values |= {190: now.battery_w, 191: now.battery_w / now.battery_v * 100}
        values[97], values[96] = divmod(70_000 + int(now.totals.pv * 10), 0x10000)
        return values | {194: now.grid_present} | self._strings(now, 186, 109)

    def _three_phase(self, now: Snapshot) -> dict[int, float]:
        tens = self._tens
        values: dict[int, float] = {0: 6 if tens == 10 else 5, 22: 0x0203, 500: 2}
        values[21], values[20] = divmod(120_000, 0x10000)
        values[535], values[534] = divmod(70_000 + int(now.totals.pv * 10), 0x10000)
        values |= {540: 1250, 541: 1385, 552: 0b101 if now.grid_present else 0b001}
        values |= {586: 1215, 587: now.battery_v * 100 / tens, 588: int(now.soc_pct + 1e-6)}
        values |= {590: now.battery_w / tens, 591: now.battery_w / now.battery_v * 100}
        values |= dict.fromkeys((598, 599, 600), 2304 * now.grid_present)
        values[609] = 5000 * now.grid_present
        powers = {(619, 708): now.grid_w, (625, 690): now.grid_w, (653, 659): now.load_w}
        for (low, high), watts in (powers | {(636, 694): now.load_w - now.grid_w}).items():
            values[high], values[low] = divmod(round(watts), 0x10000)
        return values | self._strings(now, 672, 676)

    def _strings(self, now: Snapshot, powers_at: int, volts_at: int) -> dict[int, float]:
        values = {}
        for n, (share, volts) in enumerate(_STRINGS):
            values[powers_at + n] = share * now.pv_w / self._tens
            values[volts_at + 2 * n] = volts * 10 if now.pv_w else 0
            values[volts_at + 2 * n + 1] = share * now.pv_w / volts * 10
        return values
