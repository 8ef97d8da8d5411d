"""`sunward dashboards push`, against an emulation of Grafana's documented routes."""

import pytest

from sunward_sim.emulators.web import serve_http
from tests.dashboards.viewer import BOARDS
from tests.support.cli import sunward
from tests.support.grafana import TOKEN, serve_grafana
from tests.support.servers import HOST, free_port

INFLUX_TOKEN = "influx-secret=="


@pytest.fixture
def grafana(monkeypatch):
    monkeypatch.setenv("GRAFANA_TOKEN", TOKEN)
    monkeypatch.setenv("INFLUX_TOKEN", INFLUX_TOKEN)
    with serve_grafana() as server:
        yield server


def push(url, *options):
    result = sunward(
        "dashboards", "push", "--url", url, "--influx-url", f"http://{HOST}:8086", *options
    )
    assert "secret" not in result.out + result.err
    return result


def refusal(url, *options):
    result = push(url, *options)
    assert result.code == 2
    return result.err


def test_everything_is_uploaded_and_a_second_push_replaces_it(grafana):
    assert (push(grafana.url).code, push(grafana.url, "--bucket", "solar").code) == (0, 0)
    source = grafana.stored["/datasources/uid/sunward-influxdb"]
    assert source["jsonData"]["dbName"] == "solar"
    assert source["secureJsonData"] == {"httpHeaderValue1": f"Token {INFLUX_TOKEN}"}
    uploaded = [body["dashboard"] for body in grafana.stored.values() if "dashboard" in body]
    assert uploaded == list(BOARDS.values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_token_file_is_read_however_it_was_saved(grafana, monkeypatch, tmp_path, encoding):
    monkeypatch.setenv("GRAFANA_TOKEN", "stale")
    (tmp_path / "token").write_bytes(f"{TOKEN} \r\n".encode(encoding))
    assert push(grafana.url, "--token-file", tmp_path / "token").code == 0


@pytest.mark.parametrize(
    ("token", "cure"),
    [("", "GRAFANA_TOKEN"), ("a secret\nand more", "alone"), ("wrong-secret", "role Admin")],
)
def test_a_bad_token_is_explained_and_not_shown(grafana, monkeypatch, token, cure):
    monkeypatch.setenv("GRAFANA_TOKEN", token)
    assert cure in refusal(grafana.url)
    assert not grafana.stored


def test_mistakes_are_explained(grafana):
    assert "--token-file" in refusal(grafana.url, "--token-file", TOKEN)
    assert "no name or password" in refusal(grafana.url.replace("//", "//admin:secret@"))
    assert "Cannot reach" in refusal(f"http://{HOST}:{free_port()}")
    with serve_http(lambda _: (200, b"<html>Log in</html>")) as url:
        assert "does not answer as Grafana" in refusal(url)
    with serve_http(lambda path: (307, {}, {"Location": grafana.url + path[1:]})) as url:
        assert "final address" in refusal(url)
    assert not grafana.stored
    push(grafana.url)
    grafana.is_provisioned = True
    assert "needs no upload" in refusal(grafana.url)
