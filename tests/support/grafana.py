"""An emulation of Grafana's documented routes."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from tests.support.servers import HOST

TOKEN = "glsa_grafana-secret"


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


@contextmanager
def serve_grafana():
    with Grafana() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
