"""Every page's examples, in order, in a folder that has the files they name.

Only ports, devices and outside services are swapped for local ones.
"""

import re
import shlex
import shutil
import subprocess
import time
import tomllib
from contextlib import ExitStack

import httpx
import pandas as pd
import pytest

from sunward_cloud.settings import CloudSettings
from sunward_core.settings import parse_settings
from sunward_sim.emulators.links import serve_pty
from sunward_sim.emulators.rig import Rig, device_tables
from sunward_sim.field.live import SENSOR_PROFILE
from tests.edge.devices.pi30.bench import emulated
from tests.support import dust, strings, weather
from tests.support.chain import BATTERY
from tests.support.channels import Webhook
from tests.support.cli import COMMAND, sunward
from tests.support.data import ROOT
from tests.support.grafana import TOKEN, serve_grafana
from tests.support.servers import Process, free_port, wait_until
from tests.support.sites import write_site

PAGES = [page for page in sorted(ROOT.glob("docs/**/*.md")) if "```" in page.read_text("utf-8")]
BLOCK = re.compile(r"^```(sh|console|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These change the computer, or need Docker, a desktop or consent. Only their syntax is checked.
NOT_RUN = (
    "sudo ",
    "docker compose up",
    "sunward edge selftest",
    "journalctl",
    "python3 -m venv",
    "~/venv",
    "(until",
    "echo",
)
SERVERS = {  # and what each prints once it is up
    "demo": "Ctrl-C stops",
    "cloud run": "Data:",
    "edge run": "Ctrl-C",
    "edge emulate": "Mode:",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    (folder / "kyiv.epw").write_text(weather.epw((50.4, 30.5, 2)))
    sunny = dust.table(dust.sawtooth(800, 40, 0.001), dust.showers(800, 80))
    sunny[: 24 * 110].to_csv(folder / "plant.csv")
    sunny[["power_w"]].to_csv(folder / "power.csv")
    sunny.drop(columns="power_w").to_csv(folder / "station.csv")
    (folder / "rain.csv").write_text(f"date,rain_mm\n{dust.on(110)},0\n{dust.on(111)},20\n")
    home = pd.DataFrame({"load_kw": 0.4, "pv_kw": sunny["poa"][: 24 * 6] / 1000})
    for name in ("home.csv", "history.csv"):
        home.to_csv(folder / name)
    home[["load_kw"]].to_csv(folder / "flat.csv")
    days = [dust.on(day) for day in range(1, 5)]
    (folder / "outages.csv").write_text(
        "start,end\n" + "".join(f"{day} 18:00,{day} 22:00\n" for day in days)
    )
    home.set_axis(["GC", "GG"], axis=1).add_suffix(" (kW)").to_excel(folder / "export.xlsx")
    plant = strings.array(6, 6)
    strings.export(folder / "inverter1.csv", plant)
    pd.DataFrame({"time": plant.times(), "poa": 100 * plant.amps[0].ravel()}).to_csv(
        folder / "weather.csv", index=False
    )
    shutil.copy(SENSOR_PROFILE, folder)
    for name in ("grafana.token", "influx.token"):
        (folder / name).write_text(TOKEN)
    return folder


class Computer(ExitStack):
    """A reader's computer."""

    def __init__(self, folder, page):
        super().__init__()
        self.folder, self.servers, self.panel_port = folder, {}, free_port()
        rig = Rig(emulated(pv_kw=0.6)[0])
        ports = [self.enter_context(serve_pty(device)) for device in (rig.inverter, rig.meters)]
        self.swaps = {
            "/dev/ttyUSB0": ports[0],
            "/dev/ttyUSB1": ports[1],
            "http://localhost:3000": self.enter_context(serve_grafana()).url,
            "docker compose exec sunward ": "",
            "docker compose exec -T sunward ": "",
            "/var/lib/sunward/": "",
            "$PWD": str(folder),
        }
        hook = self.enter_context(Webhook())
        (folder / "cloud.toml").write_text(f'[[alerts.channel]]\nname = "a"\nurl = "{hook.url}"\n')
        if "edge init" not in page:
            panel = {"port": self.panel_port, "token": "a-token-of-some-length"}
            tables = {"battery": BATTERY, "device": device_tables(*ports, 2), "panel": panel}
            write_site(folder / "site.toml", forecast={"provider": "none"}, **tables)
        if "site add home" not in page or "user add house" in page.partition("site add home")[0]:
            assert sunward("cloud", "site", "add", "home").code == 0

    def run(self, line):
        for old, new in self.swaps.items():
            line = line.replace(old, new)
        if line.startswith(NOT_RUN):
            subprocess.run(["sh", "-n", "-c", line], check=True)
            return ""
        if line.startswith("curl"):
            return self._call_the_panel(line)
        command, _, appended_to = line.partition(" | sudo ")[0].partition(" >> ")
        name, *words = shlex.split(command, comments=True)
        assert name == "sunward", line
        words = [
            str(w)
            for word in words
            for w in sorted(self.folder.glob(word) if "*" in word else [word])
        ]
        for server in (server for server in SERVERS if " ".join(words).startswith(server)):
            return self._start(server, words)
        result = sunward(*words)
        assert result.code == 0, (line, result.err)
        if appended_to:
            with (self.folder / appended_to.split()[0]).open("a") as file:
                file.write(result.out)
        return result.out

    def _start(self, server, words):
        if earlier := self.servers.pop(server, None):
            assert earlier.end() == 0
        if server == "cloud run":
            words += ["--port", "0", "--broker-port", "0"]
        if server == "edge run":
            site = self.folder / "site.toml"
            site.write_text(site.read_text().replace("port = 8080", f"port = {self.panel_port}"))
        process = Process([*COMMAND, *words], self.folder / f"{time.monotonic()}.log")
        self.servers[server] = self.enter_context(process)
        wait_until(lambda: process.check_alive() or SERVERS[server] in process.log.read_text(), 0.1)
        return ""

    def _call_the_panel(self, line):
        self._start("edge run", ["edge", "run"])
        _, _, method, url, _, header, _, body = shlex.split(line)
        name, value = header.replace("$TOKEN", "a-token-of-some-length").split(": ")
        url = url.replace("8080", str(self.panel_port))

        def accepted():
            reply = httpx.request(method, url, content=body, headers={name: value}, trust_env=False)
            return reply.is_success and reply.text

        return wait_until(accepted, 0.2)


def commands(kind, block):
    block = re.sub(r"\\\n|(?<=\|)\n", " ", block).replace("done\n", "done;")
    if kind == "console":
        return [part.partition("\n")[::2] for part in ("\n" + block).split("\n$ ")[1:]]
    return [(line, "") for line in block.splitlines() if line]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT / "docs")))
def test_the_examples_run(page, files, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(files, tmp_path / "home"))
    text = page.read_text("utf-8")
    with Computer(folder, text) as computer:
        for kind, block in BLOCK.findall(text):
            if kind == "toml":
                assert tomllib.loads(block)
            elif kind == "python":
                exec(block, {})
            else:
                for line, shown in commands(kind, block):
                    printed = computer.run(line)
                    assert not shown.startswith("{") or printed.strip() == shown.strip()
        assert all(server.end() == 0 for server in computer.servers.values())


def test_the_settings_in_the_manual_are_valid():
    manual = (ROOT / "docs/guides/cloud.md").read_text()
    examples = [t for t in re.findall(r"```toml\n(.*?)```", manual, re.S) if "[mqtt]" not in t]
    assert examples
    for text in examples:
        parse_settings(text, CloudSettings)
