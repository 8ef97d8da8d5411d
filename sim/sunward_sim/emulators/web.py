"""Serving an emulated web service on loopback."""

import contextlib
import json
import threading
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

# From a path with its query to a status, a body and perhaps headers.
# A body of bytes is sent as it is, and anything else as JSON.
Service = Callable[[str], tuple[int, object] | tuple[int, object, dict[str, str]]]


@contextlib.contextmanager
def serve_http(service: Service) -> Iterator[str]:
    """Yield the service's base URL."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            answer = service(self.path)
            status, body, headers = answer if len(answer) == 3 else (*answer, {})
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            with contextlib.suppress(ConnectionError):  # the client may have given up
                self.send_response(status)
                self.send_header("Content-Type", "application/json")
                self.send_header("Content-Length", str(len(content)))
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(content)

        def log_message(self, format: str, *args: object) -> None:
            """Requests are not worth a line on the terminal."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def period_mean(value: Callable[[datetime], float], end: datetime, period: timedelta) -> float:
    """Weather services label a mean with the end of its period."""
    return sum(value(end - period * (i + 0.5) / 6) for i in range(6)) / 6
