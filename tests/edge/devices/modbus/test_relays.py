from contextlib import closing

import pytest

from sunward_edge.devices.base import RefusedError, RelayBoard
from sunward_sim.emulators.links import serve_pty, serve_tcp
from sunward_sim.emulators.modbus import RtuLine, TcpLine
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
