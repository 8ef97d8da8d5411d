"""Scripted devices, with CRCs worked out bit by bit so that they share nothing with the codecs."""

import struct

from sunward_core.settings.device import Device
from sunward_edge.devices.catalog import open_devices
from tests.support.sites import make_site

QPIGS = (
    "231.0 49.9 229.8 50.0 0460 0410 015 380 25.50 000 071 0041 02.5 120.0 00.00 00006 "
    "00010110 00 00 00300 010"
)
QPIRI = (
    "230.0 13.0 230.0 50.0 13.0 3000 3000 24.0 23.0 21.0 28.2 27.0 2 30 060 0 1 1 1 01 0 0 27.0 0 1"
)
METER_WORDS = [2305, 4464, 1, 29928, 2, 34464, 1, 499, 97, 0]
METER_VALUES = {
    "voltage_v": 230.5,
    "current_a": 70.0,
    "power_w": 16100.0,
    "energy_wh": 100_000,
    "frequency_hz": 49.9,
    "power_factor": 0.97,
    "alarm_raw": 0,
}


def edited(text, **fields):
    """`text` with fields replaced by their number, counted from 1: f9="26.00"."""
    words = text.split()
    for name, word in fields.items():
        words[int(name[1:]) - 1] = word
    return " ".join(words)


def pi30_frame(text, reserved=(0x28, 0x0D, 0x0A)):
    crc = 0
    for byte in text.encode():
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return text.encode() + bytes(b + (b in reserved) for b in divmod(crc, 256)) + b"\r"


def rtu_frame(*body):
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return bytes(body) + struct.pack("<H", crc)


def meter_reply(address=1, words=METER_WORDS, function=4):
    return rtu_frame(address, function, 2 * len(words), *struct.pack(f">{len(words)}H", *words))


def flipped(frame, at=5, mask=1):
    return frame[:at] + bytes([frame[at] ^ mask]) + frame[at + 1 :]


class Link:
    """A transport on which `answer(request)` gives the chunks that arrive, in any iterable."""

    def __init__(self, answer):
        self.answer, self.sent, self.waits_s, self.closed = answer, [], [], False

    def send(self, data):
        self.sent.append(data)
        self._chunks = filter(None, self.answer(data))

    def receive(self, timeout_s):
        self.waits_s.append(timeout_s)
        return next(self._chunks, b"")

    def close(self):
        self.closed = True


class Unit:
    """A PI30 inverter. It refuses what is not in `replies`; `faults` alter its next answers."""

    def __init__(self, **replies):
        self.replies = {
            "QPI": "PI30",
            "QID": "92932004102443",
            "QPIGS": QPIGS,
            "QMOD": "B",
            "QPIRI": QPIRI,
            "QPIWS": "0" * 32,
            "QMUCHGCR": "002 010 020 030 100 120",
            **replies,
        }
        self.commands, self.faults, self._late = [], {}, []

    def __call__(self, request):
        command = request[:-3].decode()
        assert request == pi30_frame(command)
        self.commands.append(command)
        frame = pi30_frame("(" + self.replies.get(command, "NAK"))
        fault = self.faults[command].pop(0) if self.faults.get(command) else None
        if fault == "late":
            self._late.append(frame)
            return []
        late, self._late = self._late, []
        altered = {"silent": b"", "corrupt": flipped(frame, 1), "nak": pi30_frame("(NAK")}
        return [*late, altered.get(fault, frame)]

    @property
    def writes(self):
        return [command for command in self.commands if not command.startswith("Q")]


def inverter_entry(**changes):
    base = {"name": "inverter", "model": "pi30", "role": "inverter", "port": "/dev/ttyUSB0"}
    return Device(**base | changes)


def meter_entry(**changes):
    base = {"name": "meter", "model": "pzem-004t", "role": "grid", "port": "/dev/ttyUSB1"}
    return Device(**base | changes)


def open_buses(entries, *connect, **battery):
    return open_devices(entries, *connect, battery=make_site(battery=battery).battery)


def inverter_on(answer, **battery):
    (bus,) = open_buses([inverter_entry()], lambda port, line: Link(answer), **battery)
    return bus.devices["inverter"]


def meter_on(link):
    (bus,) = open_buses([meter_entry()], lambda port, line: link)
    return bus.devices["meter"]
