import json
import os
import subprocess
import tomllib
from pathlib import Path

import pytest

from sunward_edge.setup import ports
from sunward_edge.setup.probe import Probe
from sunward_sim.emulators.links import serve_pty, serve_tcp
from sunward_sim.emulators.modbus import TcpLine
from tests.edge.devices.modbus.bench import SENSOR
from tests.edge.devices.pi30.bench import emulated
from tests.edge.setup.rigs import SERIAL, SILENCE, Tap, unit
from tests.support.cli import COMMAND, sunward
from tests.support.edge import refusal


@pytest.fixture
def gateway():
    with serve_tcp(TcpLine({7: unit("pzem-016"), 8: unit(SENSOR)})) as port:
        yield f"modbus-{port}", "--timeout", 20


def test_it_prints_a_reading_and_a_table_to_paste():
    with serve_pty(emulated(pv_kw=0.6)[1]) as port:
        result = sunward("edge", "probe", port, "--timeout", 20)
    words, table, _ = result.out.split("\n\n")
    assert (result.code, result.err) == (0, "")
    assert "VMII-3000 92932004100001\n  Now: PV 600 W, load 350 W" in words
    assert tomllib.loads(table) == {
        "device": [{"name": "inverter", "model": "pi30", "role": "inverter", "port": port}]
    }


def test_json_is_alone_on_stdout(gateway):
    report = json.loads(sunward("edge", "probe", *gateway, "--address", "7-8", "--json").out)
    (meter,) = report["devices"]
    assert (meter["models"], meter["table"]["address"]) == (["pzem-004t", "pzem-016"], 7)
    assert (meter["values"]["power_w"], report["unknown_addresses"]) == (400, [8])


def test_a_profile_of_ones_own_is_tried_too_whatever_the_terminal_can_spell(gateway, tmp_path):
    profile = tmp_path / "sensor.toml"
    profile.write_text(Path(SENSOR).read_text("utf-8").replace("Irradiance", "Сонце"), "utf-8")
    command = [*COMMAND, "edge", "probe", gateway[0], "--address", "8", "--timeout", "20"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.check_output([*command, "--profile", profile], env=ascii_only, text=True)
    assert f'model = "{profile}"' in out


def test_finding_nothing_exits_1_with_the_causes(gateway):
    result = sunward("edge", "probe", *gateway, "--address", 1)
    assert result.code == 1
    assert result.out.startswith(f"No known device on {gateway[0]}.\n- Check that")


def test_ctrl_c_prints_what_was_found_so_far(gateway, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Probe, "_answers_any_address", interrupt)
    result = sunward("edge", "probe", *gateway, "--address", "7-99")
    assert result.code == 130
    assert "address = 7" in result.out
    assert result.out.endswith("Stopped before the end.\n")


def test_with_no_port_it_lists_them_and_sends_nothing(monkeypatch):
    with serve_pty(tap := Tap(SILENCE)) as port:
        adapter = ports.LocalPort(port, port, "FTDI FT232R")
        monkeypatch.setattr(ports, "local_ports", lambda: [adapter])
        assert f"{port}  (FTDI FT232R)" in sunward("edge", "probe").out
        assert json.loads(sunward("edge", "probe", "--json").out)["ports"][0]["port"] == port
    assert tap.requests == []
    monkeypatch.setattr(ports, "local_ports", list)
    assert "Plug the adapter in" in sunward("edge", "probe").out


@pytest.mark.parametrize(
    "flag", [("--address", "x"), ("--address", "0"), ("--parity", "8N1"), ("--timeout", "nan")]
)
def test_a_wrong_option_is_named(flag):
    assert flag[0] in refusal("probe", SERIAL, *flag)
