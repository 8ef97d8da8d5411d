"""Sunward's own framing against a server that shares none of it."""

import asyncio
import os
import threading
import tty
from contextlib import ExitStack, closing

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from sunward_edge.devices.modbus import pdu
from sunward_edge.devices.modbus.client import Client
from sunward_edge.devices.modbus.relays import CoilBoard
from sunward_edge.devices.transport import Line, open_transport

ADDRESS = 7
HOLDING = [0x8000 + 257 * n for n in range(125)]
COILS = [n in (0, 3, 9) for n in range(16)]


def device():
    def table(start, values, kind):
        return [SimData(start, values=list(values), datatype=kind)]

    coils, discrete = table(0, COILS, DataType.BITS), table(0, [False] * 16, DataType.BITS)
    holding = table(100, HOLDING, DataType.REGISTERS)
    inputs = table(100, [2305, 0, 0xFFFF], DataType.REGISTERS)
    return SimDevice(ADDRESS, (coils, discrete, holding, inputs))


def null_modem(stack):
    """The paths of two serial ports that are wired to each other."""
    (far_a, near_a), (far_b, near_b) = os.openpty(), os.openpty()
    for descriptor in (far_a, near_a, far_b, near_b):
        tty.setraw(descriptor)
        stack.callback(os.close, descriptor)
    loop = asyncio.get_running_loop()
    loop.add_reader(far_a, lambda: os.write(far_b, os.read(far_a, 4096)))
    loop.add_reader(far_b, lambda: os.write(far_a, os.read(far_b, 4096)))
    return os.ttyname(near_a), os.ttyname(near_b)


async def listening(link, stack):
    if link == "RTU":
        theirs, ours = null_modem(stack)
        server = ModbusSerialServer(device(), port=theirs, baudrate=9600)
        await server.serve_forever(background=True)
        return server, ours
    framer = FramerType.SOCKET if link == "TCP" else FramerType.RTU
    server = ModbusTcpServer(device(), framer=framer, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    return server, f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"


@pytest.fixture(params=["RTU", "RTU over TCP", "TCP"])
def client(request):
    with ExitStack() as descriptors, closing(asyncio.new_event_loop()) as loop:
        server, port = loop.run_until_complete(listening(request.param, descriptors))
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            with closing(open_transport(port, Line(baud=9600))) as transport:
                yield Client(
                    transport,
                    ADDRESS,
                    over_tcp=request.param == "TCP",
                    timeout_s=20,
                    registers=range(0x10000),
                    coils=range(0x10000),
                )
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.run_until_complete(server.shutdown())


def test_both_tables_are_read(client):
    assert client.read("holding", 100, 125) == dict(enumerate(HOLDING, 100))
    assert client.read("input", 100, 3) == {100: 2305, 101: 0, 102: 0xFFFF}


def test_registers_are_written_one_at_a_time_and_together(client):
    client.ask(pdu.write_request(6, 101, [0xFFFE]))
    client.ask(pdu.write_request(16, 103, [1, 0x1234, 0]))
    expected = [HOLDING[0], 0xFFFE, HOLDING[2], 1, 0x1234, 0, HOLDING[6]]
    assert list(client.read("holding", 100, 7).values()) == expected


def test_coils_are_read_and_switched(client):
    assert list(client.read_coils(0, 16).values()) == COILS
    board = CoilBoard(client, 16)
    board.write_coil(3, False)
    board.write_coil(10, True)
    assert [coil for coil in range(16) if board.read_coil(coil)] == [0, 9, 10]


def test_an_exception_is_told_by_its_code_and_the_next_request_works(client):
    for request in (
        pdu.read_request("holding", 5000, 2),
        pdu.read_request("input", 100, 50),
        pdu.read_coils_request(5000, 8),
        pdu.write_request(6, 5000, [1]),
        pdu.write_request(16, 5000, [1, 2]),
        pdu.write_coil_request(5000, True),
    ):
        with pytest.raises(pdu.ModbusExceptionError) as refused:
            client.ask(request)
        assert refused.value.code == 2
        assert client.read("input", 100, 1) == {100: 2305}
