"""The actuator, a real driver and an emulated inverter that can misbehave on the wire."""

import errno
import struct
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from unittest import mock

from sunward_core.clock import ManualClock
from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.actuation.actuator import Actuator
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.actuation.messages import Request
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.catalog import open_devices
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.modbus import RtuLine, refusal, written_words
from sunward_sim.emulators.pi30 import Pi30Emulator, checksum
from sunward_sim.plant import Conditions
from tests.edge.devices.modbus.bench import UNITS, tables_for
from tests.support.sites import make_site

POLL_S = 10
DIALECTS = {"pi30": "vm", "pi30-max": "max", "pi30-ms": "ms", "pi30-045": "045"}
BATTERY, BYPASS, CHARGE = (Request(Command(mode), "it pays") for mode in Mode)
RELEASE = Request(None, "the test says so")


def keep_full(order=1):
    return Request(Command(Mode.CHARGE, 100.0), "you asked", order, is_keep_full=True)


class KilledError(BaseException):
    pass


class Wire:
    """Stands between the driver and the emulator. Settings have the emulator's own names."""

    def __init__(self, unit, clock):
        self.unit, self._clock = unit, clock
        self.sent = []  # every write, taken or not: (steady seconds, {setting: value})
        self.unheard = []  # writes that were sent into a silence
        self.reads = 0  # of the settings
        self.on_request = lambda: None
        self.on_change = lambda before: None
        self.heal()

    def heal(self):
        self.refuses = self.ignores = self.loses_reply = lambda words: False
        self.garbles = lambda words: words
        self.is_silent = False
        self.stale_reads, self.stale_s = 0, 0
        self._stale = {}  # by setting: the old value, and the reads and the time that it lasts for

    def set_by_hand(self, name, value):
        self.unit.settings[name] = value
        self._stale.pop(name, None)
        self._changed()

    def feed(self, data):
        """PI30."""
        text = data[:-3].decode()
        name = next((name for name in self.unit.settings if text.startswith(name)), None)
        ack, nak = (text + checksum(text) + b"\r" for text in (b"(ACK", b"(NAK"))
        words = name and {name: int(text[len(name) :])}
        return self._pass(lambda: self.unit.feed(data), words, text == "QPIRI", ack, nak) or b""

    def answer(self, request):
        """Modbus."""
        words = written_words(request) if request[0] in (6, 16) else None
        start, count = struct.unpack(">HH", request[1:5])
        shows_settings = any(start <= at < start + count for at in self.unit.settings)
        ack, nak = request[:5], refusal(request, 3)
        return self._pass(lambda: self.unit.answer(request), words, shows_settings, ack, nak)

    def _pass(self, ask, words, shows_settings, ack, nak):
        self.on_request()
        if self.is_silent:
            self.unheard += [words] if words else []
            return None
        if not words:
            return self._read(ask) if shows_settings else ask()
        self.sent.append((self._clock.steady_s(), words))
        if self.refuses(words):
            return nak
        if self.ignores(words):
            return ack
        before, reply = dict(self.unit.settings), ask()
        if (garbled := self.garbles(words)) != words:
            self.unit.settings |= garbled
            self._changed()
        lasts = self.reads + self.stale_reads, self._clock.steady_s() + self.stale_s
        for name in words:
            self._stale[name] = (self._shown().get(name, before[name]), *lasts)
        self.on_change(before)
        self.on_request()
        return None if self.loses_reply(words) else reply

    def _shown(self):
        now_s = self._clock.steady_s()
        stale = self._stale.items()
        return {
            name: old for name, (old, reads, end_s) in stale if self.reads < reads or now_s < end_s
        }

    def _read(self, ask):
        self.unit._plant.look()  # so that the plant has caught up under the true settings
        true, self.unit.settings = self.unit.settings, self.unit.settings | self._shown()
        self.reads += 1
        try:
            return ask()
        finally:
            self.unit.settings = true

    def _changed(self):
        if isinstance(self.unit, Pi30Emulator):
            self.unit._apply()


class Bench:
    """The site allows 20 A from the grid at 25.6 V, and 11 A at 51.2 V."""

    def __init__(self, folder, model="pi30", owner=(), soc_pct=70, dialect=None, **tables):
        self.model, self.folder = model, folder
        self.clock = ManualClock(datetime(2026, 6, 1, 3, tzinfo=UTC))
        self.world = Conditions(0, 0.4)
        self._tables = tables
        self.plant = LivePlant(self.site(), self.clock, lambda _: self.world, soc_pct)
        if model in DIALECTS:
            self.unit = Pi30Emulator(self.plant, dialect or DIALECTS[model])
        else:
            self.unit = UNITS[model][0](self.plant)
        self.wire = Wire(self.unit, self.clock)
        for name, value in dict(owner).items():
            self.wire.set_by_hand(name, value)
        self.owners = dict(self.unit.settings)
        self.events, self.request = [], RELEASE
        self.is_disk_full = False
        self.on_save = lambda: None
        self.on_event = lambda event: None
        self.tamper = lambda reading: reading
        self.start()

    def site(self, **control):
        own = self._tables
        battery = {"grid_charge_kw": 0.6} | own.get("battery", {})
        tables = tables_for(self.model, battery=battery, **own.get("device", {}))
        return make_site(control={"apply": True} | own.get("control", {}) | control, **tables)

    def start(self, **control):
        """As a new process would: only the journal's files are carried over."""
        site = self.site(**control)
        link = MemoryLink(
            self.wire if self.model in DIALECTS else RtuLine({1: self.wire, 4: self.wire})
        )
        (bus,) = open_devices(site.devices, lambda *_: link, battery=site.battery)
        self.driver = bus.devices["unit"]
        self.journal = InverterJournal(self.folder / "inverter.json", [self.folder / "copy.json"])
        self.actuator = Actuator(site, self.driver, self.journal, self.clock, self._report)

    def _report(self, event):
        self.events.append(event)
        self.on_event(event)

    def poll(self, request=None, step_s=POLL_S):
        self.request = request or self.request
        self.clock.advance(timedelta(seconds=step_s))
        try:
            reading = self.tamper(self.driver.read())
        except DeviceError:
            reading = {}
        soc_pct = self.plant._plant.soc_pct
        with self._disk():
            self.actuator.drive(Request(**vars(self.request) | {"soc_pct": soc_pct}), reading)

    def drive(self, *requests):
        for request in requests:
            self.poll(request)

    def run(self, seconds, request=None, step_s=POLL_S):
        for _ in range(round(seconds / step_s)):
            self.poll(request, step_s)

    def restore(self):
        with self._disk():
            return self.actuator.restore()

    @contextmanager
    def _disk(self):
        def write(path, content):
            self.on_save()
            if self.is_disk_full:
                raise OSError(errno.ENOSPC, "No space left on device")
            path.write_bytes(content)
            self.on_save()

        with mock.patch("sunward_edge.state_file.write_atomically", write):
            yield

    @property
    def settings(self):
        return self.unit.settings

    @property
    def writes(self):
        """Those that reached the inverter, taken or not."""
        return [words for _, words in self.wire.sent]

    @property
    def mode(self):
        return self.plant.look().mode

    @property
    def problem(self):
        return self.actuator.problem or ""

    @property
    def warnings(self):
        return [event.kind for event in self.events if event.severity != "info"]
