import itertools
from unittest import mock

import pytest

from sunward_core.errors import InputError
from sunward_core.settings.reader import parse_settings
from sunward_edge.devices.base import DeviceError, RefusedError
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.driver import RegisterDevice
from sunward_edge.devices.modbus.profile import RegisterProfile
from tests.edge.devices.fakes import (
    METER_VALUES,
    METER_WORDS,
    Link,
    flipped,
    meter_on,
    meter_reply,
    rtu_frame,
)

SENSOR = """
title = "Sensor"
protocol = "modbus"
family = "sensor"
kind = "meter"
line = { baud = 19200 }
address = 7
bounds = { temp_c = [-40, 90] }

[[block]]
table = "holding"
start = 100
count = 4
fields.temp_c = { registers = [101], signed = true, scale = 0.1 }
fields.power_w = { registers = [103, 100], signed = true }
"""


def test_a_meter_is_read_in_one_request():
    link = Link(lambda request: [meter_reply()])
    assert meter_on(link).read() == METER_VALUES
    assert link.sent == [bytes.fromhex("01 04 00 00 00 0a 70 0d")]


def test_a_damaged_reply_is_retried():
    replies = iter([flipped(meter_reply()), meter_reply()[:-4], meter_reply()])
    assert meter_on(Link(lambda request: [next(replies)])).read() == METER_VALUES


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (flipped(meter_reply()), "bad CRC"),
        (meter_reply()[:9], "broke off"),
        (meter_reply(address=2), "from address 2"),
        (meter_reply(function=3), "function 3"),
        (meter_reply(words=METER_WORDS[:8]), "bytes of data"),
        (meter_reply(words=[*METER_WORDS, 0]), "bytes of data"),
        (rtu_frame(2, 0x84, 2), "from address 2"),
    ],
)
def test_a_reply_must_match_the_request(reply, words):
    link = Link(lambda request: [reply])
    with pytest.raises(DeviceError, match=words):
        meter_on(link).read()
    assert len(link.sent) == 3


def test_the_reply_is_found_after_an_echo_and_a_neighbours_late_reply():
    link = Link(lambda request: [request, meter_reply(2, [2000] * 10), meter_reply()])
    assert meter_on(link).read() == METER_VALUES
    assert len(link.sent) == 1


def test_data_that_looks_like_a_refusal_is_data():
    hidden = rtu_frame(1, 0x84, 2) + b"\0"
    words = [int.from_bytes(hidden[at : at + 2]) for at in (0, 2, 4)]
    frame = meter_reply(words=[*words, *[0] * 7])
    link = Link(lambda request: [frame[:12], frame[12:]])
    assert Client(link, 1).ask(bytes([4, 0, 0, 0, 10])) == frame[1:-2]


def test_a_modbus_exception_is_a_refusal_and_is_not_retried():
    link = Link(lambda request: [rtu_frame(1, 0x84, 2)])
    with pytest.raises(RefusedError, match=r"exception 2 \(illegal register"):
        meter_on(link).read()
    assert len(link.sent) == 1


def test_a_reply_of_zeros_is_no_reading():
    with pytest.raises(DeviceError, match="voltage_v = 0 is outside"):
        meter_on(Link(lambda request: [meter_reply(words=[0] * 10)])).read()


def test_a_silent_meter_is_asked_once_a_read_and_mostly_briefly():
    link = Link(lambda request: [])
    meter = meter_on(link)
    for _ in range(12):
        with pytest.raises(DeviceError, match="silent in an outage"):
            meter.read()
    assert link.waits_s == [2, *[0.3] * 9, 2, 0.3]
    link.answer = lambda request: [meter_reply()]
    assert meter.read() == meter.read() == METER_VALUES
    assert link.waits_s[-1] == 2


def test_a_flood_of_noise_ends_the_read():
    with pytest.raises(DeviceError, match="endless noise"):
        meter_on(Link(lambda request: itertools.repeat(b"\x01\x04\x14" * 20))).read()


def test_a_trickle_of_noise_ends_the_read_by_the_clock():
    link = Link(lambda request: itertools.repeat(b"\xff"))
    with mock.patch("sunward_edge.devices.exchange.time") as clock:
        clock.monotonic.side_effect = itertools.count()  # a byte a second
        with pytest.raises(DeviceError, match="endless noise"):
            meter_on(link).read()
    assert len(link.waits_s) == 3 * 4


def test_another_device_needs_only_a_profile():
    profile = parse_settings(SENSOR, RegisterProfile)
    link = Link(lambda request: [meter_reply(7, [0xFC18, 0xFF83, 0, 0xFFFF], function=3)])
    device = RegisterDevice(Client(link, profile.address), profile)
    assert device.read() == {"temp_c": -12.5, "power_w": -1000}
    assert link.sent == [rtu_frame(7, 3, 0, 100, 0, 4)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("[101]", "[104]", "temp_c lies outside"), ("{ temp_c", "{ heat_c", "bounds.heat_c")],
)
def test_a_wrong_profile_names_its_key(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_settings(SENSOR.replace(old, new), RegisterProfile)
