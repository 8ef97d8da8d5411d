"""The installer's path, as processes: a terminal, and an inverter and two meters on ptys."""

import json
import os
import select
import signal
import subprocess
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest

from sunward_cloud.settings import load_cloud
from sunward_cloud.store.opening import open_series
from sunward_sim.emulators.links import serve_pty
from sunward_sim.emulators.rig import Rig
from tests.edge.devices.pi30.bench import emulated
from tests.support.cli import COMMAND, sunward
from tests.support.servers import PATIENCE_S, Process, free_port, wait_until

NAMES = ("plant", "inverter", "grid-meter", "load-meter")
EVER = datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)


class Terminal(ExitStack):
    """`sunward edge ...`, with a person at it."""

    def __init__(self, folder, *arguments):
        super().__init__()
        self._keys, near = os.openpty()
        self.callback(os.close, self._keys)
        self.process = subprocess.Popen(
            [*COMMAND, "edge", *arguments],
            cwd=folder,
            env=os.environ | {"TERM": "xterm", "TZ": "Europe/Kyiv", "LC_ALL": "C.UTF-8"},
            preexec_fn=lambda: (os.login_tty(near), signal.signal(signal.SIGINT, signal.SIG_DFL)),
        )
        os.close(near)
        self.callback(self.process.wait)
        self.callback(self.process.kill)
        self._unread = b""

    def sees(self, words):
        while words.encode() not in self._unread:
            assert select.select([self._keys], [], [], PATIENCE_S)[0], self._unread
            self._unread += os.read(self._keys, 4096)
        self._unread = self._unread.partition(words.encode())[2]

    def answer(self, question, keys):
        self.sees(question)
        self.sees(": ")
        # Readline misses a Ctrl-C that comes between its prompt and its wait. No person is so fast.
        wait_until(lambda: " S " in Path(f"/proc/{self.process.pid}/stat").read_text())
        os.write(self._keys, keys.encode())


@contextmanager
def running(site):
    """A cloud and the agent. The file is changed only to be quick, and to stay on free ports."""
    folder, panel_port = site.parent, free_port()
    (config := folder / "cloud.toml").write_text(f"http.port = 0\nbroker.port = {free_port()}\n")
    own = '[forecast]\nprovider = "none"\n[agent]\npoll_s = 1\ntrust_clock = true\n'
    text = site.read_text("utf-8").replace("port = 8080", f"port = {panel_port}") + own
    text += sunward("cloud", "site", "add", "home", "--config", config).out + "send_s = 1\n"
    site.write_text(text, "utf-8")
    with (
        closing(open_series(load_cloud(config))) as series,
        Process([*COMMAND, "cloud", "run", "--config", config], folder / "cloud.log"),
        Process([*COMMAND, "edge", "run", "--site", site], folder / "agent.log") as agent,
    ):
        yield agent, series, f"http://127.0.0.1:{panel_port}"


def test_from_cables_to_rows(tmp_path):
    rig = Rig(emulated(pv_kw=0.6)[0])
    owners, site = dict(rig.inverter.settings), tmp_path / "site.toml"
    with serve_pty(rig.inverter) as inverter, serve_pty(rig.meters) as meters:
        probe = [*COMMAND, "edge", "probe", inverter]
        report = json.loads(subprocess.check_output([*probe, "--json"]))
        assert report["devices"][0]["table"]["model"] == "pi30"

        with Terminal(tmp_path, "init", "--address", "1,2", "--timeout", "1") as person:
            person.answer("Port, or Enter", f"{tmp_path}/ttyUSB0\n")
            person.sees("no such port")
            person.answer("Port, or Enter", f"{inverter}\n")
            person.sees("Now: PV 600 W")
            person.answer("Another port", f"{meters}\n")
            person.sees("Looking for Modbus devices")
            for question, text in [
                ("Another port", ""),
                ("at address 1 on", "grid"),
                ("at address 2 on", "load"),
                ("Name", "Дачі\x7fа"),
                ("Id of the site", ""),
                ("Latitude", "50,45"),
                ("Longitude", "30,52"),
                ("Time zone", ""),
                ("Rated power", "1 kWp"),
                ("Tilt", "35"),
                ("modules face", "south"),
                ("Battery", "LiFePO4"),
                ("Battery capacity", "100"),
                ("Add the unit", "100 Ah"),
                *[("Maximum", "")] * 3,
                ("Tariff", "3"),
                ("Price", "4,32"),
                ("Currency", ""),
                ("Price of a new battery", "20000"),
                ("outage", "150"),
                ("Priority in outages", ""),
            ]:
                person.answer(question, text + "\n")
            person.sees("sunward edge run")
            assert person.process.wait(PATIENCE_S) == 0

        with running(site) as (agent, series, panel):

            def latest():
                agent.check_alive()
                rows = {name: series.read("home", "samples", name, *EVER) for name in NAMES}
                return all(rows.values()) and {name: rows[name][-1].values for name in NAMES}

            values = wait_until(latest, pause_s=0.1)
            assert values["load-meter"]["power_w"] == pytest.approx(350)
            assert values["inverter"]["pv_w"] == pytest.approx(600)
            assert "Дача" in httpx.get(panel, trust_env=False).text
            busy = subprocess.run(probe, capture_output=True, text=True)
            assert (busy.returncode, "systemctl stop sunward" in busy.stderr) == (2, True)
            assert agent.end() == 0
    assert (rig.inverter.writes, rig.inverter.settings) == ([], owners)


@pytest.mark.parametrize("key", ["\x03", "\x04"], ids=["Ctrl-C", "Ctrl-D"])
def test_giving_up_leaves_nothing(tmp_path, key):
    with Terminal(tmp_path, "init") as person:
        person.answer("Port, or Enter", "\n")
        person.answer("Name", key)
        person.sees("Nothing was written.")
        assert person.process.wait(PATIENCE_S) == 130
    assert not any(tmp_path.iterdir())
