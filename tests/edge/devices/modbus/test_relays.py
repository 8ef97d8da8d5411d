import struct
from contextlib import closing

import pytest

from sunward_edge.devices.base import DeviceError, RefusedError, RelayBoard
from sunward_edge.relays.switches import Coil
from sunward_sim.emulators.links import MemoryLink, serve_pty, serve_tcp
from sunward_sim.emulators.modbus import RtuLine, TcpLine, refusal
from sunward_sim.emulators.relay_board import RelayBoardEmulator
from tests.edge.devices.fakes import meter_entry, open_buses


@pytest.mark.parametrize(
    ("serve", "line", "scheme"),
    [(serve_pty, RtuLine, ""), (serve_tcp, RtuLine, ""), (serve_tcp, TcpLine, "modbus-")],
    ids=["RTU", "RTU over TCP", "TCP"],
)
def test_a_relay_is_switched_and_read_back(serve, line, scheme):
    emulator = RelayBoardEmulator(12)
    with serve(line({1: emulator})) as port:
        (bus,) = open_buses([meter_entry(model="modbus-relay", role="other", port=scheme + port)])
        with closing(bus):
            board = bus.devices["meter"]
            assert isinstance(board, RelayBoard)
            board.write_coil(9, True)
            assert (board.read_coil(9), board.read_coil(8)) == (True, False)
            assert board.read() == {f"coil{n}": n == 9 for n in range(10)}
            for coil, words in [(-1, "no coil"), (32, "no coil"), (12, "exception 2")]:
                with pytest.raises(RefusedError, match=words):
                    board.write_coil(coil, True)
    assert emulator.writes == [(9, True)]


class OddBoard(RelayBoardEmulator):
    """`habit(board, start, count)` answers its reads."""

    def __init__(self, relays, habit):
        super().__init__(relays)
        self.habit, self.reads = habit, []

    def answer(self, request):
        if request[0] != 1:
            return super().answer(request)
        self.reads.append(struct.unpack(">HH", request[1:]))
        return self.habit(self, *self.reads[-1])

    def gives(self, start, count):
        return super().answer(struct.pack(">BHH", 1, start, count))


HABITS = {
    "by the book": OddBoard.gives,
    "from 0 whatever the start": lambda board, _, count: board.gives(0, count),
    "all coils whatever is asked": lambda board, *_: board.gives(0, len(board.coils)),
    "refuses all but its whole size": lambda board, start, count: (
        board.gives(0, count) if (start, count) == (0, len(board.coils)) else refusal(b"\1", 3)
    ),
    "silent past its end": lambda board, start, count: (
        board.gives(start, count) if start + count <= len(board.coils) else None
    ),
}


def coil_on(board, coil, address=1):
    entry = meter_entry(model="modbus-relay", role="other", address=address)
    (bus,) = open_buses([entry], lambda *_: MemoryLink(RtuLine({address: board})))
    return Coil(bus.devices["meter"], coil, bus.lock)


@pytest.mark.parametrize(("relays", "coil"), [(4, 3), (8, 3), (16, 3), (16, 11), (32, 20)])
@pytest.mark.parametrize("habit", HABITS)
def test_a_coil_is_pulled_in_and_released_however_the_board_reads(habit, relays, coil):
    board = OddBoard(relays, HABITS[habit])
    switch = coil_on(board, coil, address=255)
    switch.set(False)
    assert board.coils == [n == coil for n in range(relays)]
    board.reads.clear()
    switch.set(True)
    assert (any(board.coils), len(board.reads)) == (False, 1)


def test_a_board_that_ignores_a_part_of_a_byte_is_asked_for_all_of_it():
    board = OddBoard(
        8, lambda board, start, count: None if count % 8 else board.gives(start, count)
    )
    coil_on(board, 3).set(False)
    assert (board.coils[3], set(board.reads)) == (True, {(0, 8)})


def test_the_write_that_reconnects_is_sent_though_the_coil_reads_as_released():
    board = OddBoard(8, lambda *_: b"\1\1\0")
    board.coils[3] = True
    coil_on(board, 3).set(True)
    assert board.writes == [(3, False)]


def test_a_board_that_cannot_be_read_is_released_but_never_pulled_in():
    board = OddBoard(8, lambda *_: None)
    for connected in (False, True):
        with pytest.raises(DeviceError, match="no reply"):
            coil_on(board, 3).set(connected)
    assert (board.writes, len(board.reads)) == ([(3, False)], 4)


def test_a_check_writes_only_to_a_coil_that_is_pulled_in():
    switch = coil_on(board := RelayBoardEmulator(), 3)
    switch.check()
    board.coils[3] = True
    switch.check()
    assert board.writes == [(3, False)]
