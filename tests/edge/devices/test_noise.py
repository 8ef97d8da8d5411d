"""Both drivers, fed split, noisy, damaged and random bytes."""

import contextlib
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_core.errors import InputError
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.captures import decode_capture
from tests.edge.devices.fakes import (
    METER_VALUES,
    QPIGS,
    Link,
    Unit,
    flipped,
    inverter_on,
    meter_on,
    meter_reply,
    pi30_frame,
    rtu_frame,
)

noise = st.binary(max_size=40)
cuts = st.sets(st.integers(1, 200), max_size=30)


def split(data, at):
    return [data[start:end] for start, end in pairwise([0, *sorted(at), None])]


def read_meter(alter):
    return meter_on(Link(lambda request: alter(meter_reply()))).read()


def read_inverter(alter):
    unit = Unit()
    status = pi30_frame("QPIGS")
    return inverter_on(
        lambda request: alter(pi30_frame("(" + QPIGS)) if request == status else unit(request)
    ).read()


both = pytest.mark.parametrize("read", [read_meter, read_inverter])


@both
@given(before=noise, after=noise, at=cuts)
def test_a_reply_is_read_however_it_is_split_and_surrounded(read, before, after, at):
    expected = METER_VALUES if read is read_meter else read(lambda frame: [frame])
    assert read(lambda frame: split(before + frame + after, at)) == expected


@both
@given(place=st.integers(0, 1000), mask=st.integers(1, 255), at=cuts)
def test_a_changed_byte_never_becomes_a_value(read, place, mask, at):
    with pytest.raises(DeviceError):
        read(lambda frame: split(flipped(frame, place % len(frame), mask), at))


@both
@given(place=st.integers(0, 1000), lost=st.integers(1, 120), at=cuts)
def test_lost_bytes_never_become_a_value(read, place, lost, at):
    def shorten(frame):
        start = place % len(frame)
        return split(frame[:start] + frame[start + lost :], at)

    with pytest.raises(DeviceError):
        read(shorten)


@both
@given(data=st.binary(max_size=300), at=cuts)
def test_random_bytes_never_become_a_value(read, data, at):
    with pytest.raises(DeviceError):
        read(lambda frame: split(data, at))


@given(
    command=st.sampled_from(["QPIGS", "QPIGS2", "QPIRI", "QPIWS", "QMOD", "QMUCHGCR", "POP00"]),
    words=st.lists(st.sampled_from(["1", "-", "0.5", "010", "00010110", "nan", "1e9", ""])),
    function=st.sampled_from([3, 4, 6, 16, 0x42]),
    asked=st.binary(max_size=6),
    answered=st.binary(max_size=24),
)
def test_nonsense_under_a_good_crc_crashes_no_codec(command, words, function, asked, answered):
    with contextlib.suppress(DeviceError, InputError):
        decode_capture("pi30", pi30_frame(command), pi30_frame("(" + " ".join(words)))
    with contextlib.suppress(DeviceError, InputError):
        decode_capture("pzem_ac", rtu_frame(1, function, *asked), rtu_frame(1, function, *answered))
