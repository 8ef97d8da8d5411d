"""Emulated PI30 inverters, and the kernel's part of a hidraw node."""

import fcntl
import os
import socket
import struct
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from unittest import mock

from sunward_core.clock import ManualClock
from sunward_edge.devices import hid
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.pi30 import Pi30Emulator
from sunward_sim.plant import Conditions
from tests.edge.devices.fakes import inverter_entry, open_buses
from tests.support.sites import make_site

# The profile that suits each of the emulator's dialects.
MODELS = {"vm": "pi30", "gk": "pi30", "ms": "pi30-ms", "max": "pi30-max", "045": "pi30-045"}


class Fed:
    """A function from bytes to bytes, as an emulator."""

    def __init__(self, feed):
        self.feed = feed


def emulated(dialect="vm", pv_kw=0.0):
    """A plant, and its inverter."""
    clock = ManualClock(datetime(2026, 6, 1, tzinfo=UTC))
    plant = LivePlant(make_site(), clock, lambda _: Conditions(pv_kw, 0.35))
    return plant, Pi30Emulator(plant, dialect)


def wired(emulator, model="pi30", **battery):
    (bus,) = open_buses([inverter_entry(model=model)], lambda *_: MemoryLink(emulator), **battery)
    return bus.devices["inverter"]


@contextmanager
def inverter_at(port, timeout_s=20):
    (bus,) = open_buses([inverter_entry(port=str(port), timeout_s=timeout_s)])
    with closing(bus):
        yield bus.devices["inverter"]


@contextmanager
def hidraw_kernel(usb_id=(0x0665, 0x5161)):
    """Lets the sockets of `serve_hidraw` be opened as nodes. Yields the stand-in for sleep."""

    def open_node(path, flags):
        Path(path).stat()
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as node:
            node.connect(path)
            node.setblocking(not flags & os.O_NONBLOCK)
            return node.detach()

    def raw_info(fd, request, buffer):
        assert request == 2 << 30 | len(buffer) << 16 | ord("H") << 8 | 3  # _IOR('H', 3, ...)
        return struct.pack("=IHH", 3, *usb_id)

    with (
        mock.patch.object(hid, "os", _Overlay(os, open=open_node)),
        mock.patch.object(hid, "fcntl", _Overlay(fcntl, ioctl=raw_info)),
        mock.patch.object(hid, "time") as clock,
    ):
        yield clock.sleep


class _Overlay:
    def __init__(self, module, **changes):
        self.__dict__.update(vars(module) | changes)
