"""Debian's mbpoll, a Modbus client that we did not write, against the emulators."""

import contextlib
import re
import shutil
import subprocess

import pytest

from sunward_sim.emulators.links import serve_pty, serve_tcp
from sunward_sim.emulators.modbus import RtuLine, TcpLine
from tests.edge.devices.modbus.bench import SENSOR, Bench

pytestmark = pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")
links = pytest.mark.parametrize("link", ["pty", "tcp"])

# For each value: mbpoll's data type, the register, and what one count is worth.
VALUES = {
    "must-pv18": {"battery_v": ("4", 25205, 0.1), "pv_w": ("4", 15208, 1)},
    "deye-sg03lp1": {"string2_v": ("4", 111, 0.1), "pv_total_wh": ("4:int", 96, 100)},
    "deye-sg04lp3": {"battery_v": ("4", 587, 0.01), "pv_total_wh": ("4:int", 534, 100)},
    "deye-sg01hp3": {"battery_v": ("4", 587, 0.1), "string1_w": ("4", 672, 10)},
    "pzem-004t": {"voltage_v": ("3", 0, 0.1), "energy_wh": ("3:int", 5, 1)},
    "pzem-017": {"current_a": ("3", 1, 0.01), "power_w": ("3:int", 2, 0.1)},
    "sunspec": {"pv_w": ("4", 40084, 0.1), "pv_total_wh": ("4:int -B", 40094, 10)},
    SENSOR: {"poa_w_m2": ("3:float", 0, 1), "air_temp_c": ("3", 3, 0.1)},
}


@contextlib.contextmanager
def mbpoll_at(unit, link):
    serve, line = (serve_pty, RtuLine) if link == "pty" else (serve_tcp, TcpLine)
    with serve(line({1: unit})) as port:
        host, _, number = port.removeprefix("tcp://").partition(":")
        where = ["-m", "rtu", "-P", "none", port] if link == "pty" else ["-p", number, host]

        def mbpoll(options, *written):
            command = [
                "mbpoll",
                "-0",
                "-1",
                "-o",
                "10",
                *options.split(),
                *where,
                *map(str, written),
            ]
            text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", text, re.MULTILINE)]

        yield mbpoll


@links
@pytest.mark.parametrize("model", VALUES, ids=lambda model: model.rpartition("/")[2])
def test_mbpoll_reads_what_the_driver_reads(model, link):
    bench = Bench(model, pv_kw=1.2345)
    values = bench.driver.read()
    asked = [request for request in bench.requests if request[4] > 2]
    with mbpoll_at(bench.unit, link) as mbpoll:
        for name, (kind, register, scale) in VALUES[model].items():
            (counts,) = mbpoll(f"-t {kind} -r {register}")
            assert 0 < counts * scale == pytest.approx(values[name]), name
        for request in asked:
            table, start = {3: 4, 4: 3}[request[0]], int.from_bytes(request[1:3])
            words = mbpoll(f"-t {table} -r {start} -c {request[4]}")
            assert b"".join(int(word).to_bytes(2) for word in words) == bench.answer(request)[2:]


@links
def test_what_mbpoll_writes_the_drivers_read_and_the_other_way_round(link):
    deye, board = Bench("deye-sg04lp3"), Bench("modbus-relay")
    deye.driver.write({"slot1_soc_pct": 55, "slot3_soc_pct": 66})
    with mbpoll_at(deye.unit, link) as mbpoll:
        assert mbpoll("-t 4 -r 166 -c 3") == [55, 35, 66]
        mbpoll("-t 4 -r 148", 130, 545)
    assert deye.driver.read_settings().items() >= {"slot1_start": 130, "slot2_start": 545}.items()
    board.driver.write_coil(1, True)
    with mbpoll_at(board.unit, link) as mbpoll:
        mbpoll("-t 0 -r 6", 1)
        assert mbpoll("-t 0 -r 0 -c 8") == [0, 1, 0, 0, 0, 0, 1, 0]
    assert board.driver.read_coil(6)
