"""What each release stored must open whole, and what it offered must stay."""

import json
import re
import shutil
import sqlite3
import uuid
from contextlib import closing
from importlib import import_module
from pathlib import Path

import httpx
import pytest

from sunward_cloud.accounts.users import Users
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.app import create_app
from sunward_cloud.broker.access import Access
from sunward_cloud.checkups.service import Checkups
from sunward_cloud.deployment import PASSWORDS
from sunward_cloud.serving.backend import Backend
from sunward_cloud.settings import CloudSettings, load_cloud
from sunward_cloud.store.influx import InfluxSeries
from sunward_cloud.store.opening import open_registry, open_series
from sunward_cloud.store.series import StoreUnavailableError
from sunward_core import wire
from sunward_core.clock import DAY, ManualClock, from_unix
from sunward_core.errors import InputError
from sunward_core.records import Mode, Row
from sunward_edge import state_file
from sunward_edge.actuation.journal import InverterJournal
from sunward_edge.feeds.cache import FeedCache
from sunward_edge.telemetry.agent_state import AgentState
from tests.cloud.backend import block
from tests.cloud.checkups.rig import Rig
from tests.released.interface import interface
from tests.released.keep import PASSWORD, START_S, agent_on, deliveries
from tests.support.browser import serve
from tests.support.cli import sunward

NOW = from_unix(START_S + 22 * 60)
EVER = NOW - 100 * DAY, NOW + DAY


@pytest.fixture(params=sorted(Path(__file__).parent.glob("v*")), ids=lambda path: path.name)
def kept(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "kept")


def sent_rows(kept):
    """Read without the code under test."""
    return {
        (each["stream"], each["device"], time_s): {
            name: v for name, v in zip(each["fields"], values, strict=True) if v is not None
        }
        for each in json.loads((kept / "wire/telemetry.json").read_bytes())["blocks"]
        for time_s, values in zip(each["times_s"], each["values"], strict=True)
    }


def keyed(rows):
    return {(row.stream, row.device, row.time_s): row.values for row in rows}


def stored_rows(series):
    asked = [(s, device) for s in ("samples", "intervals") for device in series.devices("home")]
    return keyed(row for where in asked for row in series.read("home", *where, *EVER))


def test_no_name_flag_route_or_setting_is_gone(kept):
    def words(lines):
        split = (line.partition(":") for line in lines)
        return {(head, word) for head, _, rest in split for word in ["", *rest.split()]}

    assert words((kept / "interface.txt").read_text().splitlines()) - words(interface()) == set()


def test_every_public_python_name_can_be_imported(kept):
    names = re.findall(r"^python (\S+)\.(\w+):", (kept / "interface.txt").read_text(), re.MULTILINE)
    assert len(names) > 40
    assert [name for module, name in names if not hasattr(import_module(module), name)] == []


def test_an_agent_takes_up_its_folder(kept):
    saved = json.loads((kept / "agent/inverter.json").read_bytes())
    agent, inverter, data = agent_on(kept, ManualClock(NOW))
    with closing(data), closing(agent):
        items = [entry.item for entry in agent.outbox.newest(1000)]
        assert keyed(item for item in items if isinstance(item, Row)) == sent_rows(kept)
        assert {type(item).__name__ for item in items} == {"Row", "Event", "Plan"}
        assert agent.overrides.read().mode is Mode.CHARGE
        assert state_file.load(data.memory, AgentState).closed_wh["load"] == 100
        assert state_file.load(next(data.path.glob("feeds/*.json")), FeedCache).calls == 1
        journal = InverterJournal(data.journal)
        assert journal.holdings.owner == saved["owner_settings"]
        assert journal.writes_on(NOW.date()) == sum(saved["writes"].values()) > 0
        owners = dict(inverter.settings)
        for poller in agent.pollers:
            poller.read()
        agent.tick()
        for _ in range(2):
            agent.drive(agent.pollers[0])
            agent.clock.sleep(10)
        assert inverter.settings != owners
        assert agent.release_control()
        assert inverter.settings == owners


def test_the_messages_are_taken(kept, tmp_path):
    with Rig(f"sqlite:///{tmp_path}/registry.db", tmp_path) as rig:
        rig.clock.time = NOW
        assert [ack for _, ack in rig.pipeline.process(deliveries(kept))] == [*map(wire.Ack, "123")]
        assert stored_rows(rig.series) == sent_rows(kept)
    assert wire.decode((kept / "wire/ack.json").read_bytes(), wire.Ack).refused == 2


