"""Real servers on loopback and free ports."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import time
import uuid
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest

from sunward_cloud.deployment import make_secrets
from sunward_cloud.store.passwords import hash_for_broker
from tests.support.data import ROOT

HOST = "127.0.0.1"
PASSWORDS = {user: f"{user}-secret" for user in ("cloud", "home", "other")}
PATIENCE_S = 60
SHIPPED = ROOT / "deploy"


def wait_until(condition, pause_s=0.01):
    """Returns what the condition gave, once that is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause_s)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def _binary(name, package):
    path = shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if path is None:
        pytest.skip(f"{name} is not installed; Debian's package is {package}")
    return path


class Process:
    """A command whose output goes to a log. It can be started again."""

    def __init__(self, command, log):
        self.command = command
        self.log = log
        self._process = None

    def start(self):
        if not self._process:
            with self.log.open("ab") as log:
                self._process = subprocess.Popen(
                    self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
                )
        return self

    @property
    def pid(self):
        return self._process.pid

    def check_alive(self):
        if self._process and self._process.poll() is not None:
            raise RuntimeError(f"{self.command} has ended:\n{self.log.read_text()[-2000:]}")

    def stop(self):
        """With SIGKILL, as a power cut would."""
        self.end(signal.SIGKILL)

    def end(self, number=signal.SIGTERM):
        """Returns the exit code."""
        if not self._process:
            return None
        self._process.send_signal(number)
        code, self._process = self._process.wait(PATIENCE_S), None
        return code

    @contextmanager
    def frozen(self):
        """Its connections stay open, and nothing answers on them."""
        process = self._process
        process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


class _Server(Process):
    """Is up once its port takes connections."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        super().__init__([], self.folder / "server.log")

    def start(self):
        super().start()
        try:
            wait_until(self._is_listening)
        except BaseException:
            self.stop()
            raise
        return self

    def _is_listening(self):
        self.check_alive()
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class Mosquitto(_Server):
    """From the shipped configuration and script, with its paths and ports moved.

    `port` is the workers' plain listener and `tls_port` the agents'.
    """

    def __init__(self, folder, passwords, acl=SHIPPED / "mosquitto/acl"):
        broker = _binary("mosquitto", "mosquitto")
        super().__init__(folder)
        self.tls_port, self.password_file = free_port(), self.folder / "sunward-users"
        if not (self.folder / "secrets").exists():
            make_secrets(self.folder, [HOST], datetime.now(UTC))
        self.authority = (self.folder / "secrets/authority.crt").read_text()
        self.password_file.write_text(
            "".join(f"{user}:{hash_for_broker(word)}\n" for user, word in passwords.items())
        )
        text = (SHIPPED / "mosquitto/mosquitto.conf").read_text()
        for old, new in {
            "listener 1883": f"listener {self.port} {HOST}",
            "listener 8883": f"listener {self.tls_port} {HOST}",
            "/run/secrets": f"{self.folder}/secrets",
            "/mosquitto/data": str(self.folder),
            "/mosquitto/config/acl": str(acl),
        }.items():
            text = text.replace(old, new)
        # Started by root, Mosquitto would become a user that cannot read this folder.
        (config := self.folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{text}")
        path = f"PATH={Path(broker).parent}{os.pathsep}{os.environ['PATH']}"
        files = config, self.password_file, self.folder / "users"
        self.command = ["env", path, "sh", SHIPPED / "mosquitto/run.sh", *files]


class InfluxDb(_Server):
    """Started by the shipped script. With `auth`, the first request must create an admin user."""

    def __init__(self, folder, auth=False):
        server = _binary("influxd", "influxdb")
        super().__init__(folder)
        self.url = f"http://{HOST}:{self.port}"
        config = self.folder / "influxdb.conf"
        # Debian's build renamed the reporting key, so both spellings are given.
        config.write_text(
            f"""
            reporting-disabled = true
            reporting-enabled = false
            bind-address = "{HOST}:{free_port()}"
            [meta]
            dir = "{self.folder}/meta"
            [data]
            dir = "{self.folder}/data"
            wal-dir = "{self.folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "{HOST}:{self.port}"
            auth-enabled = {str(auth).lower()}
            log-enabled = false
            """
        )
        script = SHIPPED / "influxdb/run.sh"
        self.command = ["sh", script, self.folder / "wal", server, "run", "-config", config]

    def count_rows(self, database):
        asked = {"db": database, "q": 'SELECT count("Row") FROM samples, intervals'}
        reply = httpx.get(f"{self.url}/query", params=asked, trust_env=False, timeout=300).json()
        return sum(table["values"][0][1] for table in reply["results"][0]["series"])


def production_config(folder, mosquitto, influxdb, database_url, more=""):
    """The cloud's file, for workers that share these servers."""
    (config := folder / "cloud.toml").write_text(
        f"""
        data_dir = "cloud"
        http.port = 0
        database.url = "{database_url}"
        [broker]
        embedded = false
        shared = true
        port = {mosquitto.port}
        password = "{PASSWORDS["cloud"]}"
        [series]
        kind = "influxdb"
        url = "{influxdb.url}"
        database = "t{uuid.uuid4().hex}"
        {more}
        """
    )
    return config


def wait_until_ready(url):
    def is_ready():
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/readyz", trust_env=False).is_success

    wait_until(is_ready, pause_s=0.2)


@pytest.fixture
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto"), PASSWORDS) as server:
        yield server


@pytest.fixture(scope="session")
def influxdb(tmp_path_factory):
    """Shared by all tests, so each uses a database name of its own."""
    with InfluxDb(tmp_path_factory.mktemp("influxdb")) as server:
        yield server
