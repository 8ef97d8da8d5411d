import contextlib
import itertools
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_edge.devices.base import DeviceError, RefusedError
from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client
from tests.edge.devices.fakes import (
    METER_VALUES,
    METER_WORDS,
    Link,
    flipped,
    meter_on,
    meter_reply,
    rtu_frame,
)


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


@given(
    function=st.sampled_from([5, 6, 15, 16, 22, 23, 0x41, 0x42]),
    start=st.integers(8, 16),
    count=st.integers(0, 6),
    words=st.integers(0, 6),
)
def test_nothing_but_the_listed_registers_and_coils_is_ever_written(function, start, count, words):
    link = Link(lambda request: [])
    client = Client(link, 1, registers={10, 11, 12, 14}, coils={9})
    data = bytes([2 * words]) + bytes(2 * words) if function == 16 else b""
    with contextlib.suppress(DeviceError):
        client.ask(bytes([function, 0, start, 0, count]) + data)
    allowed = {
        5: start == 9,
        6: start in (10, 11, 12, 14),
        16: count == words > 0 and set(range(start, start + count)) <= {10, 11, 12, 14},
    }
    assert len(link.sent) == allowed.get(function, False)


def test_a_write_with_a_damaged_reply_is_not_sent_again():
    link = Link(lambda request: [flipped(rtu_frame(1, 16, 0, 10, 0, 2))])
    with pytest.raises(DeviceError, match="bad CRC"):
        Client(link, 1, registers={10, 11}).ask(pdu.write_request(16, 10, [1, 0x203]))
    assert link.sent == [rtu_frame(1, 16, 0, 10, 0, 2, 4, 0, 1, 2, 3)]


def test_over_tcp_a_late_reply_to_the_last_request_is_passed_over():
    def answer(request):
        late = (int.from_bytes(request[:2]) - 1).to_bytes(2)
        assert request[2:] == bytes.fromhex("0000 0006 ff 03 0005 0001")
        return [late + bytes.fromhex("0000 0005 ff 03 02 0001"), request[:5], b"\5\xff\3\2\0\7"]

    assert Client(Link(answer), 255, over_tcp=True).read("holding", 5, 1) == {5: 7}


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda request: [request[:5] + b"\3\1\x84\x0b"], "no reply from address 1"),
        (lambda request: [request[:5] + b"\3\1\x84\2"], "exception 2"),
        (lambda request: [meter_reply()], 'A transparent bridge is "tcp://"'),
    ],
)
def test_what_a_gateway_says_in_place_of_a_reply(answer, words):
    with pytest.raises(DeviceError, match=words):
        Client(Link(answer), 1, over_tcp=True).read("input", 0, 10)
