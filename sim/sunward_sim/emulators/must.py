"""A MUST PV1800 inverter."""

from datetime import datetime

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_sim.emulators.live import LivePlant, Snapshot
from sunward_sim.emulators.modbus import as_words, fault_words, read_reply, refusal, written_words
from sunward_sim.emulators.troubles import NO_TROUBLES, Troubles

_RATED_W = 3000
_PV_V = 72.4
_USE_MODE, _GRID_CURRENT, _CHARGER_SOURCE = 20109, 20125, 20143
_ALLOWED = {_USE_MODE: (1, 2, 3, 4), _GRID_CURRENT: range(601), _CHARGER_SOURCE: (0, 2, 3)}


class MustEmulator:
    FAULT_CODES = range(1, 33)  # its error bits in order; the display's numbers are not known

    def __init__(self, plant: LivePlant, troubles: Troubles = NO_TROUBLES) -> None:
        self._plant, self._troubles = plant, troubles
        tenths_v = {20118: 115, 20119: 135, 20127: 105}  # for each 12 V of the bank
        self.settings = dict.fromkeys(range(20101, 20144), 0)
        self.settings |= {address: v * plant.bank_v // 12 for address, v in tenths_v.items()}
        # As such units are often left: solar first for the load and for the charger.
        self.settings |= {20101: 1, 20102: 2300, 20103: 5000, 20132: 600}
        self.settings |= {_USE_MODE: 4, _GRID_CURRENT: 300, _CHARGER_SOURCE: 0}
        self.series = "PV"
        self.obeys_current = True  # some take 60 A whatever is stored
        self.writes: list[tuple[datetime, dict[int, int]]] = []
        plant.follow(self._rule)

    def answer(self, request: bytes) -> bytes | None:
        now = self._plant.look()
        if request[0] == 3:
            return read_reply(request, self._identity() | self.settings | self._live(now))
        if request[0] not in (6, 16):
            return refusal(request, 1)
        if self._troubles.refuses(now.time):
            return refusal(request, 4)
        words = written_words(request)
        self.writes.append((now.time, words))
        if not words.keys() <= self.settings.keys():
            return refusal(request, 2)
        if any(word not in _ALLOWED.get(address, [word]) for address, word in words.items()):
            return refusal(request, 3)
        self.settings |= words
        return request[:5]

    def _rule(self, _time: datetime, _soc_pct: float) -> tuple[Command, float]:
        if self.settings[_USE_MODE] in (1, 4):
            mode = Mode.BATTERY
        else:
            mode = Mode.BYPASS if self.settings[_CHARGER_SOURCE] == 3 else Mode.CHARGE
        amperes = self.settings[_GRID_CURRENT] / 10 if self.obeys_current else 60
        return Command(mode), amperes * self._plant.bank_v * 1.1 / 1000

    def _identity(self) -> dict[int, int]:
        letters = int.from_bytes(self.series.encode())
        return dict(enumerate([letters, 1800, 0xFFFF, 0xFFFF, 10101, 4905, 10414], 20000))

    def _live(self, now: Snapshot) -> dict[int, int]:
        state = 2 if now.mode is Mode.BATTERY else 6 if now.grid_charging else 4
        values: dict[int, float] = dict.fromkeys([*range(15201, 15222), *range(25201, 25280)], 0)
        values |= {
            15201: 2 if now.pv_w else 3,
            15205: _PV_V * 10 if now.pv_w else 0,
            15206: now.battery_v * 10,
            15207: now.pv_w / now.battery_v * 10,
            15208: now.pv_w,
            15209: 31,
            15213: 0 if now.pv_w else 32,
            25201: state,
            25205: now.battery_v * 10,
            25206: 2300,
            25207: 2304 * now.grid_present,
            25214: -now.grid_w,
            25215: now.load_w,
            25226: 5000 * now.grid_present,
            25233: 38,
            25273: now.battery_w,
            25274: now.battery_w / now.battery_v,
            25275: self._plant.bank_v,
            25277: _RATED_W,
        }
        totals = now.totals
        for address, kwh in {15217: totals.pv, 25249: totals.imported, 25253: totals.load}.items():
            values[address], values[address + 1] = divmod(int((1999 + kwh) * 10), 10_000)
        return as_words(values) | fault_words(self._troubles.fault_at(now.time), 25261)
