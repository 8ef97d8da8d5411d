"""From the devices' side: a probe writes nothing, even to a device that it takes for another."""

import re
from functools import cache
from itertools import product
from unittest.mock import Mock

import pytest

from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.modbus.client import Client
from sunward_sim.emulators.modbus import RtuLine, TcpLine, crc
from sunward_sim.emulators.pi30 import DIALECTS, checksum
from tests.edge.devices.modbus.bench import UNITS
from tests.edge.devices.pi30.bench import emulated
from tests.edge.setup.rigs import BRIDGE, GATEWAY, SERIAL, SILENCE, Tap, probed, unit

READS = {1, 3, 4}
# The length of an RTU frame, for each function that changes something: Modbus's own, diagnostics
# (which can restart a device), and a PZEM's calibration and reset. A pair is a fixed part and the
# place of a byte count.
WRITES = {5: 8, 6: 8, 8: 8, 15: (9, 6), 16: (9, 6), 21: (5, 2), 22: 10, 23: (13, 10), 65: 6, 66: 4}


class Witness:
    def __init__(self, device):
        self.device = device
        self.functions = set()

    def answer(self, request):
        self.functions.add(request[0])
        return self.device.answer(request)


def rtu_writes(stream):
    """Every valid write that starts at any byte, whatever the gaps between requests."""
    found = []
    for at in range(len(stream) - 3):
        if size := WRITES.get(stream[at + 1]):
            if isinstance(size, tuple):
                size = size[0] + sum(stream[at + size[1] :][:1])
            frame = stream[at : at + size]
            if len(frame) == size and crc(frame[:-2]) == frame[-2:]:
                found.append(frame)
    return found


def tcp_writes(stream):
    headers = re.finditer(rb"(?s)(?=(..\0\0\0[\x02-\xfe].(.)))", stream)
    return [header[1] for header in headers if header[2][0] in WRITES]


def pi30_writes(stream):
    """Every command but a query: with its CRC after any junk, or bare, as a UPS takes them."""
    found = []
    for line in stream.split(b"\r")[:-1]:
        text = re.search(rb"[ -~]*\Z", line[-40:-2])[0]
        found += [text[at:] for at in range(len(text)) if checksum(text[at:]) == line[-2:]]
        found += re.findall(rb"\A[ -~]+\Z", line)
    return [command for command in found if not command.startswith(b"Q")]


def test_the_detectors_see_writes():
    write = b"\x01\x06\x00\x02\x00\x07"
    many = b"\x00\x10\x00\x02\x00\x01\x02\x00\x07"
    for body in (write, many, b"\xf8\x42"):
        assert rtu_writes(b"QPI" + body + crc(body) + b"\r") == [body + crc(body)]
    assert pi30_writes(b"\x01\x03xPF" + checksum(b"PF") + b"\rT\r") == [b"PF", b"T"]
    # Two near misses that the probe is built to avoid: these are reads in their own framing.
    assert tcp_writes(b"\x0c\x04\x00\x00\x00\x0a" + crc(b"\x0c\x04\x00\x00\x00\x0a"))
    assert rtu_writes(b"\x0d\x06\x00\x00\x00\x06\x09\x04\x00\x00\x00\x01")


@pytest.mark.parametrize("port", [SERIAL, BRIDGE, GATEWAY])
@pytest.mark.parametrize("framing", [RtuLine, TcpLine])
@pytest.mark.parametrize("model", UNITS)
def test_a_modbus_device_is_only_read_whatever_the_port_is_taken_for(model, framing, port):
    witness = Witness(device := unit(model))
    settings = dict(getattr(device, "settings", {}))
    # Behind the wrong kind of port it is never found, so it may as well have every address.
    is_right = (framing is TcpLine) == (port == GATEWAY)
    addresses = (0, 1, 12, 81) if is_right else range(256)
    search = {"addresses": (1, 12, 81)} if is_right else {}
    probe = probed(tap := Tap(framing(dict.fromkeys(addresses, witness))), port, **search)
    assert bool(probe.devices or probe.unknown_addresses) == is_right
    assert witness.functions <= (READS if is_right else READS | {0})  # 0 is no function: noise
    assert (getattr(device, "writes", []), getattr(device, "settings", {})) == ([], settings)
    if framing is RtuLine or not is_right:  # a TCP server that is in step never loses its place
        assert (tcp_writes if framing is TcpLine else rtu_writes)(tap.stream) == []
    assert pi30_writes(tap.stream) == []


@pytest.mark.parametrize("port", [SERIAL, BRIDGE, GATEWAY])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_pi30_inverter_is_only_queried(dialect, port):
    _, inverter = emulated(dialect)
    settings = dict(inverter.settings)
    probe = probed(tap := Tap(inverter), port)
    assert bool(probe.devices) == (port != GATEWAY)
    inverter.feed(everything_sent(port))  # as if its replies were lost
    assert (inverter.writes, inverter.settings) == ([], settings)
    assert pi30_writes(tap.stream) + rtu_writes(tap.stream) + tcp_writes(tap.stream) == []


@pytest.mark.parametrize("framing", [RtuLine, TcpLine])
@pytest.mark.parametrize("port", [SERIAL, BRIDGE, GATEWAY])
def test_a_whole_scan_brings_no_write_to_any_address(port, framing):
    witness = Witness(Mock(answer=lambda _: None))
    framing(dict.fromkeys(range(256), witness)).feed(everything_sent(port))
    assert not witness.functions & WRITES.keys()
    assert witness.functions >= READS or (framing is TcpLine) != (port == GATEWAY)


@cache
def everything_sent(port):
    """To a port on which nothing answers, so that it is not known what listens."""
    tap = Tap(SILENCE)
    probed(tap, port)
    probed(tap, port, wide=True)
    probed(tap, port, addresses=tuple(range(256) if port == GATEWAY else range(1, 256)))
    assert len(tap.requests) > 2000
    return tap.stream


@pytest.mark.parametrize("writes", [rtu_writes, tcp_writes, pi30_writes])
@pytest.mark.parametrize("port", [SERIAL, BRIDGE, GATEWAY])
def test_no_part_of_a_whole_scan_is_a_write_in_any_protocol(port, writes):
    assert writes(everything_sent(port)) == []


class Silence:
    def __init__(self):
        self.frames = []

    def __getattr__(self, _):
        return lambda *_: b""

    def send(self, frame):
        self.frames.append(frame)


def test_the_agents_reads_are_no_writes_on_the_wrong_kind_of_port():
    for over_tcp, times in ((True, 300), (False, 1)):
        for address, count in product(range(1, 40), (1, 8, 10, 21)):
            port = Silence()
            for _ in range(times if address == 9 else 1):
                with pytest.raises(DeviceError):
                    Client(port, address, over_tcp=over_tcp, timeout_s=0).read("input", 0, count)
            for frame in port.frames:
                if over_tcp:
                    assert frame[1] >= 128
                else:
                    assert frame[5] == 1 or frame[7] not in (5, 6, 15, 16)
