"""Emulated devices for a probe to find, and probes of them that do not wait."""

from contextlib import nullcontext

from sunward_edge.devices.models import shipped_profiles
from sunward_edge.setup.probe import Probe
from sunward_edge.setup.search import Search
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.modbus import RtuLine
from tests.edge.devices.modbus.bench import Bench
from tests.edge.devices.pi30.bench import Fed

SERIAL, BRIDGE, GATEWAY = "/emulated/port", "tcp://127.0.0.1:1", "modbus-tcp://127.0.0.1:1"
SILENCE = Fed(lambda _: b"")
# The least that `init` needs.
FLAGS = {"latitude": "50.45", "longitude": "30.52", "kwp": "3", "tilt": "35", "azimuth": "south"}
FLAGS |= {"battery": "5.12", "price": "4.32"}


def unit(model, **changes):
    return Bench(model, pv_kw=1.2, **changes).unit


def bus(**models):
    """bus(at1="pzem-016")"""
    return RtuLine({int(at[2:]): unit(model) for at, model in models.items()})


class Tap:
    """Keeps every request as the far end gets it."""

    def __init__(self, emulator):
        self._emulator = emulator
        self.requests = []

    def feed(self, data):
        self.requests.append(data)
        return self._emulator.feed(data)

    @property
    def stream(self):
        return b"".join(self.requests)


def no_progress(_label, _total):
    return nullcontext(lambda: None)


def probed(emulator, port=SERIAL, hears=None, profiles=None, **search):
    """No port is opened. With `hears`, such as "9600 8N1", it is deaf on any other line."""

    def connect(_port, line):
        return MemoryLink(emulator if hears is None or str(line).startswith(hears) else SILENCE)

    probe = Probe(port, Search(**search), profiles or shipped_profiles(), connect)
    probe.run(no_progress)
    return probe


def listed(probe):
    return [(device.address, device.models[0]) for device in probe.devices]
