"""Writes a small sample of every stored format: python -m tests.released.keep FOLDER.

Run it into a new folder when a format changes. Never rewrite a folder that has been released.
"""

import json
import re
import shutil
import sys
import tempfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from unittest import mock

from sunward_cloud.accounts.tokens import Tokens
from sunward_cloud.accounts.users import Users
from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.checkups.records import Wash
from sunward_cloud.ingest.checks import Delivery
from sunward_cloud.store.influx import InfluxSeries
from sunward_cloud.transfer.backup import back_up
from sunward_core import wire
from sunward_core.clock import ManualClock, from_unix
from sunward_core.records import Event, Mode, Row
from sunward_core.settings import load_site
from sunward_edge.agent import Agent
from sunward_edge.control.override import Override
from sunward_edge.persistence.folder import DataFolder
from sunward_sim.emulators.forecast_solar import ForecastSolarEmulator
from sunward_sim.emulators.links import MemoryLink
from sunward_sim.emulators.live import LivePlant
from sunward_sim.emulators.rig import Rig
from sunward_sim.emulators.web import serve_http
from sunward_sim.field import Fault, build_plant
from tests.cloud.checkups.rig import Rig as CloudRig
from tests.cloud.checkups.rig import on, rows
from tests.released.interface import interface
from tests.support.chain import dark_world
from tests.support.data import ROOT
from tests.support.servers import InfluxDb

START_S = on(6) + 3 * 3600
PASSWORD = "a sample's password"
SITE = """\
version = 1

[site]
id = "home"
name = "Дача"
latitude = 50.45
longitude = 30.52
timezone = "Europe/Kyiv"

[[array]]
kwp = 3.0
tilt_deg = 35
azimuth_deg = 180

[battery]
chemistry = "lifepo4"
nominal_voltage_v = 25.6
capacity_kwh = 2.6
max_charge_kw = 1.0
max_discharge_kw = 3.0
grid_charge_kw = 0.52

[tariff]
preset = "ua-three-zone"
base_price = 4.32

[outages]
schedule = [{ from = "18:00", to = "21:00", days = ["mon"] }]

[[device]]
name = "inverter"
model = "pi30"
role = "inverter"
port = "/dev/inverter"

[control]
apply = true

[agent]
data_dir = "agent"
poll_s = 120

[mqtt]
host = "127.0.0.1"
password = "none"
"""


def agent_on(folder, clock, site=None):
    """The agent of the folder's site file, and its emulated inverter."""
    site = site or load_site(folder / "site.toml")
    inverter = Rig(LivePlant(site, clock, dark_world)).inverter
    data = DataFolder(folder / "agent")
    return Agent(site, data, clock, lambda *_: MemoryLink(inverter)), inverter, data


def keep_agent(folder):
    """Its folder as a crash would leave it, with the inverter driven. Gives its outbox's items."""
    (folder / "site.toml").write_text(SITE, "utf-8")
    clock, site = ManualClock(from_unix(START_S)), load_site(folder / "site.toml")
    with serve_http(ForecastSolarEmulator(site, clock, lambda _: 0.5, 0)) as url:
        site = site.model_copy(update={"forecast": site.forecast.model_copy(update={"url": url})})
        agent, _, data = agent_on(folder, clock, site)
        with closing(data), closing(agent):
            agent.overrides.write(Override(Mode.CHARGE, START_S + 86_400))
            agent.report(Event(START_S, "sample", "Світло є", "warning", "grid", {"grid_v": 230}))
            for _ in range(11):
                agent.step()
                clock.advance(timedelta(minutes=2))
            items = [entry.item for entry in reversed(agent.outbox.newest(1000))]
    for lock in (data.lock, *folder.rglob("*.lock")):
        lock.unlink()
    return items, site.info()


def keep_messages(folder, items, info):
    [plan] = (item for item in items if not isinstance(item, Row | Event))
    messages = {
        "status": wire.Status(True, info),
        "telemetry": wire.Telemetry("1", wire.to_blocks(i for i in items if isinstance(i, Row))),
        "events": wire.Events("2", [item for item in items if isinstance(item, Event)]),
        "plan": wire.PlanMessage("3", plan),
        "ack": wire.Ack("1", 2),
    }
    (folder / "wire").mkdir()
    for channel, message in messages.items():
        (folder / f"wire/{channel}.json").write_bytes(wire.encode(message))
    return messages["telemetry"].blocks


def deliveries(folder):
    channels = ("status", "telemetry", "events", "plan")
    payloads = {name: (folder / f"wire/{name}.json").read_bytes() for name in channels}
    return [Delivery(wire.topic("home", name), sent, len(sent)) for name, sent in payloads.items()]


def keep_cloud(folder):
    (data := folder / "cloud").mkdir()
    with CloudRig(f"sqlite:///{data}/registry.db", data) as rig:
        fault, plant = Fault("open", "inverter1", 2, on(4)), build_plant(1, 6, "miami")
        rig.bring(6, rows(2, 6, [fault], plant))
        rig.wait(minutes=20)
        rig.pipeline.process(deliveries(folder))
        rig.archive.add_wash("farm", Wash(rig.clock.now().date(), 20.5, "з драбини"), rig.now_s)
        rig.alerts.repository.resolve("farm", 1, CrewVerdict.CONFIRMED, "a fuse")
        user = Users(rig.registry.database).add("crew", "crew", ["farm", "home"], PASSWORD)
        logins = {
            "token": Tokens(rig.registry.database).issue(user, "sample", rig.now_s),
            "site_password": rig.registry.add_site("home"),
        }
        (folder / "made-up-logins.json").write_text(json.dumps(logins))
        back_up(rig.registry, rig.series, folder / "backup.zip")
    settings = (ROOT / "deploy/cloud.toml").read_text()
    (folder / "cloud.toml").write_text(re.sub(r"\A#.*\n", "", settings))


def keep_influx(folder, blocks):
    """The lines that a real InfluxDB was sent."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        InfluxDb(scratch) as server,
        closing(InfluxSeries(server.url, "sunward")) as series,
        mock.patch.object(series, "_post_lines", wraps=series._post_lines) as post,
    ):
        series.write([("home", block) for block in blocks])
    (folder / "influxdb.txt").write_bytes(b"\n".join(call.args[0] for call in post.mock_calls))


def main(target):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        keep_influx(folder, keep_messages(folder, *keep_agent(folder)))
        keep_cloud(folder)
        (folder / "interface.txt").write_text("\n".join(interface()) + "\n")
        shutil.copytree(folder, target)


if __name__ == "__main__":
    main(sys.argv[1])
