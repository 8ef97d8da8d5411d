"""PI30 over USB, against a socket that keeps reports apart as a hidraw node does."""

import socket
from contextlib import closing
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunward_edge.devices import hid
from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.transport import Line, open_transport
from sunward_sim.emulators.links import serve_hidraw
from tests.edge.devices.fakes import QPIGS, Unit, flipped, inverter_on, pi30_frame
from tests.edge.devices.pi30.bench import Fed, emulated, hidraw_kernel, inverter_at, wired

EXPECTED = inverter_on(Unit()).read()
STATUS = pi30_frame("(" + QPIGS)


@pytest.fixture
def node(tmp_path_factory):
    return tmp_path_factory.mktemp("dev") / "hidraw0"


@pytest.fixture
def ends(node):
    """A transport that has sent one request, the chip's end of it, and the pauses."""
    with (
        hidraw_kernel() as sleep,
        socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server,
        closing(open_transport(str(node), Line(baud=2400))) as transport,
    ):
        server.bind(str(node))
        server.listen()
        transport.send(b"\r")
        with server.accept()[0] as chip:
            chip.recv(99)
            yield transport, chip, sleep


def test_a_request_goes_in_padded_reports_with_pauses_between(ends):
    transport, chip, sleep = ends
    transport.send(b"12345678\0abcdefg\r")
    assert [chip.recv(99) for _ in range(3)] == [
        b"\00012345678",
        b"\0\0abcdefg",
        b"\0\r" + bytes(7),
    ]
    assert sleep.call_args_list == [mock.call(0.05)] * 2


def test_stale_reports_and_what_follows_a_reply_are_dropped(ends):
    transport, chip, _ = ends
    for _ in range(20):
        chip.send(b"(stale\r\0")
    transport.send(b"\r")
    chip.send(b"(B\0\xc9\r(L\r")
    assert (transport.receive(20), transport.receive(0)) == (b"(B\0\xc9\r", b"")


@pytest.mark.parametrize("dialect", ["vm", "max"])
def test_usb_gives_what_the_serial_line_gives(node, dialect):
    _, unit = emulated(dialect, pv_kw=0.8)
    with hidraw_kernel(), serve_hidraw(unit, node), inverter_at(node) as inverter:
        assert inverter.read() == wired(unit).read()


def test_another_kind_of_usb_device_gets_no_byte(node):
    feed = mock.Mock(return_value=b"")
    with (
        hidraw_kernel(usb_id=(0x0EEF, 0x0005)),
        serve_hidraw(Fed(feed), node),
        inverter_at(node) as inverter,
        pytest.raises(DeviceError, match="USB device 0eef:0005, not a PI30"),
    ):
        inverter.read()
    feed.assert_not_called()


@pytest.mark.parametrize("answer", [b"(PI01\r", b"QPI\r", b"(NAK\r", b""])
def test_a_ups_with_the_same_usb_id_gets_only_the_first_query(node, answer):
    feed = mock.Mock(return_value=answer)
    with (
        hidraw_kernel(),
        serve_hidraw(Fed(feed), node),
        inverter_at(node, timeout_s=0.05) as inverter,
        pytest.raises(DeviceError),
    ):
        inverter.write({"output_priority": 0})
    assert {call.args[0] for call in feed.call_args_list} <= {pi30_frame("QPI")}


def test_a_node_that_may_not_be_opened_names_the_cure(node):
    with (
        hidraw_kernel(),
        mock.patch.object(hid.os, "open", side_effect=PermissionError),
        inverter_at(node) as inverter,
        pytest.raises(DeviceError, match="udev rule"),
    ):
        inverter.read()


def read_with(reports):
    """The inverter's status arrives as these reports. Each is queued before it is waited for."""
    unit, request = Unit(), bytearray()
    near, far = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)

    def write(fd, report):
        request.extend(b"".join(report[1:].partition(b"\r")[:2]))
        if request.endswith(b"\r"):
            is_status = request == pi30_frame("QPIGS")
            for piece in reports if is_status else in_reports(b"".join(unit(bytes(request)))):
                far.send(piece)
            request.clear()

    with (
        near,
        far,
        hidraw_kernel(),
        mock.patch.multiple(hid.os, open=lambda *_: near.detach(), write=write),
        mock.patch.object(Line, "gap_s", 0),
        inverter_at("/dev/hidraw-emulated", timeout_s=1e-6) as inverter,
    ):
        return inverter.read()


def in_reports(data, sizes=(), filling=bytes(8)):
    reports, sizes = [], iter(sizes)
    while data:
        size = next(sizes, 8)
        reports.append(data[:size])
        data = data[size:]
    return reports[:-1] + [(last + filling)[:8] for last in reports[-1:]]


sizes = st.lists(st.integers(1, 8), max_size=30)
fillings = st.binary(min_size=8, max_size=8)


@given(before=st.binary(max_size=24), after=st.binary(max_size=24), at=sizes, filling=fillings)
def test_a_reply_is_read_however_it_is_split_filled_and_surrounded(before, after, at, filling):
    reports = in_reports(before) + in_reports(STATUS, at, filling) + in_reports(after)
    assert read_with(reports) == EXPECTED


@given(at=sizes, other=st.sampled_from(["(ACK", "(L", "(PI30"]))
def test_a_reply_is_read_when_another_is_joined_to_it(at, other):
    late = pi30_frame(other)
    assert read_with(in_reports(late) + in_reports(STATUS + late, at)) == EXPECTED


@given(place=st.integers(0, len(STATUS) - 1), mask=st.integers(1, 255), at=sizes)
def test_a_changed_byte_never_becomes_a_value(place, mask, at):
    with pytest.raises(DeviceError):
        read_with(in_reports(flipped(STATUS, place, mask), at))


@given(first=st.integers(0, 13), lost=st.integers(1, 14), filling=fillings)
def test_lost_reports_never_become_a_value(first, lost, filling):
    reports = in_reports(STATUS, filling=filling)
    with pytest.raises(DeviceError):
        read_with(reports[:first] + reports[first + lost :])


@given(st.lists(st.binary(min_size=1, max_size=8), max_size=40))
def test_random_reports_never_become_a_value(reports):
    with pytest.raises(DeviceError):
        read_with(reports)