@pytest.mark.parametrize("folder", ["cloud", "restored"])
def test_the_embedded_stores_and_the_backup_open(kept, folder):
    if folder == "restored":
        assert (
            sunward("cloud", "restore", kept / "backup.zip", "--data-dir", kept / folder).code == 0
        )
    settings, clock = CloudSettings(data_dir=kept / folder), ManualClock(NOW)
    logins = json.loads((kept / "made-up-logins.json").read_text())
    with closing(open_registry(settings)) as registry, closing(open_series(settings)) as series:
        assert stored_rows(series) == sent_rows(kept)
        assert Access(registry).credential("home", logins["site_password"])
        assert Users(registry.database).has_password("crew", PASSWORD)
        alerts = Alerts(registry.database, series, settings.alerts, clock)
        with serve(create_app(Backend(settings, series, registry, alerts, clock))) as url:

            def get(path):
                headers = {"Authorization": f"Bearer {logins['token']}"}
                return httpx.get(f"{url}/api/v1/{path}", headers=headers, trust_env=False).json()

            assert get("sites/home")["name"] == "Дача"
            assert get("sites/home/plan")["spans"][0]["mode"] == "charge"
            assert get("sites/home/events")
            assert get("sites/farm/washes")[0]["note"] == "з драбини"
            assert [alert["note"] for alert in get("alerts?state=all")] == ["a fuse"]
            for _ in range(2):  # as stored, and after a night's checkup that builds on it
                [found] = (f for f in get("sites/farm/health")["findings"] if f["kind"] == "open")
                assert found["channel"] == "inverter1.string2"
                clock.advance(DAY)
                assert Checkups(registry, series, alerts, settings.checkups, clock).run_due()
                assert not any(line["checkup_failing"] for line in get("fleet"))


def test_the_clouds_settings_load(kept, monkeypatch):
    for name in (*PASSWORDS, "SUNWARD_HOST"):
        monkeypatch.setenv(name, "x")
    assert load_cloud(kept / "cloud.toml").broker.for_agents == ("x", 8883, True)
    (kept / "cloud.toml").write_text("version = 2\nnews = true")
    with pytest.raises(InputError, match="written by a newer Sunward"):
        load_cloud(kept / "cloud.toml")


def test_influxdb_opens_unless_it_is_newer(kept, influxdb):
    name = f"t{uuid.uuid4().hex}"
    with httpx.Client(base_url=influxdb.url, params={"db": name}, trust_env=False) as server:
        server.post("/query", data={"q": f"CREATE DATABASE {name}"})
        lines = (kept / "influxdb.txt").read_bytes()
        assert lines.startswith(b"format version=")
        server.post("/write", params={"precision": "s"}, content=lines)
        with closing(InfluxSeries(influxdb.url, name)) as series:
            assert stored_rows(series) == sent_rows(kept)
        server.post("/write", content=b"format version=99i 0")
    with closing(InfluxSeries(influxdb.url, name)) as series:
        for use in (series.check, lambda: series.write([("home", block())])):
            with pytest.raises(StoreUnavailableError, match="written by a newer Sunward"):
                use()


@pytest.mark.parametrize(
    ("file", "newer"),
    [
        ("site.toml", "version = 99\nnews = 1"),
        ("agent/inverter.json", '{"version": 99, "writes": 1}'),
        ("agent/memory.json", '{"version": 99, "totals": 1}'),
        ("agent/history.jsonl", '{"v": 99, "time_s": "soon"}'),
        ("agent/outbox.sqlite", "PRAGMA user_version = 99"),
        ("cloud/series.db", "PRAGMA user_version = 99"),
        ("cloud/registry.db", "UPDATE alembic_version SET version_num = '99'"),
    ],
    ids=lambda text: text[:20],
)
def test_a_newer_file_is_refused_and_left_as_it_is(kept, file, newer):
    path = kept / file
    if path.suffix in (".db", ".sqlite"):
        with closing(sqlite3.connect(path)) as db, db:
            db.execute(newer)
    else:
        path.write_text(newer)
    before = path.read_bytes()
    agent, cloud = ("edge", "run", "--site", kept / "site.toml"), ("cloud", "run", "--port", 0)
    result = sunward(*(*cloud, "--data-dir", path.parent) if "cloud" in file else agent)
    assert result.code == 2
    assert f"{path.name}: written by a newer Sunward (format 99). Upgrade" in result.err
    assert path.read_bytes() == before


def test_a_newer_message_is_refused_for_its_version_and_not_its_shape():
    with pytest.raises(wire.WireError, match=r"has version 99.*Upgrade"):
        wire.decode(b'{"v": 99, "blocks": {}}', wire.Telemetry)
