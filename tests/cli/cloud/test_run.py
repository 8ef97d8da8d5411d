import json
import signal
import socket
import subprocess
import time
import tomllib
from contextlib import closing

import httpx
import pytest

from sunward.commands.cloud.run import exposure_warnings
from sunward_cloud.settings import CloudSettings
from sunward_core import wire
from tests.cloud.backend import NOW, Peer, status, telemetry
from tests.support.cli import COMMAND, sunward
from tests.support.servers import HOST


def test_run_names_a_port_in_use(tmp_path):
    with socket.create_server((HOST, 0)) as taken:
        ports = "--port", taken.getsockname()[1], "--broker-port", 0
        result = sunward("cloud", "run", "--data-dir", tmp_path, *ports)
    assert result.code == 2
    assert "change --port" in result.err


def test_only_addresses_beyond_loopback_earn_a_warning():
    assert exposure_warnings(CloudSettings()) == []
    assert exposure_warnings(CloudSettings(http={"host": "localhost"})) == []
    assert "not encrypted" in exposure_warnings(CloudSettings(http={"host": "0.0.0.0"}))[0]
    assert "not encrypted" in exposure_warnings(CloudSettings(broker={"host": "::"}))[0]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_run_takes_a_site_added_meanwhile_and_stops_cleanly(tmp_path, number):
    data = "--data-dir", str(tmp_path)
    clock = f"{NOW.isoformat()},1,{time.time()}"
    command = [*COMMAND, "cloud", "run", *data, "--port=0", "--broker-port=0", "--clock", clock]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            url = process.stdout.readline().split()[1].decode()
            broker_port = int(process.stdout.readline().rpartition(b":")[2])
            assert httpx.get(f"{url}/healthz", trust_env=False).status_code == 200
            mqtt = tomllib.loads(sunward("cloud", "site", "add", "home", *data).out)["mqtt"]
            with closing(Peer(broker_port, mqtt["username"], mqtt["password"])) as home:
                home.subscribe(wire.topic("home", "ack"))
                home.send("status", status())
                home.send("telemetry", telemetry("m1"))
                assert home.next_ack() == wire.Ack("m1")
                (site,) = json.loads(sunward("cloud", "site", "list", "--json", *data).out)["sites"]
                assert (site["online"], site["last_seen"][:10]) == (True, "2031-06-01")
                process.send_signal(number)
                _, log = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 0
    assert all(b" INFO " in line for line in log.splitlines()), log
