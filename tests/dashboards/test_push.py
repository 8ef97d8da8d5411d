"""`sunward dashboards push`, against an emulation of Grafana's documented routes."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sunward_sim.emulators.web import serve_http
from tests.dashboards.viewer import BOARDS
from tests.support.cli import sunward
from tests.support.servers import HOST, free_port

TOKEN, INFLUX_TOKEN = "glsa_grafana-secret", "influx-secret=="


class Grafana(HTTPServer):
    """Served under /grafana, as behind a proxy."""

    def __init__(self):
        super().__init__((HOST, 0), Handler)
        self.url = f"http://{HOST}:{self.server_port}/grafana/"
        self.stored = {}
        self.is_provisioned = False

    def answer(self, method, path, body):
        if method == "GET":
            return (200, self.stored[path]) if path in self.stored else (404, {"message": "none"})
        if method == "PUT" and self.is_provisioned:
            return 403, {"message": "Cannot update read-only data source"}
        if method == "PUT":
            key, may_write = path, path in self.stored
        elif path == "/dashboards/db":
            key = f"/dashboards/uid/{body['dashboard']['uid']}"
            is_free = body["overwrite"] or key not in self.stored
            may_write = is_free and f"/folders/{body['folderUid']}" in self.stored
        else:
            key = {"/folders": "/folders/", "/datasources": "/datasources/uid/"}[path] + body["uid"]
            may_write = key not in self.stored
        if not may_write:
            return 409, {"message": "conflict"}
        self.stored[key] = body
        return 200, {"status": "success"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        status, reply = 401, {"message": f"Invalid API key {self.headers['Authorization']}"}
        if self.headers["Authorization"] == f"Bearer {TOKEN}":
            path = self.path.removeprefix("/grafana/api")
            status, reply = self.server.answer(self.command, path, body)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    do_POST = do_PUT = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def grafana(monkeypatch):
    monkeypatch.setenv("GRAFANA_TOKEN", TOKEN)
    monkeypatch.setenv("INFLUX_TOKEN", INFLUX_TOKEN)
    with Grafana() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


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
