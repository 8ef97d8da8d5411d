"""Real servers on loopback and free ports."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from sunward_core.wire import ROOT

HOST = "127.0.0.1"
PASSWORDS = {user: f"{user}-secret" for user in ("cloud", "home", "other")}
PATIENCE_S = 60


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
        self.command = [broker, "-c", config]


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
        self.command = [server, "run", "-config", config]


@pytest.fixture
def mosquitto(tmp_path_factory):
    with Mosquitto(tmp_path_factory.mktemp("mosquitto"), PASSWORDS) as server:
        yield server


@pytest.fixture(scope="session")
def influxdb(tmp_path_factory):
    """Shared by all tests, so each uses a database name of its own."""
    with InfluxDb(tmp_path_factory.mktemp("influxdb")) as server:
        yield server
