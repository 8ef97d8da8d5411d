"""The systemd unit, and what the agent tells systemd."""

import configparser
import shlex
import shutil
import socket
import subprocess
from datetime import UTC, datetime

import pytest

from sunward_core.clock import ScaledClock
from tests.support.chain import Home
from tests.support.cli import sunward
from tests.support.servers import PATIENCE_S

NIGHT = datetime(2031, 3, 12, tzinfo=UTC)


@pytest.fixture
def home(tmp_path):
    (folder := tmp_path / "my plant").mkdir()
    with Home(folder, ScaledClock.starting_now(NIGHT, 60), control={"apply": True}) as home:
        yield home


def test_the_agent_feeds_the_watchdog_and_the_units_stop_command_undoes_a_crash(home, monkeypatch):
    unit = configparser.ConfigParser(interpolation=None)
    unit.read_string(sunward("edge", "service", "--site", home.site_file).out)
    assert unit["Service"]["Type"] == "notify"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(PATIENCE_S)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + systemd.getsockname()[1:].decode())
        home.agent.start()
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", *[b"WATCHDOG=1"] * 2]
    home.wait_until(lambda: home.inverter.settings != home.owner_settings)
    home.agent.stop()
    subprocess.run(shlex.split(unit["Service"]["ExecStopPost"]), check=True, cwd="/")
    assert home.inverter.settings == home.owner_settings


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(home, tmp_path):
    (path := tmp_path / "sunward.service").write_text(
        sunward("edge", "service", "--site", home.site_file).out
    )
    result = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert result.returncode == 0
    assert "sunward" not in result.stderr
