"""The shipped deployment, as far as it runs without containers."""

import json
import shutil
import ssl
import subprocess
import tomllib
import uuid
from contextlib import ExitStack, closing

import httpx
import pytest
import yaml

from sunward_cloud.service import Cloud
from sunward_cloud.settings import load_cloud
from sunward_core import wire
from sunward_core.clock import SystemClock
from sunward_core.tls import client_context
from tests.cloud.backend import Peer
from tests.support.cli import COMMAND, sunward
from tests.support.data import ROOT
from tests.support.servers import HOST, Mosquitto, Process, wait_until


def secrets_in(folder):
    assert sunward("cloud", "secrets", "--host", HOST, "--dir", folder).code == 0
    return dict(line.split("=") for line in (folder / ".env").read_text().split())


def test_compose_accepts_the_file_but_not_without_the_secrets(tmp_path):
    if shutil.which("docker-compose") is None:
        pytest.skip("docker-compose is not installed; Debian's package is docker-compose")
    shutil.copy(ROOT / "compose.yaml", tmp_path)

    def config():
        command = ["docker-compose", "--profile", "simulated", "config"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "run sunward cloud secrets" in config().stderr
    secrets_in(tmp_path)
    services = yaml.safe_load(config().stdout)["services"]
    for name, service in services.items():
        assert service["image"].partition(":")[2][0].isdigit(), name
        assert service["healthcheck"]
        if name in ("sunward", "ingest", "checkups", "plants"):
            assert sunward(*service["command"].split()[1:], "--help").code == 0
    for volume in (
        v
        for service in yaml.safe_load((ROOT / "compose.yaml").read_text())["services"].values()
        for v in service["volumes"]
    ):
        assert not volume.startswith("./") or (ROOT / volume.partition(":")[0]).exists()


def test_secrets_are_private_and_a_second_run_only_renews_the_certificate(tmp_path):
    def files():
        return {path.name: path.read_bytes() for path in (tmp_path / "secrets").iterdir()}

    first, before = secrets_in(tmp_path), files()
    assert (secrets_in(tmp_path), len(set(first.values()))) == (first, 7)
    assert {name for name, content in files().items() if content != before[name]} == {
        "server.crt",
        "server.key",
    }
    assert [(tmp_path / name).stat().st_mode & 0o077 for name in (".env", "secrets")] == [0, 0]
    assert secrets_in(tmp_path / "other")["INFLUX_TOKEN"] != first["INFLUX_TOKEN"]


@pytest.fixture(params=["embedded", "mosquitto"])
def config(request, tmp_path, monkeypatch):
    """A running cloud with TLS: embedded, or deploy/cloud.toml on Mosquitto and the stores."""
    for name, value in secrets_in(tmp_path).items():
        monkeypatch.setenv(name, value)
    text = (ROOT / "deploy/cloud.toml").read_text()
    with ExitStack() as stack:
        if request.param == "embedded":
            text = text.partition("[broker]")[0] + "[broker]\nport = 0\ntls = true\n"
        else:
            broker = stack.enter_context(Mosquitto(tmp_path, {}))
            influx_url = request.getfixturevalue("influxdb").url
            postgres_url = request.getfixturevalue("new_postgres")()
            changes = {
                '"mosquitto"': f'"{HOST}"\nport = {broker.port}',
                ":8883": f":{broker.tls_port}",
                "/var/lib/sunward-broker/users": str(broker.password_file),
                '"http://influxdb:8086"': f'"{influx_url}"\ndatabase = "t{uuid.uuid4().hex}"',
                "postgresql://sunward:${POSTGRES_PASSWORD}@postgres/sunward": postgres_url,
            }
            for old, new in changes.items():
                assert old in text
                text = text.replace(old, new)
        text = text.replace("/run/secrets", "secrets").replace("/var/lib/sunward", "data")
        (path := tmp_path / "cloud.toml").write_text(
            text.replace("0.0.0.0", HOST).replace("port = 8443", "port = 0")
        )
        cloud = stack.enter_context(Cloud(load_cloud(path), SystemClock()))
        path.write_text(
            path.read_text().replace("[broker]\nport = 0", f"[broker]\nport = {cloud.broker_port}")
        )
        monkeypatch.setenv("SUNWARD_CONFIG", str(path))
        trust = client_context((tmp_path / "secrets/authority.crt").read_text())
        cloud.web = stack.enter_context(
            httpx.Client(base_url=cloud.url, verify=trust, trust_env=False)
        )
        wait_until(lambda: cloud.web.get("/readyz").status_code == 200, pause_s=0.1)
        yield cloud


def test_a_site_is_added_kept_to_its_own_topics_and_revoked(config):
    with ExitStack() as stack:

        def connect(mqtt, **options):
            trust = client_context(mqtt["authority"])
            peer = Peer(mqtt["port"], mqtt["username"], mqtt["password"], tls=trust, **options)
            return stack.enter_context(closing(peer))

        def admitted(mqtt, **options):
            return wait_until(
                lambda: (peer := connect(mqtt, **options)).accepted and peer, pause_s=0.3
            )

        def message(id):
            block = wire.Block(
                "samples", "plant", ["pv_w"], [int(SystemClock().now().timestamp())], [[1]]
            )
            return wire.encode(wire.Telemetry(id, [block]))

        a, b = (tomllib.loads(sunward("cloud", "site", "add", id).out)["mqtt"] for id in "ab")
        with pytest.raises(ssl.SSLCertVerificationError):
            Peer(a["port"], "a", a["password"], tls=client_context(None))
        victim = admitted(b, client_id="sunward-b")
        victim.subscribe(wire.topic("b", "ack"))
        spy = admitted(a, client_id="sunward-b")
        for pattern in (
            "#",
            "sunward/v1/b/#",
            "sunward/v1/+/ack",
            "$share/sunward/sunward/v1/+/telemetry",
        ):
            spy.subscribe(pattern)
        spy.subscribe(wire.topic("a", "ack"))
        spy.publish(wire.topic("b", "telemetry"), message("forged"))
        spy.publish(wire.topic("b", "ack"), wire.encode(wire.Ack("forged")))
        for number in range(6):
            victim.send("telemetry", message(f"b{number}"))
            assert victim.next_ack().id == f"b{number}"
        spy.send("telemetry", message("own"))
        assert spy.next() == (wire.topic("a", "ack"), wire.encode(wire.Ack("own")))
        assert config.counters()["messages"] == 7

        assert sunward("cloud", "site", "revoke", "a").out == "Revoked a.\n"
        wait_until(lambda: not spy.client.is_connected())
        assert (connect(a).accepted, victim.client.is_connected()) == (False, True)


def test_simulated_plants_join_it_and_an_owner_sees_only_theirs(config, tmp_path):
    with Process([*COMMAND, "cloud", "simulate"], tmp_path / "plants.log") as plants:
        wait_until(
            lambda: plants.check_alive() or config.registry.count_sites() == (2, 2), pause_s=0.2
        )
        added = json.loads(
            sunward(
                "cloud", "user", "add", "house", "--role", "owner", "--site", "demo", "--json"
            ).out
        )
        assert (
            "secure" in config.web.post("/api/v1/login", json=added).headers["set-cookie"].lower()
        )
        assert [site["id"] for site in config.web.get("/api/v1/sites").json()] == ["demo"]
        wait_until(
            lambda: config.web.get("/api/v1/sites/demo/savings").json()["all_time"], pause_s=0.2
        )
