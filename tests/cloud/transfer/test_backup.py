"""A backup of the embedded stores, restored into empty ones of each kind."""

import json
import uuid
import zipfile
from contextlib import closing

import httpx
import pytest

from sunward_cloud.accounts.recipients import Recipients
from sunward_cloud.accounts.tokens import Tokens
from sunward_cloud.accounts.users import Users
from sunward_cloud.alerts.records import CrewVerdict
from sunward_cloud.alerts.service import Alerts
from sunward_cloud.app import create_app
from sunward_cloud.broker.access import Access
from sunward_cloud.checkups.records import Wash
from sunward_cloud.serving.backend import Backend
from sunward_cloud.settings import CloudSettings, load_cloud
from sunward_cloud.store.opening import open_registry, open_series
from sunward_cloud.store.recipients import RecipientOptions
from sunward_core.clock import DAY
from sunward_core.i18n import Message, tr
from sunward_core.records import PLANT, Event, Row
from sunward_sim.field import Fault
from tests.cloud.alerts.rig import found
from tests.cloud.checkups.rig import Rig, on, rows
from tests.support.browser import SAMPLE, app_of, history, plan, serve
from tests.support.cli import sunward

PHONE = "tgram://123456789:made-up/1001"
VIEWS = [
    "",
    "/live",
    "/plan",
    "/day",
    "/history",
    "/history?period=year",
    "/savings",
    "/events",
    "/health",
    "/washes",
]
VIEWS += [
    "/series?stream=samples",
    "/series?device=inverter1",
    "/export.csv",
    "/export.csv?what=alerts",
]
PATHS = ["/sites", "/fleet", "/alerts?state=all", "/me", "/me/recipients"]
PATHS += [f"/sites/{site}{view}" for site in ("farm", "Home") for view in VIEWS]


def answers(app, token):
    def close(text):  # the stores add in different orders
        return json.loads(text, parse_float=lambda number: round(float(number), 6))

    with serve(app) as url, httpx.Client(base_url=f"{url}/api/v1", trust_env=False) as client:
        replies = {
            path: client.get(path, headers={"Authorization": f"Bearer {token}"}) for path in PATHS
        }
    assert {reply.status_code for reply in replies.values()} == {200}
    return {
        path: reply.text if ".csv" in path else close(reply.text) for path, reply in replies.items()
    }


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    with Rig(f"sqlite:///{folder}/registry.db", folder) as rig:
        rig.bring(14, rows(0, 14, [Fault("open", "inverter1", 2, on(10))]))
        rig.connect("Home", name='=Дім "1"')
        now = rig.clock.now()
        past = history(now - 40 * DAY, now)
        del past[5].values["cost"], past[9].values["baseline_cost"], past[11].values["coverage"]
        rig.send([*past, Row("samples", PLANT, rig.now_s, SAMPLE)], "Home")
        rig.registry.save_plan("Home", plan(now))
        rig.registry.add_events("Home", [Event(rig.now_s, "mode", tr("Switched at {n}.", n=1))])
        rig.archive.add_wash("farm", Wash(now.date(), 20.5, "by hand"), rig.now_s)
        rig.alerts.repository.resolve("farm", 1, CrewVerdict.CONFIRMED, "a fuse")
        admin = Users(rig.registry.database).add("admin", "admin", [], "long enough")
        options = RecipientOptions(label="phone", language="uk")
        Recipients(rig.registry.database).add(admin, PHONE, options, rig.now_s, by_admin=True)
        rig.token = Tokens(rig.registry.database).issue(admin, "test", rig.now_s)
        rig.password, rig.answers = rig.registry.add_site("farm"), answers(app_of(rig), rig.token)
        rig.file = folder / "backup.zip"
        rig.report = json.loads(
            sunward("cloud", "backup", rig.file, "--data-dir", folder, "--json").out
        )
        assert rig.report == {
            "sites": 2,
            "rows": rig.series.count("farm") + rig.series.count("Home"),
        }
    return rig


def production(folder, influxdb, database_url):
    (config := folder / "cloud.toml").write_text(
        f'[series]\nkind = "influxdb"\nurl = "{influxdb.url}"\ndatabase = "t{uuid.uuid4().hex}"\n'
        f'[database]\nurl = "{database_url}"\n'
    )
    return config


def test_to_influxdb_and_postgresql_and_back_with_the_same_answers(
    saved, tmp_path, influxdb, new_postgres
):
    (embedded := tmp_path / "embedded.toml").write_text('data_dir = "back"')
    file = saved.file
    for config in (production(tmp_path, influxdb, new_postgres()), embedded):
        assert (
            json.loads(sunward("cloud", "restore", file, "--config", config, "--json").out)
            == saved.report
        )
        file = tmp_path / f"{config.stem}.zip"
        assert sunward("cloud", "backup", file, "--config", config).code == 0
        settings = load_cloud(config)
        with closing(open_registry(settings)) as registry, closing(open_series(settings)) as series:
            alerts = Alerts(registry.database, series, settings.alerts, saved.clock)
            app = create_app(Backend(settings, series, registry, alerts, saved.clock))
            assert answers(app, saved.token) == saved.answers
            assert Access(registry).credential("farm", saved.password)
            alerts.sync_findings("Home", [found()], saved.clock.now())
            assert [alert.id for alert in alerts.repository.find()] == [2]
    assert file.stat().st_mode & 0o077 == 0


def test_a_cloud_in_use_a_damaged_file_and_a_newer_one_are_refused(saved, tmp_path):
    def refusal(file, folder=tmp_path / "empty"):
        code, _, err = sunward("cloud", "restore", file, "--data-dir", folder)
        assert code == 2
        return err

    assert "Restore into an empty one" in refusal(saved.file, saved.file.parent)
    whole = saved.file.read_bytes()
    middle = len(whole) // 2
    for content in (whole[:middle], whole[:middle] + b"\0" * 50 + whole[middle + 50 :]):
        (tmp_path / "bad.zip").write_bytes(content)
        assert "not a whole Sunward backup" in refusal(tmp_path / "bad.zip")
    with zipfile.ZipFile(tmp_path / "new.zip", "w") as archive:
        archive.writestr("manifest.json", '{"version": 2, "news": []}')
    assert "written by a newer Sunward" in refusal(tmp_path / "new.zip")
    assert "No sites" in sunward("cloud", "site", "list", "--data-dir", tmp_path / "empty").out


def test_recipients_and_the_messages_of_events_are_restored(saved, tmp_path):
    assert sunward("cloud", "restore", saved.file, "--data-dir", tmp_path).code == 0
    now = saved.clock.now()
    with closing(open_registry(CloudSettings(data_dir=tmp_path))) as registry:
        [event] = registry.events("Home", now - DAY, now + DAY)
        [phone] = Recipients(registry.database).of(None)
    assert (phone.user, phone.url, phone.options.language) == ("admin", PHONE, "uk")
    assert (event.text, event.message) == ("Switched at 1.", Message("Switched at {n}.", {"n": 1}))
