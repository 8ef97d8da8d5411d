"""Every Modbus driver under both framings, fed split, joined, truncated and noisy bytes."""

import contextlib
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunward_core.command import Command
from sunward_core.records import Mode
from sunward_edge.devices.base import DeviceError, Inverter
from sunward_edge.devices.captures import decode_registers
from sunward_edge.devices.catalog import open_devices
from sunward_edge.devices.models import shipped_profile
from sunward_sim.emulators.modbus import RtuLine, TcpLine
from tests.edge.devices.fakes import Link, flipped
from tests.edge.devices.modbus.bench import UNITS, Bench
from tests.edge.devices.test_noise import cuts, noise, split

MODELS = ["must-pv18", "deye-sg03lp1", "deye-sg01hp3", "pzem-017", "sunspec", "modbus-relay"]
models = pytest.mark.parametrize("model", MODELS)
framings = pytest.mark.parametrize("over_tcp", [False, True], ids=["RTU", "TCP"])
few = settings(max_examples=30)
words = st.sampled_from([0, 1, 2, 101, 160, 404, 0x5375, 0x6E53, 0x7FC0, 0x8000, 0xFFFE, 0xFFFF])


def read(model, over_tcp, alter):
    bench = Bench(model, 2, port="modbus-tcp://127.0.0.1" if over_tcp else "/dev/ttyUSB0")
    line = (TcpLine if over_tcp else RtuLine)({1: bench, 4: bench})
    link = Link(lambda request: alter(line.feed(request)))
    (bus,) = open_devices(bench.site.devices, lambda *_: link, battery=bench.site.battery)
    return bus.devices["unit"].read()


@few
@models
@framings
@given(before=noise, after=noise, at=cuts, twice=st.booleans())
def test_a_reply_is_read_however_it_is_split_and_joined(model, over_tcp, before, after, at, twice):
    clean = read(model, over_tcp, lambda frame: [frame])
    assert read(model, over_tcp, lambda f: split(before + f * (1 + twice) + after, at)) == clean


@few
@models
@given(place=st.integers(0, 1000), mask=st.integers(1, 255), at=cuts)
def test_a_frame_with_a_bad_crc_never_becomes_a_value(model, place, mask, at):
    with pytest.raises(DeviceError):
        read(model, False, lambda frame: split(flipped(frame, place % len(frame), mask), at))


@few
@models
@framings
@given(place=st.integers(0, 1000), lost=st.integers(1, 120), junk=st.none() | noise, at=cuts)
def test_lost_or_random_bytes_never_become_a_value(model, over_tcp, place, lost, junk, at):
    def shorten(frame):
        start = place % len(frame)
        return split(frame[:start] + frame[start + lost :] if junk is None else junk, at)

    with pytest.raises(DeviceError):
        read(model, over_tcp, shorten)


@pytest.mark.parametrize("model", UNITS, ids=lambda model: model.rpartition("/")[2])
def test_nonsense_under_a_good_crc_gives_finite_numbers_or_an_error(model):
    chance, bench = random.Random(model.rpartition("/")[2]), Bench(model, 2)

    def garble(request, reply):
        data = bytearray(reply)
        for at in range(2, len(reply) - 1, 2):
            if chance.random() < 0.03:
                word = chance.choice([0, 0x7FC0, 0x8000, 0xFFFF, chance.getrandbits(16)])
                data[at : at + 2] = word.to_bytes(2)
        return bytes(data)

    bench.tamper, readings = garble, []
    for _ in range(200):
        with contextlib.suppress(DeviceError):
            readings.append(bench.driver.read())
            if isinstance(bench.driver, Inverter):
                command = Command(chance.choice(list(Mode)))
                bench.driver.settings_for(command, bench.driver.read_settings())
    assert readings
    assert all(math.isfinite(value) for reading in readings for value in reading.values())


@pytest.mark.parametrize("model", MODELS[:-1])
@given(
    start=st.sampled_from([0, 140, 586, 20000, 25201, 40000, 65400]),
    marked=st.booleans(),
    dump=st.lists(words | st.integers(0, 0xFFFF), min_size=1, max_size=125),
)
def test_any_dump_decodes_or_is_refused(model, start, marked, dump):
    registers = dict(enumerate([0x5375, 0x6E53] * marked + dump, start))
    with contextlib.suppress(DeviceError):
        assert decode_registers(shipped_profile(model), registers)
