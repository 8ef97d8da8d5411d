"""Real servers on loopback and free ports."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

from sunward_core.wire import ROOT

HOST = "127.0.0.1"
PASSWORDS = {user: f"{user}-secret" for user in ("cloud", "home", "other")}


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def _binary(name, package):
    path = shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if path is None:
        pytest.skip(f"{name} is not installed; Debian's package is {package}")
    return path


class _Server:
    """A process that is up once its port takes connections. It can be started again."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.log = self.folder / "server.log"
        self._command = []
        self._process = None

    def start(self):
        if self._process:
            return self
        with self.log.open("ab") as log:
            self._process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        deadline = time.monotonic() + 60
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection((HOST, self.port), timeout=1).close()
            except OSError:
                time.sleep(0.02)
            else:
                return self
        self.stop()
        raise RuntimeError(f"{self._command[0]} did not start:\n{self.log.read_text()[-2000:]}")

    def stop(self):
        """Abruptly, as a power cut would."""
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


class Mosquitto(_Server):
    """The user "cloud" reaches every site's topics; any other user only those of its own name."""

    def __init__(self, folder, passwords):
        broker = _binary("mosquitto", "mosquitto")
        super().__init__(folder)
        users, acl, config = (self.folder / f"mosquitto.{end}" for end in ("pw", "acl", "conf"))
        users.write_text("".join(f"{user}:{word}\n" for user, word in passwords.items()))
        users.chmod(0o600)
        subprocess.run([_binary("mosquitto_passwd", "mosquitto"), "-U", users], check=True)
        acl.write_text(f"pattern readwrite {ROOT}/%u/#\nuser cloud\ntopic readwrite {ROOT}/#\n")
        acl.chmod(0o600)
        # Started by root, Mosquitto would become a user that cannot read this folder.
        config.write_text(
            f"user {getpass.getuser()}\n"
            f"listener {self.port} {HOST}\n"
            "allow_anonymous false\n"
            f"password_file {users}\n"
            f"acl_file {acl}\n"
            "max_queued_messages 1000000\n"
            "set_tcp_nodelay true\n"
        )
        self._command = [broker, "-c", config]


class InfluxDb(_Server):
    """With `auth`, the first request must create an admin user."""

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
        self._command = [server, "run", "-config", config]


@pytest.fixture
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto"), PASSWORDS) as server:
        yield server


@pytest.fixture(scope="session")
def influxdb(tmp_path_factory):
    """Shared by all tests, so each uses a database name of its own."""
    with InfluxDb(tmp_path_factory.mktemp("influxdb")) as server:
        yield server
