"""The real transports, against a pty and a loopback socket."""

import contextlib
import os
import select
import socket
import termios
import tty
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

from sunward_edge.devices.base import DeviceError
from sunward_edge.devices.transport import Line, open_transport, parse_port
from tests.edge.devices.fakes import METER_VALUES, meter_entry, meter_reply, open_buses

LINE = Line(baud=9600)
PATIENCE_S = 20


def wait_readable(fd):
    assert select.select([fd], [], [], PATIENCE_S)[0]


class FarEnd:
    def read(self):
        wait_readable(self.fd)
        return os.read(self.fd, 100)

    def write(self, data):
        os.write(self.fd, data)


class Adapter(FarEnd):
    """A USB serial adapter: a pty behind a name that stays the same."""

    def __init__(self, folder):
        self._name = folder / "ttyUSB0"
        self.port = str(self._name)
        self.plug()

    def plug(self):
        self.fd, self.near = os.openpty()
        tty.setraw(self.near)
        self._name.symlink_to(os.ttyname(self.near))

    def unplug(self):
        self._name.unlink()
        os.close(self.fd)
        os.close(self.near)

    close = unplug

    def wait_for_news(self, pipe):
        wait_readable(pipe._serial)


class Bridge(FarEnd):
    def __init__(self, folder):
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(PATIENCE_S)
        self.port = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        self._connection = None

    @property
    def fd(self):
        self._connection = self._connection or self._server.accept()[0]
        return self._connection.fileno()

    def plug(self):
        self._connection = None

    def unplug(self):
        self._connection.close()

    def close(self):
        if self._connection:
            self._connection.close()
        self._server.close()

    def wait_for_news(self, pipe):
        wait_readable(pipe._socket)


@pytest.fixture(params=[Adapter, Bridge])
def far(request, tmp_path):
    with contextlib.closing(request.param(tmp_path)) as end:
        yield end


@pytest.fixture
def transport(far):
    with contextlib.closing(open_transport(far.port, LINE)) as opened:
        yield opened


def round_trip(transport, far):
    transport.send(b"\r")
    assert far.read() == b"\r"
    far.write(b"\n")
    assert transport.receive(PATIENCE_S) == b"\n"


def test_a_meter_is_read(far):
    (bus,) = open_buses([meter_entry(port=far.port, timeout_s=PATIENCE_S)])
    with contextlib.closing(bus), ThreadPoolExecutor() as pool:
        reading = pool.submit(bus.devices["meter"].read)
        assert far.read() == bytes.fromhex("01 04 00 00 00 0a 70 0d")
        for byte in meter_reply():
            far.write(bytes([byte]))
        assert reading.result() == METER_VALUES


def test_stale_input_is_dropped_and_silence_is_empty(transport, far):
    round_trip(transport, far)
    far.write(b"late")
    far.wait_for_news(transport._handle)
    round_trip(transport, far)
    assert transport.receive(0.01) == b""


def test_a_link_that_breaks_in_use_fails_and_then_reopens(transport, far):
    round_trip(transport, far)
    far.unplug()
    with pytest.raises(DeviceError, match=far.port):
        transport.receive(PATIENCE_S)
    far.plug()
    round_trip(transport, far)


def test_a_link_that_broke_while_idle_costs_no_request(transport, far):
    round_trip(transport, far)
    far.unplug()
    far.plug()
    far.wait_for_news(transport._handle)
    round_trip(transport, far)


def test_the_gap_between_frames_is_kept(transport, far):
    with mock.patch("sunward_edge.devices.transport.time") as clock:
        clock.monotonic.return_value = 100.0
        round_trip(transport, far)
        round_trip(transport, far)
    clock.sleep.assert_called_once_with(pytest.approx(3.5 * 10 / 9600))


@pytest.mark.parametrize("far", [Bridge], indirect=True)
def test_a_bridge_that_stays_silent_gets_a_new_connection(transport, far):
    round_trip(transport, far)
    for _ in range(10):
        transport.send(b"?")
        assert far.read() == b"?"
    transport.send(b"!")
    assert far.read() == b""
    far.unplug()
    far.plug()
    assert far.read() == b"!"


@pytest.mark.parametrize("far", [Adapter], indirect=True)
def test_a_serial_port_is_set_up_and_locked_from_first_use_until_closed(transport, far):
    with contextlib.closing(open_transport(far.port, LINE)) as rival:
        round_trip(transport, far)
        assert termios.tcgetattr(far.near)[4] == termios.B9600
        with pytest.raises(DeviceError, match="Another program holds the port"):
            rival.send(b"?")
        transport.close()
        round_trip(rival, far)


def test_a_wrong_serial_port_says_what_to_check(tmp_path):
    transport = open_transport(str(tmp_path / "port"), LINE)
    with pytest.raises(DeviceError, match="plugged in"):
        transport.send(b"?")
    (tmp_path / "port").touch()
    with pytest.raises(DeviceError, match="Check the port"):
        transport.send(b"?")


def test_a_bridge_that_does_not_listen_says_what_to_check():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(DeviceError, match="runs as a TCP server"):
            open_transport(f"tcp://127.0.0.1:{held.getsockname()[1]}", LINE).send(b"?")


def test_bridges_are_named_by_host_or_address():
    assert parse_port("tcp://bridge.local:8899") == ("bridge.local", 8899)
    assert parse_port("tcp://[::1]:502") == ("::1", 502)
