"""The HTTP server, uvicorn, runs on a thread of its own."""

import socket
import ssl
import threading
import time
from collections.abc import Sequence

import uvicorn
from fastapi import FastAPI


class HttpServer:
    def __init__(
        self,
        listener: socket.socket,
        app: FastAPI,
        tls: ssl.SSLContext | None,
        proxies: Sequence[str],
    ) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            ws="none",
            timeout_graceful_shutdown=3,
            forwarded_allow_ips=list(proxies),
        )
        config.load()
        config.ssl = tls
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([listener],), name="http", daemon=True
        )

    def start(self) -> None:
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                raise RuntimeError("The web server did not start; the log says why.")
            time.sleep(0.01)

    def stop(self) -> None:
        self._server.should_exit = True
        self._thread.join()
